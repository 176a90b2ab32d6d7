"""A workbook of any format, and its sheets as tables."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from sahlp_deap.errors import InputError, clipped, named, unknown
from sahlp_deap.reading.account import Reading
from sahlp_deap.reading.tables.builder import TableBuilder
from sahlp_deap.reading.tables.cell_ranges import WHOLE, CellRange, within
from sahlp_deap.reading.tables.formats import workbook_format
from sahlp_deap.reading.tables.table import Table
from sahlp_deap.reading.tables.workbooks.ods import Ods
from sahlp_deap.reading.tables.workbooks.xls import Xls
from sahlp_deap.reading.tables.workbooks.xlsx import Xlsx

READERS: dict[str, type[Xlsx | Xls | Ods]] = {".xlsx": Xlsx, ".xls": Xls, ".ods": Ods}


class Workbook:
    def __init__(self, content: bytes, source: str, reading: Reading) -> None:
        self.source, self._reading, self._format = source, reading, workbook_format(content)
        with self._explained():
            self._book = READERS[self._format](content)
        self.sheets = reading.sheets[source] = self._book.sheets

    def table(self, name: str | None, cells: CellRange = WHOLE, reading: Reading | None = None) -> Table:
        if name is None and len(self.sheets) > 1:
            raise InputError(
                f"{self.source} has the sheets {named(self.sheets)}. Name one, as in {self.source}:SHEET{cells.text}."
            )
        wanted = (name or "").strip("' ").casefold()
        if not (matches := [one for one in self.sheets if name is None or one.strip("' ").casefold() == wanted]):
            raise InputError(f"{self.source}: {unknown('sheet', name, self.sheets)}")
        builder = TableBuilder(f"{self.source}:{matches[0]}", reading or self._reading)
        with self._explained():
            self._book.read(matches[0], builder)
        table = builder.table()
        # A sheet has no short rows, only blank cells.
        return within(replace(table, lengths=np.full(table.height, table.width)), cells)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):
                yield
        except InputError:
            raise
        except Exception as error:  # a damaged file can fail anywhere in the libraries
            raise InputError(
                f"{self.source}: not a readable {self._format} workbook ({clipped(error, 120)}). Save it again, "
                "without any password, or as CSV."
            ) from None
