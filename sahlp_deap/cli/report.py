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
@click.option("--out", required=True, type=UserPath(file_okay=False), metavar="DIR")
@click.option(
    "--instance", "instances", multiple=True, metavar="NAME", help="Only this instance or family. Repeatable."
)
@click.option(
    "--method", "methods", multiple=True, metavar="NAME", help="Only such as 2, 'mine set' or an operator. Repeatable."
)
@click.option("--baseline", metavar="NAME", help="Test every method against this one, in place of the usual pairs.")
@click.option("--all-drafts", is_flag=True, help="Also the runs of earlier drafts of your own functions.")
@with_options(*TEXT_OPTIONS)
def command(files: tuple[Path, ...], out: Path, decimal: str | None, encoding: str | None, **chosen: Any) -> None:
    """Write the statistics, tables and figures of the stored runs, or of those in the given files."""
    from sahlp_deap.analysis.report.folder import earlier_files, report_files
    from sahlp_deap.analysis.runs.choosing import newest_drafts, of_instances, of_methods
    from sahlp_deap.analysis.runs.csv_tables import read_runs
    from sahlp_deap.analysis.runs.samples import in_order, samples_of

    reading, remarks = Reading(decimal, encoding), list[str]()
    if files:
        samples = [sample for path in files for sample in read_runs(path, reading)]
        if len({sample.key for sample in samples}) < len(samples):
            raise InputError("A configuration appears twice in these files. Give each once.")
    elif decimal or encoding:
        raise InputError("--decimal and --encoding are for files of runs. Name a file, or leave them out.")
    else:
        from sahlp_deap.store.location import tracking_uri
        from sahlp_deap.store.store import Store

        samples = samples_of(Store(tracking_uri(), read_only=True).records().values())
        if not samples:
            raise InputError("The store holds no finished runs. Run a sweep first.")
        if not chosen["all_drafts"]:
            samples, remarks = newest_drafts(samples)
    samples = in_order(of_methods(of_instances(in_order(samples), chosen["instances"]), chosen["methods"]))
    for remark in remarks:
        reading.note(remark)
    for kind, text in reading.lines():
        say(f"{kind}: {text}")
    written = report_files(samples, chosen["baseline"], remarks)
    check_folder(out, written, reading.files)
    write_folder(out, written.items(), reading.files, earlier_files(out))
    say(f"Wrote {out / 'index.html'} from {counted(sum(len(sample.costs) for sample in samples), 'run')}.")
