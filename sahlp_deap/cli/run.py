"""`sahlp run`, which is also `python run.py`."""

import argparse
from typing import TYPE_CHECKING

import click

from sahlp_deap.cli.arguments import warn_of_repeats
from sahlp_deap.errors import InputError, SahlpError
from sahlp_deap.system.interrupts import resumable

if TYPE_CHECKING:
    from sahlp_deap.store.store import Store
    from sahlp_deap.sweeps.planning.composition import Composer
    from sahlp_deap.sweeps.planning.plan import Request
    from sahlp_deap.sweeps.sweep import Outcome

FLAG_NAMES = {"-cd": "--config-dir", "-cp": "--config-path", "-cn": "--config-name"}  # Hydra's that take one value


@click.command("run", add_help_option=False, context_settings={"ignore_unknown_options": True})
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
def command(arguments: tuple[str, ...]) -> None:
    """Sweep the GAs with Hydra and log them to MLflow."""
    from hydra._internal.utils import get_args_parser

    from sahlp_deap.cli.completion import complete
    from sahlp_deap.sweeps.planning.composition import Composer, explained
    from sahlp_deap.sweeps.planning.overrides import key_of

    parser = get_args_parser()
    parser.prog, parser.usage = (
        "sahlp run",
        "sahlp run [-m] [KEY=VALUE ...]; --help lists the keys, and --hydra-help the flags",
    )
    flags = parser.parse_intermixed_args(arguments)
    _check(flags)
    if flags.shell_completion:
        complete(flags)
        return
    typed = [FLAG_NAMES.get(word := one.partition("=")[0], word) for one in arguments]
    warn_of_repeats([*map(key_of, flags.overrides), *(word for word in typed if word in FLAG_NAMES.values())])
    with explained():
        composer = Composer(flags.config_name, flags.config_path, flags.config_dir)
        if flags.help or flags.hydra_help or flags.cfg or flags.info:
            _ask_hydra(composer, parser, flags)
            return
    with resumable("configurations"):
        _sweep(composer, flags.overrides, flags.multirun)


def _check(flags: argparse.Namespace) -> None:
    if flags.experimental_rerun:
        raise InputError(
            "--experimental-rerun is not supported. The same command resumes, and rerun=true runs it again."
        )
    if flags.run and flags.multirun:
        raise InputError("--run and --multirun exclude each other.")
    if (flags.resolve and not (flags.cfg or flags.help)) or (flags.package and not flags.cfg):
        raise InputError("--resolve and --package go with --cfg.")


def _sweep(composer: "Composer", overrides: list[str], multirun: bool) -> None:
    from sahlp_deap.store.location import printable, tracking_uri
    from sahlp_deap.store.quick_look import likely_runs
    from sahlp_deap.sweeps.launching.hooks import hooks_for
    from sahlp_deap.sweeps.launching.launch import check_launcher, cores_of, has_workers
    from sahlp_deap.sweeps.launching.workers import workers_of
    from sahlp_deap.sweeps.planning.plan import plan

    master, requests = plan(composer, overrides, multirun)
    uri, hooks = tracking_uri(), hooks_for(composer, master)
    check_launcher(master, uri)
    if (baseline := None if master.baseline is None else str(master.baseline)) is not None:
        _check_baseline(baseline, requests)

    with workers_of(min(cores_of(master), sum(request.runs for request in requests))) as workers:
        stored = likely_runs(uri)
        has_work = any(one.rerun or stored.get(one.configuration.identity, 0) < one.runs for one in requests)
        if has_work and has_workers(master) and not hooks:  # a callback may first prepare their environment
            workers.start()

        from sahlp_deap.store.store import Store
        from sahlp_deap.sweeps.earlier_releases import as_stored
        from sahlp_deap.sweeps.sweep import sweep

        store = Store(uri)
        outcome = sweep(master, as_stored(requests, store), hooks, store, workers)
    if outcome.records:
        _conclude(outcome, store, baseline)
    if outcome.problems:
        raise SahlpError("\n  ".join(["The sweep is incomplete.", *outcome.problems]))
    click.echo(f"The runs are in {printable(uri)}; `sahlp ui` shows them.")


def _check_baseline(baseline: str, requests: "list[Request]") -> None:
    from sahlp_deap.analysis.runs.choosing import baselines
    from sahlp_deap.analysis.runs.samples import in_order, samples_of
    from sahlp_deap.store.records import Record

    baselines(in_order(samples_of(Record(request.configuration, []) for request in requests)), baseline)


def _conclude(outcome: "Outcome", store: "Store", baseline: str | None) -> None:
    from sahlp_deap.analysis import sweep_summary
    from sahlp_deap.analysis.runs.samples import in_order, samples_of
    from sahlp_deap.analysis.statistics.comparisons import compare

    samples = in_order(samples_of(outcome.records))
    try:
        comparisons = compare(samples, baseline)
    except InputError:  # the baseline was checked, so it has failed, which is among the problems
        comparisons = []
    sweep_summary.show(samples, comparisons)
    if comparisons and outcome.store_works:
        try:
            sweep_summary.log(samples, comparisons, store)
        except SahlpError as error:
            outcome.problems.append(str(error))


def _ask_hydra(composer: "Composer", parser: argparse.ArgumentParser, flags: argparse.Namespace) -> None:
    from hydra._internal.hydra import Hydra

    hydra, name = Hydra("sahlp", composer), composer.config_name
    if flags.help:
        hydra.app_help(name, parser, flags)
    elif flags.hydra_help:
        hydra.hydra_help(name, parser, flags)
    elif flags.cfg:
        hydra.show_cfg(name, flags.overrides, flags.cfg, flags.package, flags.resolve)
    else:
        hydra.show_info(flags.info, name, flags.overrides)
