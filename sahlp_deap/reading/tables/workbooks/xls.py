"""Excel's older format. calamine would give a blank, and so a flow of 0, for a cell such as #DIV/0!."""

import io
import struct
from collections.abc import Iterator
from typing import Any

from sahlp_deap.reading.tables.builder import TableBuilder, cell_of
from sahlp_deap.reading.tables.workbooks.xlsx import FORMATTED_ROWS, MONEY_FORMAT

# The kinds of record that matter here (MS-XLS 2.3). Only a program that calculates writes a RECALCULATION.
FORMULA, END, RECALCULATION = 0x0006, 0x000A, 0x01C1
NO_RESULTS = (bytes(8), b"\x03\0\0\0\0\0\xff\xff")  # what libraries save for a formula: 0, or empty text


class Xls:
    def __init__(self, content: bytes) -> None:
        import xlrd

        self._book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, on_demand=True, logfile=io.StringIO()
        )
        self.sheets: list[str] = self._book.sheet_names()
        self.hidden_sheets = {
            name for name, state in zip(self.sheets, self._book._sheet_visibility, strict=True) if state
        }

    def read(self, name: str, builder: TableBuilder) -> None:
        import xlrd

        book, sheet = self._book, self._book.sheet_by_name(name)
        meanings: dict[int, Any] = {
            xlrd.XL_CELL_ERROR: xlrd.error_text_from_code.get,
            xlrd.XL_CELL_BOOLEAN: bool,
            xlrd.XL_CELL_DATE: lambda days: xlrd.xldate_as_datetime(days, book.datemode),
        }
        uncalculated = self._uncalculated(name)
        builder.add_sheet(
            [
                "=..." if (r, k) in uncalculated else meanings.get(one.ctype, cell_of)(one.value)
                for k, one in enumerate(row)
            ]
            for r, row in enumerate(sheet)
        )
        builder.hidden = [range(row + 1, row + 2) for row, info in sorted(sheet.rowinfo_map.items()) if info.hidden]
        builder.merged = [(left, top + 1, bottom) for top, bottom, left, _ in sheet.merged_cells]
        for row in range(min(sheet.nrows, FORMATTED_ROWS)):
            for column, cell in enumerate(sheet.row(row)):
                shown_as = book.format_map.get(book.xf_list[cell.xf_index].format_key)
                if cell.ctype == xlrd.XL_CELL_NUMBER and shown_as and MONEY_FORMAT.search(shown_as.format_str or ""):
                    builder.currency.add(column)

    def _uncalculated(self, name: str) -> set[tuple[int, int]]:
        """The rows and columns of a sheet's formulas, if a library wrote them and none has a result."""
        book = self._book
        if any(kind == RECALCULATION for kind, _ in self._records(book.base)):
            return set()
        formulas = [data for kind, data in self._records(book._sh_abs_posn[self.sheets.index(name)]) if kind == FORMULA]
        if any(data[6:14] not in NO_RESULTS for data in formulas):
            return set()
        return {struct.unpack("<2H", data[:4]) for data in formulas}

    def _records(self, start: int) -> Iterator[tuple[int, bytes]]:
        """The kind and the data of each record of the book's own part, or of a sheet's. xlrd tells of no formulas."""
        kind, stream = 0, self._book.mem
        while kind != END:
            kind, length = struct.unpack_from("<2H", stream, start)
            yield kind, stream[start + 4 : (start := start + 4 + length)]
