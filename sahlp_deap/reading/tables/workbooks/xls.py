"""Excel's older format. calamine would give a blank, and so a flow of 0, for a cell such as #DIV/0!."""

import io
from typing import Any

from sahlp_deap.reading.tables.builder import TableBuilder, cell_of
from sahlp_deap.reading.tables.workbooks.xlsx import FORMATTED_ROWS, MONEY_FORMAT


class Xls:
    def __init__(self, content: bytes) -> None:
        import xlrd

        self._book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO())
        self.sheets: list[str] = self._book.sheet_names()

    def read(self, name: str, builder: TableBuilder) -> None:
        import xlrd

        book, sheet = self._book, self._book.sheet_by_name(name)
        meanings: dict[int, Any] = {
            xlrd.XL_CELL_ERROR: xlrd.error_text_from_code.get,
            xlrd.XL_CELL_BOOLEAN: bool,
            xlrd.XL_CELL_DATE: lambda days: xlrd.xldate_as_datetime(days, book.datemode),
        }
        builder.add_sheet([meanings.get(cell.ctype, cell_of)(cell.value) for cell in row] for row in sheet)
        builder.merged = [(left, top + 1, bottom) for top, bottom, left, _ in sheet.merged_cells]
        for row in range(min(sheet.nrows, FORMATTED_ROWS)):
            for column, cell in enumerate(sheet.row(row)):
                shown_as = book.format_map.get(book.xf_list[cell.xf_index].format_key)
                if cell.ctype == xlrd.XL_CELL_NUMBER and shown_as and MONEY_FORMAT.search(shown_as.format_str or ""):
                    builder.currency.add(column)
