"""`make bench-networks`: searches and proofs on real networks, with threads, time limits and distance limits."""

import threading
import time
from typing import Any

import numpy as np

import sahlp_deap as sahlp
from experiments.benchmarks.generated import equal_towns, generated
from experiments.benchmarks.ledger import measure_missing
from experiments.benchmarks.memetic import hits
from experiments.benchmarks.networks import CASES, MORE_EQUAL
from sahlp_deap.exact.clock import Clock
from sahlp_deap.exact.incumbent import Incumbent
from sahlp_deap.exact.tree import ROOT_STALLS
from sahlp_deap.models.choice import choose
from sahlp_deap.problem.models.single_allocation import SingleAllocation

PROOF_SECONDS = 60
THREADED = ("200L", "200TT", "ap200-p10", "beijing196-p15", "beijing361-p15", "500IIIi")
LIMITED = ("200L", "200T", "200LT", "200TT", "ap200-p20", "beijing196-p15")
HURRIED = {
    "equal200": CASES["equal200"].load,
    "1,000 nodes, 40 hubs exactly full": lambda: equal_towns(1000, 40),
    "2,000 nodes, 200 hubs exactly full": lambda: equal_towns(2000, 200),
    "5,000 nodes": lambda: generated(5000),
}


def load(name: str) -> sahlp.Instance:
    return CASES[name].load() if name in CASES else MORE_EQUAL[name]() if name in MORE_EQUAL else sahlp.load(name)


def search(name: str) -> dict[str, Any]:
    return hits(load(name), CASES[name].reference, 0.02, threads=None)


def proof(name: str) -> dict[str, Any]:
    instance = load(name)
    found = sahlp.certify(instance, PROOF_SECONDS, progress=False)
    choice = choose(instance)
    incumbent = Incumbent(SingleAllocation(instance), choice.parts.search, found.allocation)
    bounder = choice.parts.bounder(incumbent, Clock(None, threading.Event()))
    region = bounder.root(2)
    root = region and bounder.bounded(region, incumbent.cutoff, ROOT_STALLS, 2)
    return {
        "hubs": len(found.hubs),
        "cost": round(found.cost, 2),
        "root_gap_percent": round(100 * (1 - root.bound / found.cost), 3) if root else 0,
        "gap_percent": round(100 * found.gap, 3),
        "seconds": round(found.seconds, 1),
        "published_seconds": CASES[name].published_seconds if name in CASES else None,
    }


def threads(name: str) -> dict[str, Any]:
    """The quickest of three turns each."""
    instance, row = load(name), dict[str, Any]()
    for task in (sahlp.solve, sahlp.certify):
        one, two = np.min([[task(instance, threads=count).seconds for count in (1, 2)] for _ in range(3)], axis=0)
        row |= {f"{task.__name__}_seconds_on_one": round(one, 2), f"{task.__name__}_speedup": round(one / two, 2)}
    return row


def time_limit(name: str) -> dict[str, Any]:
    """Of the whole call, with a limit of 2 s."""
    instance, start = HURRIED[name](), time.perf_counter()
    sahlp.solve(instance, time_limit=2)
    return {"seconds": round(time.perf_counter() - start, 2)}


def distance_limit(name: str) -> dict[str, Any]:
    """One that rules out 80% of the assignments."""
    free = load(name)
    limited = free.replace(assignment_cost=np.where(free.distance > np.quantile(free.distance, 0.2), np.inf, 0))
    quick, without, within = sahlp.solve(limited, time_limit=2), sahlp.certify(free), sahlp.certify(limited)
    return {
        "first_network_seconds": round(quick.improvements[0][1], 3),
        "gap_after_2_s_percent": round(100 * (quick.cost / within.cost - 1), 3),
        "hubs_without": len(without.hubs),
        "hubs_within": len(within.hubs),
        "proof_seconds_without": round(without.seconds, 1),
        "proof_seconds_within": round(within.seconds, 1),
    }


def main() -> None:
    for table, names, measure in (
        ("time_limits", HURRIED, time_limit),
        ("distance_limits", LIMITED, distance_limit),
        ("threads", THREADED, threads),
        ("network_searches", CASES, search),
        ("network_proofs", [name for name in (*CASES, *MORE_EQUAL) if name != "beijing625-p20"], proof),
    ):
        print(measure_missing(table, names, measure).to_string())


if __name__ == "__main__":
    sahlp.solve(sahlp.load("demo"), generations=0)  # loads the kernels, which no figure should include
    main()
