"""`make bench-deap`: a generation under DEAP's own loop and under a decorator, and how closely `cpu_limit` holds."""

import multiprocessing
import os
import random
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from deap import algorithms

import sahlp_deap as sahlp

GENERATIONS, SEEDS = 20, range(5)


def by_evolve(toolbox: Any) -> None:
    sahlp.evolve(toolbox)


def with_a_decorator(toolbox: Any) -> None:
    toolbox.decorate("mate", lambda mate: lambda *parents: mate(*parents))
    sahlp.evolve(toolbox)


def by_ea_simple(toolbox: Any) -> None:
    algorithms.eaSimple(toolbox.population(n=500), toolbox, 0.6, 0.4, GENERATIONS, verbose=False)


def milliseconds(run: Callable[[Any], None], seed: int) -> float:
    random.seed(seed)
    toolbox, start = sahlp.make_toolbox(sahlp.load("50TT"), 2, seed=seed, generations=GENERATIONS), time.perf_counter()
    run(toolbox)
    return 1000 * (time.perf_counter() - start) / GENERATIONS


def speed() -> None:
    """The three take turns, so that they meet the same noise."""
    ways = (by_evolve, with_a_decorator, by_ea_simple)
    for way, each in zip(
        ways, np.median([[milliseconds(way, seed) for way in ways] for seed in SEEDS], 0), strict=True
    ):
        print(f"{way.__name__}: {each:.2f} ms for a generation")


def spin() -> None:
    while True:
        pass


def processor_time() -> None:
    """While two other processes for each core keep the machine busy."""
    rivals = [multiprocessing.Process(target=spin, daemon=True) for _ in range(2 * (os.cpu_count() or 1))]
    for rival in rivals:
        rival.start()
    for name in ("50TT", "200TT", "100LT-ma"):
        for ga in (2, "memetic"):
            for limit in (0.2, 1.0):
                runs = [sahlp.solve(sahlp.load(name), ga, seed=seed, cpu_limit=limit) for seed in range(3)]
                used = [run.processor_seconds for run in runs]
                print(f"{name}, ga={ga}, cpu_limit={limit}: {min(used):.3f} to {max(used):.3f} s", flush=True)


if __name__ == "__main__":
    speed()
    processor_time()
