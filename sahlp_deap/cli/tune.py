"""`sahlp tune`"""

from pathlib import Path

import click

from sahlp_deap.cli.arguments import Command, UserPath, warn_of_repeats
from sahlp_deap.errors import InputError, SahlpError
from sahlp_deap.output.fitting import show_fitted
from sahlp_deap.output.terminal import say
from sahlp_deap.system.interrupts import resumable


@click.command("tune", cls=Command)
@click.argument("overrides", metavar="KEY=VALUE...", nargs=-1)
@click.option(
    "--trials", type=click.IntRange(1), default=25, show_default=True, help="In all, with those already stored."
)
@click.option(
    "--test", metavar="INSTANCES", help="For the final test, separated by commas. Default: the same instances."
)
@click.option("--test-runs", type=click.IntRange(2), default=30, show_default=True, help="Of each setting on each.")
@click.option("--out", required=True, type=UserPath(dir_okay=False), help="Such as my/experiment/tuned.yaml.")
@click.option("--config-dir", help="A folder of your own configs, as for run.")
@resumable("trials")
def command(
    overrides: tuple[str, ...], trials: int, test: str | None, test_runs: int, out: Path, config_dir: str | None
) -> None:
    """Find the best values for the keys that are given as interval(a,b), range(a,b) or a,b,c."""
    from sahlp_deap.search.warm_up import compile_kernels
    from sahlp_deap.store.location import tracking_uri
    from sahlp_deap.sweeps.launching.hooks import hooks_for
    from sahlp_deap.sweeps.launching.launch import cores_of, is_local
    from sahlp_deap.sweeps.launching.workers import workers_of
    from sahlp_deap.sweeps.planning.composition import Composer
    from sahlp_deap.sweeps.planning.overrides import key_of
    from sahlp_deap.tuning.experiment_file import check_place, write_experiment
    from sahlp_deap.tuning.space import space_of

    warn_of_repeats(map(key_of, overrides))
    space = space_of(Composer(config_dir=config_dir), list(overrides))
    space.check()
    default = space.requests(usual := space.default_values())
    # The search's seeds come from the base seed, so the next one gives runs that it has not seen.
    fresh = [f"seed={default[0].configuration.seed + 1}", f"runs={test_runs}", *([f"instance={test}"] if test else [])]
    master = space.planned(usual, *fresh)[0]
    if not is_local(master) or hooks_for(space.composer, master):
        raise InputError(
            "tune runs on this machine, without Hydra's callbacks and job folders. Leave those settings out."
        )
    check_place(out)
    workers = click.get_current_context().with_resource(workers_of(cores_of(master)))
    workers.start()
    compile_kernels((request.configuration.settings, request.traits) for request in default)

    from sahlp_deap.store.store import Store
    from sahlp_deap.sweeps.sweep import sweep
    from sahlp_deap.tuning.search import Search, described

    space.store = store = Store(tracking_uri())
    default, default_tests = space.requests(usual), space.planned(usual, *fresh)[1]
    search = Search(space, default, store, workers)
    search.run(trials)
    best = search.best
    say(
        f"The best is trial {best.number}, {described(best.values)}, at {search.score(best):.5f} of the default's cost."
    )
    say(
        "Testing it against the default, with fresh "
        f"seeds{'' if test else ' but on the instances that it was tuned on'}."
    )
    tuned_tests = space.planned(best.values, *fresh)[1]
    requests = {request.configuration.identity: request for request in (*tuned_tests, *default_tests)}
    outcome = sweep(master, list(requests.values()), None, store, workers)
    if outcome.problems:
        raise SahlpError("\n  ".join(["The test is incomplete.", *outcome.problems]))

    from sahlp_deap.tuning.verdict import judge, relative_cost

    records = {record.configuration.identity: record for record in outcome.records}
    sides = [[records[one.configuration.identity] for one in side] for side in (tuned_tests, default_tests)]
    table, verdict = judge(*sides)
    show_fitted(table, ["default s", "tuned s", "default mean"])
    say(f"\n{verdict}")
    if has_lost := max(search.score(best), relative_cost(*sides)) > 1 + 1e-9:
        say("The best trial cost more than the default, in the search or in the test. So the file holds the default.")
    written = default if has_lost else space.requests(best.values)
    say(f"Wrote {out}. Run it with: {write_experiment(out, written, has_lost)}")
