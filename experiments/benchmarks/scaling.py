"""How the memetic GA's time and memory grow."""

import numpy as np

from experiments.benchmarks.probes import peak_megabytes

SIZES = (200, 500, 1000, 2000)
SETUP = "from experiments.benchmarks.generated import generated\ninstance = generated({}, capacitated={})\n"
GENERATIONS = """
result = sahlp.solve(instance, generations=10)
print(result.seconds / (result.generations + 1))"""


def main() -> None:
    # The first process also compiles, which must not count as a run's memory.
    peak_megabytes(SETUP.format(10, True) + "sahlp.certify(instance)")
    for capacitated in (False, True):
        measured = [peak_megabytes(SETUP.format(size, capacitated) + GENERATIONS) for size in SIZES]
        megabytes, seconds = np.array([(peak, float(text)) for peak, text in measured]).T
        for what, values in (("s/generation", seconds), ("peak MB", megabytes)):
            exponent = np.polyfit(np.log(SIZES), np.log(values), 1)[0]
            print(
                f"capacitated={capacitated}, {what} at {SIZES}: {values.round(4).tolist()}, grows as n^{exponent:.2f}"
            )


if __name__ == "__main__":
    main()
