"""`sahlp check`"""

import sys
from pathlib import Path
from typing import Any

import click

from sahlp_deap.cli.answer import FILES, Answer
from sahlp_deap.cli.network_options import answer_options, network_options, read, show_understood
from sahlp_deap.files import check_folder
from sahlp_deap.problem.feasibility import violations


@click.command("check")
@network_options
@answer_options
@click.option(
    "--allocation", metavar="FILE", required=True, help="Rows of node and hub, or a file that solve --out wrote."
)
def command(source: str | None, out: str | None, as_json: bool, allocation: str, **options: Any) -> None:
    """Cost a given network and list the constraints it breaks. Exits with 1 if there are any."""
    network, hub_of = read(source, options, allocation, to_solve=False)
    show_understood(network, as_json)
    if out:
        check_folder(Path(out), FILES, network.reading.files)
    broken = violations(network.instance, hub_of)
    standing = "\n  ".join(["The network is infeasible:", *broken]) if broken else "The network is feasible."
    details = {"feasible": not broken, "violations": broken}
    Answer(network.instance, hub_of.tolist(), standing, details).deliver(as_json, out, network.reading)
    sys.exit(1 if broken else 0)
