"""`sahlp replay`"""

import math
import sys
from collections import Counter
from pathlib import Path

import click

from sahlp_deap.cli.arguments import Command, UserPath
from sahlp_deap.cli.network_options import TEXT_OPTIONS, with_options
from sahlp_deap.errors import counted
from sahlp_deap.output.terminal import say
from sahlp_deap.reading.account import Reading


@click.command("replay", cls=Command)
@click.argument("file", metavar="RUNS.CSV", type=UserPath())
@click.option("--all", "every_run", is_flag=True, help="Every run, in place of a sample that takes under a minute.")
@click.option("--own-code", is_flag=True, help="Import and call the functions that the file names. Trust them first.")
@with_options(*TEXT_OPTIONS)
def command(file: Path, every_run: bool, own_code: bool, decimal: str | None, encoding: str | None) -> None:
    """Make a report's runs again, and say whether each cost is the same. Exits with 1 if one is not."""
    from sahlp_deap.analysis.replay import reason_to_pass, replay, some_of
    from sahlp_deap.analysis.runs.samples import grouped, side_by_side
    from sahlp_deap.analysis.runs.sources import from_files

    samples = side_by_side(from_files([file], reading := Reading(decimal, encoding)))
    for warning in reading.warnings:
        say(f"Warning: {warning}")
    runs = [(sample, place) for sample in samples for place in range(len(sample.costs))]
    by_reason = grouped(runs, lambda run: reason_to_pass(run[0], run[1], own_code))
    possible, outcomes = by_reason.pop("", []), Counter[str]()
    for sample, own in grouped(possible if every_run else some_of(possible), lambda run: run[0]).items():
        causes = dict[str, None]()
        for one in replay(sample, [place for _, place in own]):
            outcome = "same" if one.is_same else "failed" if math.isnan(one.cost) else "differs"
            now = f", and now {one.cost:,.12g}" if outcome == "differs" else ""
            name = f"{sample.instance}, {sample.variant}, run {sample.runs['run'][one.place]:.0f}"
            say(f"{outcome:<8}{name}: {sample.costs[one.place]:,.12g}{now}")
            outcomes[outcome] += 1
            if not one.is_same:
                causes |= dict.fromkeys(
                    one.causes or ["The data, the code and the versions that it records are as here."]
                )
        for cause in causes:
            say(f"        {cause}")
    for reason, passed in by_reason.items():
        say(f"Passed over {counted(len(passed), 'run')}: {reason}.")
    made, wrong = outcomes.total(), outcomes.total() - outcomes["same"]
    verdict = f"{wrong:,} did not give the cost in the file" if wrong else "every cost is the same"
    say(
        f"Of {counted(len(runs), 'run')}, {made:,} were made again, "
        + (f"and {verdict}." if made else "so nothing is checked.")
    )
    sys.exit(1 if wrong else 0)
