"""A workbook of any format, and its sheets as tables."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from sahlp_deap.errors import InputError, clipped, counted, named, shown, unknown
from sahlp_deap.reading.account import Reading
from sahlp_deap.reading.tables.builder import TableBuilder
from sahlp_deap.reading.tables.cell_ranges import WHOLE, CellRange, within
from sahlp_deap.reading.tables.formats import workbook_format
from sahlp_deap.reading.tables.table import Table
from sahlp_deap.reading.tables.workbooks.ods import Ods
from sahlp_deap.reading.tables.workbooks.xls import Xls
from sahlp_deap.reading.tables.workbooks.xlsx import Xlsx
from sahlp_deap.system.shell import for_shell

READERS: dict[str, type[Xlsx | Xls | Ods]] = {".xlsx": Xlsx, ".xls": Xls, ".ods": Ods}


class Workbook:
    def __init__(self, content: bytes, source: str, reading: Reading) -> None:
        self.source, self._reading, self._format = source, reading, workbook_format(content)
        with self._explained():
            self._book = READERS[self._format](content)
        self.sheets = reading.sheets[source] = self._book.sheets
        if not self.sheets:
            raise InputError(f"{source} has no sheet of cells.")

    def doubt_if_hidden(self, sheet: str) -> None:
        """Warn of a sheet that we chose, and that the user may never have seen."""
        if sheet in self._book.hidden_sheets:
            self._reading.warn(
                f"{self.source}: the sheet {shown(sheet)} is hidden, but is the one that we read. Name the sheet that "
                f"you mean, as in {for_shell(f'{self.source}:{sheet}')}."
            )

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
        table = within(replace(table, lengths=np.full(table.height, table.width)), cells)
        if name is None:
            self.doubt_if_hidden(matches[0])
        _doubt_hidden_rows(table, builder.hidden)
        return table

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


def _doubt_hidden_rows(table: Table, hidden: list[range]) -> None:
    starts, ends = (table.lines.searchsorted([getattr(one, end) for one in hidden]) for end in ("start", "stop"))
    if count := int((ends - starts).sum()):
        first = table.lines[starts[ends > starts][0]]
        (table.reading.note if table.reading.where else table.reading.warn)(
            f"{table.source}: the sheet hides {counted(count, 'row')}, first row {first}, "
            "by a filter or by hand. We read them all the same. To leave them out, give --where or copy the visible "
            "rows to a new sheet."
        )
