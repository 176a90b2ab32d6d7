"""`sahlp solve`"""

from pathlib import Path
from typing import Any

import click

from sahlp_deap.cli.answer import FILES, Answer
from sahlp_deap.cli.network_options import answer_options, network_options, read, show_understood
from sahlp_deap.errors import InfeasibleError
from sahlp_deap.evolution.algorithms import MEMETIC
from sahlp_deap.evolution.solve import solve_watched
from sahlp_deap.files import check_folder
from sahlp_deap.problem.feasibility import require_capacity
from sahlp_deap.problem.instance import Instance
from sahlp_deap.terminal import status_line

STOPS = {
    "patience": "it had stopped improving",
    "generations": "the generation limit",
    "time_limit": "the time limit",
    "interrupt": "Ctrl-C",
}


@click.command("solve")
@network_options
@answer_options
@click.option("--warm-start", metavar="FILE", help="A network to start from, as --out writes it or as node, hub rows.")
@click.option("--time-limit", type=float, metavar="SECONDS", help="Stop after this long at most.")
@click.option("--seed", type=int, default=0, show_default=True)
@click.option("--threads", type=int, help="How many cores to use. Default: all. The result does not depend on it.")
@click.option("--certify", is_flag=True, help="Also prove how far from optimal the network can be.")
def command(
    source: str | None,
    out: str | None,
    as_json: bool,
    warm_start: str | None,
    time_limit: float | None,
    seed: int,
    threads: int | None,
    certify: bool,
    **options: Any,
) -> None:
    """Find the cheapest network for a named instance, a file or tables."""
    network, initial = read(source, options, warm_start, to_solve=True)
    show_understood(network, as_json)
    require_capacity(network.instance)
    if out:
        check_folder(Path(out), FILES, network.reading.files)
    answer = (_certified if certify else _searched)(network.instance, time_limit, seed, initial, threads)
    answer.deliver(as_json, out, network.reading)


def _searched(instance: Instance, time_limit: float | None, seed: int, initial: Any, threads: int | None) -> Answer:
    with status_line() as show:
        result = solve_watched(
            instance, lambda state: show(state.describe), seed, initial, threads, ga=MEMETIC.name, time_limit=time_limit
        )
    standing = (
        f"The best network found in {result.generations} generations and {result.seconds:.1f} s "
        f"(stop: {STOPS[result.stopped_by]}). It is not proven optimal; --certify can bound it."
    )
    details = {
        "seed": seed,
        "seconds": result.seconds,
        "generations": result.generations,
        "stopped_by": result.stopped_by,
    }
    return Answer(instance, result.allocation, standing, details)


def _certified(instance: Instance, time_limit: float | None, seed: int, initial: Any, threads: int | None) -> Answer:
    from sahlp_deap.exact.certify import certify

    proof = certify(instance, time_limit, seed=seed, initial=initial, progress=True, threads=threads)
    if proof.infeasible:
        raise InfeasibleError("Proven infeasible: no network fits the capacities and the rules on hubs.")
    if proof.allocation is None:
        raise InfeasibleError(
            f"No feasible network was found in time. If one exists, it costs at least {proof.lower_bound:,.2f}."
        )
    verdict = "Proven optimal" if proof.proven else "Not proven optimal"
    standing = (
        f"{verdict} in {proof.seconds:.1f} s: no network costs less than {proof.lower_bound:,.2f} (gap "
        f"{proof.gap:.4%})."
    )
    details = {
        "seed": seed,
        "seconds": proof.seconds,
        "lower_bound": proof.lower_bound,
        "gap": proof.gap,
        "proven": proof.proven,
    }
    return Answer(instance, proof.allocation, standing, details)
