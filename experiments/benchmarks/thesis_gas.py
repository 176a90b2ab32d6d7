"""`make bench`: GA-2's speed against stock DEAP, its quality, its memory and its compile time."""

import random
import tempfile
import time

import sahlp_deap as sahlp
from experiments.benchmarks.probes import peak_megabytes
from experiments.benchmarks.stock_deap import StockGA
from sahlp_deap.instances.catalogue import HIT_TOLERANCE, best_known, families

GENERATIONS = 100
SEEDS = range(3)


def speed() -> None:
    """All three start from a random population, and take turns so that they meet the same noise."""
    print("instance  stock ms  list ms  set ms  stock/list  stock/set  set/list")
    for name in (f"{size}{kind}" for size in (25, 50, 100, 200) for kind in ("L", "TT")):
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
    searches = {
        "GA-1 to GA-3, both representations": "[sahlp.solve(one, 2, rep, generations=1) for rep in ('set', 'list')]",
        "the memetic GA and certify": "sahlp.certify(one)",
    }
    for what, code in searches.items():
        with tempfile.TemporaryDirectory() as empty:
            start = time.perf_counter()
            megabytes, _ = peak_megabytes(f"one = sahlp.Instance([[1]], [[0]])\n{code}", SAHLP_CACHE=empty)
            print(f"Compiling {what} takes {time.perf_counter() - start:.0f} s and {megabytes} MB.")


if __name__ == "__main__":
    speed()
    quality()
    resources()
