"""`sahlp solve`"""

from pathlib import Path
from typing import Any

import click

from sahlp_deap.cli.arguments import Command
from sahlp_deap.cli.network_options import ANSWER_OPTIONS, NETWORK_OPTIONS, with_options
from sahlp_deap.errors import InfeasibleError
from sahlp_deap.output.safe_writing import check_folder
from sahlp_deap.reading.options import Purpose


@click.command("solve", cls=Command)
@with_options(*NETWORK_OPTIONS, *ANSWER_OPTIONS)
@click.option("--warm-start", metavar="FILE", help="A network to start from, as --out writes it or as node, hub rows.")
@click.option("--time-limit", type=float, metavar="SECONDS", help="Stop after this long at most.")
@click.option("--seed", type=int, default=0, show_default=True)
@click.option("--threads", type=int, help="How many cores to use. Default: all. The result does not depend on it.")
@click.option("--certify", is_flag=True, help="Also prove how far from optimal the network can be.")
def command(source: str | None, out: Path | None, as_json: bool, warm_start: str | None, **options: Any) -> None:
    """Find the cheapest network for a named instance, a file or tables."""
    from sahlp_deap.answers.exports.folder import file_names
    from sahlp_deap.answers.solving import Effort, find, scenarios
    from sahlp_deap.cli.delivery import deliver, today_of
    from sahlp_deap.cli.network_input import read, show_understood
    from sahlp_deap.models.choice import model_of

    chosen = {key: options.pop(key) for key in ("time_limit", "seed", "threads", "certify")}
    counts = options.pop("num_hubs") if isinstance(options["num_hubs"], list) else []
    network = read(source, options, Purpose(varies_hubs=bool(counts), compares_with_today=True), warm_start)
    instance, today = network.instance, today_of(network)
    initial = network.today if network.allocation is None else model_of(instance).as_network(network.allocation)
    effort = Effort(**chosen, initial=initial)
    show_understood(network, as_json, counts)
    if out:
        check_folder(out, file_names(counts), network.reading.files)
    if not counts:
        deliver(find(instance, effort, today), [], network.reading, as_json, out)
        return
    each = list(scenarios(instance, counts, effort, today))
    cheapest = min((one.answer for one in each if one.answer), key=lambda answer: answer.cost, default=None)
    deliver(cheapest, each, network.reading, as_json, out)
    if cheapest is None:
        raise InfeasibleError("None of these numbers of hubs gave a network.")
