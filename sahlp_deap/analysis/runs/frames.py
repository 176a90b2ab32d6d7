"""The runs as pandas frames."""

import logging
import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sahlp_deap.analysis.runs.csv_tables import ABOUT, run_rows
from sahlp_deap.analysis.runs.samples import Sample
from sahlp_deap.analysis.runs.sources import chosen, from_files, from_store
from sahlp_deap.errors import InputWarning
from sahlp_deap.output.format_versions import RUNS_FORMAT
from sahlp_deap.reading.account import Reading
from sahlp_deap.store.location import sqlite_uri

if TYPE_CHECKING:
    import pandas as pd

Source = str | os.PathLike[str] | None
Names = str | int | Sequence[str | int] | None
TEXTS = ("instance", "ga", "instance_hash", "algorithm", *ABOUT.values())  # though they may look like numbers
COUNTS = ("evaluations", "moves", "max_generations", "patience", "max_evaluations")  # though they may all be blank


def runs(source: Source = None, *, instance: Names = None, method: Names = None) -> "pd.DataFrame":
    """The stored runs as a frame.

    Args:
        source: A report's folder, a `runs.csv`, or a store: its `mlflow.db` or its address. By default it is the store
            that `sahlp report` reads. Of a store's functions of yours, only the latest drafts count.
        instance, method: Keep only these, named as for `sahlp report`: one name or a list.

    Returns:
        A row for each run, with the columns of `runs.csv`, and `method`: the label that the report's tables show.
    """
    import pandas as pd  # here, so that `from sahlp_deap import *` stays quick

    header, rows = run_rows(samples := _samples(source, instance, method))
    frame = pd.DataFrame({name: _typed(name, values) for name, *values in zip(header, *rows, strict=True)})
    if "method" in frame:  # a parameter in a table of the user's own
        frame = frame.rename(columns={"method": "params.method"})
    frame.insert(1, "method", [sample.variant for sample in samples for _ in sample.costs])
    return frame.assign(format_version=RUNS_FORMAT)


def traces(source: Source = None, *, instance: Names = None, method: Names = None) -> "pd.DataFrame":
    """The improvements of the stored runs as a frame.

    Args:
        source, instance, method: As for `runs`.

    Returns:
        A row for each new best network of each run: `instance`, `method`, `run`, and the `evaluations`, the processor
        `seconds` and the `cost` by then. Evaluations that were not counted are missing, as are runs without times.
    """
    import pandas as pd

    rows = [
        (sample.instance, sample.variant, run, evaluations, seconds, cost)
        for sample in _samples(source, instance, method)
        for run, trace in sample.traces.items()
        for seconds, cost, evaluations in trace[: max(len(trace) - 1, 1)].tolist()  # the last is the run's end
    ]
    types = {"instance": str, "method": str, "run": int, "evaluations": "Int64", "seconds": float, "cost": float}
    return pd.DataFrame(rows, columns=list(types)).astype(types)


def _samples(source: Source, instance: Names, method: Names) -> list[Sample]:
    reading, path = Reading(), Path(source or "").expanduser()
    if source is None or "://" in str(source):
        samples, reading.notes = from_store(None if source is None else str(source), all_drafts=False)
    elif path.suffix == ".db" or ((path / "mlflow.db").exists() and not (path / "runs.csv").exists()):
        samples, reading.notes = from_store(sqlite_uri(path / "mlflow.db" if path.is_dir() else path), all_drafts=False)
    else:
        samples = from_files([path], reading)
    for text in reading.notes:
        logging.getLogger("sahlp_deap").info(text)
    for text in reading.warnings:
        warnings.warn(text, InputWarning, stacklevel=3)
    instances, methods = ([] if given is None else list(map(str, np.atleast_1d(given))) for given in (instance, method))
    return chosen(samples, instances, methods)


def _typed(name: str, cells: list[Any]) -> "pd.Series":
    """A column as numbers or truth values, if all of its cells are such. Blank ones are missing."""
    import pandas as pd

    column = pd.Series([None if cell == "" else cell for cell in cells])
    if name in TEXTS:
        return column
    if column.notna().any() and column.dropna().isin(["true", "false"]).all():
        return column.map({"true": True, "false": False}).astype(bool if column.notna().all() else "boolean")
    numbers = pd.to_numeric(column, errors="coerce")
    if (numbers.isna() != column.isna()).any():
        return column
    if name.endswith(("_rate", "_odds", "_limit")):
        return numbers.astype(float)
    return numbers.astype("Int64") if name in COUNTS and (numbers.dropna() % 1 == 0).all() else numbers
