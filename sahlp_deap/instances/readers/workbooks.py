"""Excel workbooks."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import openpyxl

from sahlp_deap.errors import InputError, unknown
from sahlp_deap.instances.readers.grid import Grid, grid_of
from sahlp_deap.instances.readers.numbers import Cell
from sahlp_deap.instances.readers.text import Reading, tidy

MAX_UNPACKED_BYTES = 300_000_000


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")


def sheet_names(content: bytes, source: str) -> list[str]:
    with _explained(source):
        return list(_open(content, source, data_only=True).sheetnames)


def read_sheet(content: bytes, source: str, sheet: str | None, reading: Reading) -> Grid:
    with _explained(source):
        saved, typed = _open(content, source, data_only=True), _open(content, source, data_only=False)
        names = saved.sheetnames
        if sheet is None and len(names) > 1:
            raise InputError(f"{source} has the sheets {', '.join(names)}. Name one, as in {source}:{names[0]}.")
        matches = [name for name in names if sheet is None or name.strip().casefold() == sheet.strip().casefold()]
        if not matches:
            raise InputError(f"{source}: {unknown('sheet', sheet, names)}")
        grid = grid_of(f"{source}:{matches[0]}", _rows(saved[matches[0]], typed[matches[0]]), reading)
    # A sheet has no short rows, only blank cells.
    width = max(map(len, grid.rows))
    return grid_of(grid.source, _padded(grid, width), reading)


def cell_of(value: Any) -> Cell:
    if value is None:
        return ""
    if isinstance(value, int) and not isinstance(value, bool):
        return float(value) if abs(value) < 2**53 else str(value)
    return float(value) if isinstance(value, float) else tidy(str(value))


def _padded(grid: Grid, width: int) -> Iterator[tuple[int, list[Cell]]]:
    for line, row in zip(grid.lines, grid.rows, strict=True):
        yield line, [*[""] * grid.first_column, *row, *[""] * (width - len(row))]


def _rows(saved: Any, typed: Any) -> Iterator[tuple[int, list[Cell]]]:
    """A formula that was never calculated comes as its text, so that it cannot pass for a blank."""
    # The size that a sheet claims is often wrong.
    saved.reset_dimensions()
    typed.reset_dimensions()
    for line, (values, formulas) in enumerate(zip(saved.values, typed.values, strict=True), start=1):
        row = [cell_of(formula if value is None else value) for value, formula in zip(values, formulas, strict=True)]
        while row and row[-1] == "":
            row.pop()
        yield line, row


def _open(content: bytes, source: str, data_only: bool) -> Any:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{source}: unpacks to over the limit of {MAX_UNPACKED_BYTES // 10**6} MB. Save the sheet as CSV."
            )
    return openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only, keep_links=False)


@contextmanager
def _explained(source: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:  # a damaged file can fail anywhere in zipfile, the XML parser or openpyxl
        raise InputError(f"{source}: not a readable .xlsx workbook ({error}). Save it again, or as CSV.") from None
