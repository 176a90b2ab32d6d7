"""One grid from a file, a sheet or a pandas object."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sahlp_deap.errors import InputError
from sahlp_deap.instances.readers.delimited import read_delimited
from sahlp_deap.instances.readers.grid import Grid, grid_of
from sahlp_deap.instances.readers.numbers import Cell
from sahlp_deap.instances.readers.text import Reading, decode, is_file, read_bytes
from sahlp_deap.instances.readers.workbooks import cell_of, is_workbook, read_sheet


def read_grid(source: Any, role: str, reading: Reading) -> Grid:
    if not isinstance(source, str | os.PathLike):
        return _from_pandas(source, f"the {role} table", reading)
    path, sheet = split_sheet(str(source))
    content = read_bytes(path, reading)
    if is_workbook(content):
        return read_sheet(content, str(path), sheet, reading)
    if sheet is not None:
        raise InputError(f"{path}: not an .xlsx workbook, so it has no sheet '{sheet}'.")
    return read_delimited(decode(content, str(path), reading), str(path), reading)


def split_sheet(source: str) -> tuple[Path, str | None]:
    """'book.xlsx:flows' names a sheet, unless a file has that very name."""
    book, _, sheet = source.rpartition(":")
    if not is_file(source) and (is_file(book) or book.lower().endswith((".xlsx", ".xlsm"))):
        return Path(os.path.expanduser(book)), sheet  # noqa: PTH111 - Path's own raises on an unknown user
    return Path(os.path.expanduser(source)), None  # noqa: PTH111


def _from_pandas(table: Any, source: str, reading: Reading) -> Grid:
    import pandas as pd

    if isinstance(table, Mapping):
        table = pd.Series(table)
    if not isinstance(table, pd.DataFrame | pd.Series):
        raise InputError(f"{source} must be a file, a pandas frame or an array, not {type(table).__name__}.")
    frame = table.to_frame() if isinstance(table, pd.Series) else table
    rows: list[list[Cell]] = [
        [cell_of(value) for value in row] for row in frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    ]
    indexed = frame.index.names != [None] or not frame.index.equals(pd.RangeIndex(len(frame)))
    headed = isinstance(table, pd.DataFrame) and not frame.columns.equals(pd.RangeIndex(frame.shape[1]))
    headed |= indexed and isinstance(table, pd.DataFrame) and frame.shape[0] == frame.shape[1]
    if indexed:
        labels = frame.index.to_frame().astype(object).to_numpy().tolist()
        rows = [[*map(cell_of, label), *row] for label, row in zip(labels, rows, strict=True)]
    if headed:
        corner = [cell_of(name) for name in frame.index.names] if indexed else []
        rows.insert(0, [*corner, *map(cell_of, frame.columns.tolist())])
    return grid_of(source, enumerate(rows, start=0 if headed else 1), reading)
