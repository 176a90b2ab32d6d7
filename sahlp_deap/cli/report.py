"""`sahlp report`"""

from pathlib import Path
from typing import Any

import click

from sahlp_deap.cli.arguments import Command, UserPath
from sahlp_deap.cli.network_options import TEXT_OPTIONS, with_options
from sahlp_deap.errors import InputError, counted
from sahlp_deap.output.safe_writing import check_folder, write_folder
from sahlp_deap.output.terminal import say
from sahlp_deap.reading.account import Reading


@click.command("report", cls=Command)
@click.argument("files", metavar="[RUNS.CSV]...", nargs=-1, type=UserPath())
@click.option("--out", default="report", show_default=True, type=UserPath(file_okay=False), metavar="DIR")
@click.option(
    "--instance", "instances", multiple=True, metavar="NAME", help="Only this instance or family. Repeatable."
)
@click.option(
    "--method", "methods", multiple=True, metavar="NAME", help="Only such as 2, 'mine set' or an operator. Repeatable."
)
@click.option("--baseline", metavar="NAME", help="Test every method against this one, in place of the usual pairs.")
@click.option(
    "--test",
    type=click.Choice(["welch", "student", "mann-whitney"]),
    default="welch",
    show_default=True,
    help="The test of the verdicts, with Holm's correction.",
)
@click.option("--label", "labels", multiple=True, metavar="METHOD=NAME", help="Rename a method. Repeatable.")
@click.option("--paper", is_flag=True, help="Also a summary table and figures that are ready for a paper.")
@click.option("--all-drafts", is_flag=True, help="Also the runs of earlier drafts of your own functions.")
@with_options(*TEXT_OPTIONS)
def command(files: tuple[Path, ...], out: Path, decimal: str | None, encoding: str | None, **chosen: Any) -> None:
    """Write the statistics, tables and figures of the stored runs, or of those in the given files."""
    from sahlp_deap.analysis.report.folder import earlier_files, report_files
    from sahlp_deap.analysis.runs import sources

    reading, remarks = Reading(decimal, encoding), list[str]()
    if files:
        samples = sources.from_files(files, reading)
    elif decimal or encoding:
        raise InputError("--decimal and --encoding are for files of runs. Name a file, or leave them out.")
    else:
        samples, remarks = sources.from_store(None, chosen["all_drafts"])
    samples = sources.chosen(samples, chosen["instances"], chosen["methods"], chosen["labels"])
    for remark in remarks:
        reading.note(remark)
    for kind, text in reading.lines():
        say(f"{kind}: {text}")
    written = report_files(samples, chosen["baseline"], chosen["test"], chosen["paper"], remarks)
    check_folder(out, written, reading.files)
    write_folder(out, written.items(), reading.files, earlier_files(out))
    say(f"Wrote {out / 'index.html'} from {counted(sum(len(sample.costs) for sample in samples), 'run')}.")
