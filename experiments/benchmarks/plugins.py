"""`make bench-plugins`: what a user's mutation costs in time, and what the penalty costs in quality."""

import numpy as np

import sahlp_deap as sahlp
from examples.my_operators import open_a_hub, open_a_hub_fast
from sahlp_deap.instances.catalogue import best_known, families

GENERATIONS, SEEDS = 100, range(10)


def speed() -> None:
    """They take turns, so that they meet the same noise."""
    instance, mutations = sahlp.load("50TT"), {"built in": "mixed", "numba": open_a_hub_fast, "Python": open_a_hub}
    runs = [
        [sahlp.solve(instance, 2, "list", seed, GENERATIONS, None, mutation=one) for one in mutations.values()]
        for seed in SEEDS
    ]
    for name, seconds in zip(mutations, np.median([[run.seconds for run in row] for row in runs], axis=0), strict=True):
        print(f"{name}: {1000 * seconds / GENERATIONS:.2f} ms for a generation")


def penalty() -> None:
    names = [name for name in families()["ap-capacitated"] if name in families()["thesis-small"]]
    for repair in ("capacity", "penalty"):
        runs = [
            (sahlp.solve(sahlp.load(name), 2, seed=seed, repair=repair), best_known(name))
            for name in names
            for seed in SEEDS
        ]
        gap, seconds = np.mean([(100 * (run.cost / best - 1), run.seconds) for run, best in runs], axis=0)
        print(f"repair={repair} on {len(names)} instances: mean gap {gap:.2f}%, {seconds:.3f} s for a run")


if __name__ == "__main__":
    speed()
    penalty()
