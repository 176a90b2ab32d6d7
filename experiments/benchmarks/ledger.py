"""Results kept a row at a time, so that a benchmark can be stopped and resumed."""

import csv
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import pandas as pd

RESULTS = Path(__file__).resolve().parents[1] / "results"


class MissingSampleError(Exception):
    """Its argument is where the file belongs."""


def measure_missing(name: str, instances: Iterable[str], measure: Callable[[str], dict[str, Any]]) -> Any:
    """Measure the instances that `results/<name>.csv` lacks, and return the whole table."""
    path = RESULTS / f"{name}.csv"
    for instance in instances:
        if path.exists() and instance in set(pd.read_csv(path, dtype=str)["instance"]):
            continue
        try:
            row = {"instance": instance, **measure(instance)}
        except MissingSampleError as missing:
            print(f"{instance} is left out: there is no {missing}. docs/benchmarks.md says where it comes from.")
            continue
        print(*(f"{key}={value}" for key, value in row.items()), flush=True)
        with path.open("a", newline="") as file:
            writer = csv.DictWriter(file, list(row), lineterminator="\n")
            if file.tell() == 0:
                writer.writeheader()
            writer.writerow(row)
    if not path.exists():
        raise SystemExit(f"Nothing of {name} could be measured.")
    return pd.read_csv(path, dtype={"instance": str}).set_index("instance")
