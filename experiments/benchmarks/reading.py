"""Time and memory to read long shipment logs: `make bench-reading`."""

import tempfile
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

from experiments.benchmarks.probes import peak_megabytes

NODES, REPEATS = 100, 3
LOAD = """
import time
sahlp.load  # which imports it
start = time.perf_counter()
sahlp.load(nodes={!r}, flows={!r}, transfer=0.5, num_hubs=2)
print(time.perf_counter() - start)"""


def main() -> None:
    random = np.random.default_rng(0)
    names = np.array([f"D{node:02}" for node in range(NODES)])
    with tempfile.TemporaryDirectory() as folder:
        nodes, flows = Path(folder) / "nodes.csv", Path(folder) / "flows.csv"
        latitude, longitude = random.uniform(40, 55, (2, NODES)).round(3)
        pd.DataFrame({"id": names, "lat": latitude, "lon": longitude}).to_csv(nodes, index=False)
        for rows, detailed in ((10**6, False), (4 * 10**6, False), (10**6, True)):
            log = pd.DataFrame({"From": random.choice(names, rows), "To": random.choice(names, rows)})
            log["Weight"] = random.uniform(1, 9999, rows).round(2) if detailed else random.integers(1, 99, rows)
            if detailed:
                log["Ref"], log["Date"] = [f"S{row}" for row in range(rows)], "2024-03-01"
            log.to_csv(flows, index=False)
            runs = [peak_megabytes(LOAD.format(str(nodes), str(flows))) for _ in range(REPEATS)]
            megabytes, seconds = median(peak for peak, _ in runs), median(float(text) for _, text in runs)
            size = flows.stat().st_size / 10**6
            print(f"{rows:,} rows of {log.shape[1]} columns, {size:.0f} MB: {seconds:.1f} s, {megabytes:.0f} MB")


if __name__ == "__main__":
    main()
