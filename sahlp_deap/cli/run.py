"""`sahlp run`, which is also `python run.py`."""

import sys
from typing import TYPE_CHECKING

import click

from sahlp_deap.errors import SahlpError
from sahlp_deap.files import shipped

if TYPE_CHECKING:
    from sahlp_deap.study.store import Store
    from sahlp_deap.study.sweep import Outcome

MULTIRUN = ("-m", "--multirun")


@click.command("run", add_help_option=False, context_settings={"ignore_unknown_options": True})
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
def command(arguments: tuple[str, ...]) -> None:
    """Sweep the GAs with Hydra and log them to MLflow."""
    overrides = [argument for argument in arguments if argument not in MULTIRUN]
    if any(argument.startswith("-") for argument in overrides):
        _ask_hydra(overrides)
        return
    try:
        _sweep(overrides, multirun=len(overrides) < len(arguments))
    except KeyboardInterrupt:
        click.echo("Interrupted. Finished configurations are kept; the same command resumes.", err=True)
        sys.exit(130)


def _sweep(overrides: list[str], multirun: bool) -> None:
    import hydra
    from hydra.core.global_hydra import GlobalHydra

    from sahlp_deap.study.location import printable, tracking_uri
    from sahlp_deap.study.plan import plan

    with hydra.initialize_config_dir(str(shipped("conf")), job_name="sahlp", version_base="1.3"):
        loader, uri = GlobalHydra.instance().config_loader(), tracking_uri()
        master, requests = plan(loader, overrides, multirun)

        from sahlp_deap.study.launch import check_launcher
        from sahlp_deap.study.store import Store
        from sahlp_deap.study.sweep import sweep

        check_launcher(master, uri)
        store = Store(uri)
        outcome = sweep(loader, master, requests, store)
    if outcome.records:
        _conclude(outcome, store)
    if outcome.problems:
        raise SahlpError("\n  ".join(["The sweep is incomplete.", *outcome.problems]))
    click.echo(f"The runs are in {printable(uri)}; `sahlp ui` shows them.")


def _conclude(outcome: "Outcome", store: "Store") -> None:
    from sahlp_deap.analysis import ending
    from sahlp_deap.analysis.comparisons import compare
    from sahlp_deap.analysis.samples import in_order, sample_of

    samples = in_order(map(sample_of, outcome.records))
    comparisons = compare(samples)
    ending.show(samples, comparisons)
    if comparisons and outcome.store_works:
        try:
            ending.log(samples, comparisons, store)
        except SahlpError as error:
            outcome.problems.append(str(error))


def _ask_hydra(arguments: list[str]) -> None:
    """Hydra's own flags, such as --help and --cfg job."""
    import hydra

    from sahlp_deap.study.overrides import normalised

    def refuse(config: object) -> None:
        sys.exit("Error: of Hydra's flags, a sweep takes only -m. Add config folders with hydra.searchpath.")

    sys.argv = ["sahlp run", *(one if one.startswith("-") else normalised(one) for one in arguments)]
    hydra.main(str(shipped("conf")), "config", version_base="1.3")(refuse)()
