"""`make bench`: GA-2's speed against stock DEAP, its quality, its memory and its compile time."""

import os
import random
import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path

import numpy as np

import sahlp_deap as sahlp
from experiments.benchmarks.probes import peak_megabytes
from experiments.benchmarks.stock_deap import StockGA
from sahlp_deap.instances.catalogue import HIT_TOLERANCE, best_known, families
from sahlp_deap.operators.population_statistics import fitness_statistics

GENERATIONS = 100
SEEDS = range(3)


def speed() -> None:
    """All three start from a random population, and take turns so that they meet the same noise."""
    print("instance  stock ms  list ms  set ms  stock/list  stock/set  set/list")
    for name in ("25L", "25TT", "50L", "50TT", "100L", "100TT", "200L", "200LL", "200TT"):
        instance, seconds = sahlp.load(name), dict.fromkeys(("stock", "list", "set"), 0.0)
        for seed in SEEDS:
            random.seed(seed)
            start = time.perf_counter()
            StockGA(instance).run(GENERATIONS)
            seconds["stock"] += time.perf_counter() - start
            for rep in ("list", "set"):
                seconds[rep] += sahlp.solve(instance, 2, rep, seed, GENERATIONS, patience=None).seconds
        stock, lists, sets = (1000 * total / GENERATIONS / len(SEEDS) for total in seconds.values())
        ratios = f"{stock / lists:11.0f} {stock / sets:10.0f} {sets / lists:9.2f}"
        print(f"{name:8} {stock:9.1f} {lists:8.2f} {sets:7.2f} {ratios}", flush=True)


def quality() -> None:
    names, missed = families()["thesis-small"], []
    for name in names:
        instance, target = sahlp.load(name), best_known(name) + HIT_TOLERANCE
        if not any(sahlp.solve(instance, 2, "list", seed).cost <= target for seed in range(30)):
            missed.append(name)
    print(f"GA-2 with lists, best of 30: {len(names) - len(missed)} of {len(names)} optima. Missed: {missed}")


def resources() -> None:
    for rep in ("list", "set"):
        megabytes, _ = peak_megabytes(f"sahlp.solve(sahlp.load('200TT'), 2, '{rep}')")
        print(f"A run on 200TT with {rep}s peaks at {megabytes} MB.")
    example = (
        "solve --nodes examples/depots.csv --flows examples/shipments.csv --transfer 0.6 --certify --out {}/answer"
    )
    for command in (example, "compile"):
        with tempfile.TemporaryDirectory() as empty:
            start, arguments = time.perf_counter(), command.format(empty).split()
            environment = os.environ | {"SAHLP_CACHE": empty}
            subprocess.run(
                [Path(sys.executable).with_name("sahlp"), *arguments], env=environment, capture_output=True, check=True
            )
            print(f"With an empty cache, sahlp {arguments[0]} takes {time.perf_counter() - start:.0f} s.")


def logbook() -> None:
    """The share of a generation that goes to its statistics, where generations are shortest."""
    instance, costs = sahlp.load("cab10-0.2-100"), np.random.default_rng(0).random(500)
    generation = min(sahlp.solve(instance, 2, generations=500, patience=None).seconds for _ in range(5)) / 500
    statistics = min(timeit.repeat(lambda: fitness_statistics(costs), number=1000)) / 1000
    print(f"The logbook takes {statistics / generation:.1%} of a generation on 10 nodes.")


if __name__ == "__main__":
    speed()
    quality()
    logbook()
    resources()
