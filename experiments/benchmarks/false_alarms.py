"""How often the test across instances calls equal methods different. It should be at most 5%."""

import numpy as np

from sahlp_deap.analysis.statistics.ranks import rank_test

STUDIES = 100  # of each size
SIZES = range(2, 31)


def main() -> None:
    rng = np.random.default_rng(0)
    for methods in (2, 3, 6):
        for kind, levels in (("without ties", 10**6), ("with ties", 3)):
            studies = (
                (rng.integers(1, levels + 1, (size, methods)).astype(float) for _ in range(STUDIES)) for size in SIZES
            )
            shares = [np.mean([rank_test(costs).is_significant for costs in of_a_size]) for of_a_size in studies]
            print(f"{methods} methods, {kind}: {np.mean(shares):.2%} of {STUDIES * len(SIZES):,} studies", flush=True)


if __name__ == "__main__":
    main()
