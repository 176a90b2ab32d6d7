"""`sahlp check`"""

import sys
from pathlib import Path
from typing import Any

import click

from sahlp_deap.cli.arguments import Command
from sahlp_deap.cli.network_options import ANSWER_OPTIONS, NETWORK_OPTIONS, with_options
from sahlp_deap.output.safe_writing import check_folder
from sahlp_deap.reading.options import Purpose


@click.command("check", cls=Command)
@with_options(*NETWORK_OPTIONS, *ANSWER_OPTIONS)
@click.option(
    "--allocation",
    metavar="FILE",
    required=True,
    help="Rows of node and hub, or a file that solve --out wrote. With multiple allocation, the hubs will do.",
)
def command(
    source: str | None, out: Path | None, as_json: bool, failures: bool, allocation: str, **options: Any
) -> None:
    """Cost a given network and list the constraints it breaks. Exits with 1 if there are any."""
    from sahlp_deap.answers.describing import design_of, todays_design
    from sahlp_deap.answers.exports.folder import file_names
    from sahlp_deap.answers.study import Study
    from sahlp_deap.cli.delivery import deliver, with_failures
    from sahlp_deap.cli.network_input import read, show_understood

    network = read(source, options, Purpose(solves=False, compares_with_today=True), allocation)
    show_understood(network, as_json)
    if out:
        check_folder(out, file_names(), network.reading.files)
    today = todays_design(network.instance, network.today, network.today_by_nearest_hub)
    design = design_of(network.instance, network.allocation, today)
    study = Study(design, network.reading)
    deliver(with_failures(study) if failures else study, as_json, out)
    sys.exit(1 if design.violations else 0)
