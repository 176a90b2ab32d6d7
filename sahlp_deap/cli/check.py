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
def command(source: str | None, out: Path | None, as_json: bool, allocation: str, **options: Any) -> None:
    """Cost a given network and list the constraints it breaks. Exits with 1 if there are any."""
    from sahlp_deap.answers.answer import Answer
    from sahlp_deap.answers.exports.folder import file_names
    from sahlp_deap.cli.delivery import deliver, today_of
    from sahlp_deap.cli.network_input import read, show_understood
    from sahlp_deap.models.choice import model_of

    network = read(source, options, Purpose(solves=False, compares_with_today=True), allocation)
    show_understood(network, as_json)
    if out:
        check_folder(out, file_names(), network.reading.files)
    assert network.allocation is not None
    model = model_of(network.instance)
    broken = model.violations(network.allocation)
    standing = "\n  ".join(["The network is infeasible:", *broken]) if broken else "The network is feasible."
    details = {"feasible": not broken, "violations": broken}
    hub_of = model.allocation(network.allocation)
    answer = Answer(network.instance, hub_of, standing, details, today_of(network))
    deliver(answer, [], network.reading, as_json, out)
    sys.exit(1 if broken else 0)
