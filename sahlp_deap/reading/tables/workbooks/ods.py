"""OpenDocument spreadsheets. calamine gives the values, and the XML what it does not tell of them."""

import io
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, iterparse

from sahlp_deap.reading.tables.builder import MAX_COLUMNS, TableBuilder, require_room
from sahlp_deap.reading.tables.formats import open_package, package

TABLE, OFFICE = (f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office"))
# Without any of these, the XML has nothing to add.
_WORTH_READING = re.compile(rb'rows-spanned="(?!1")|value-type="currency"|table:visibility=|table:formula=')


class Ods:
    def __init__(self, content: bytes) -> None:
        from python_calamine import CalamineWorkbook, SheetVisibleEnum

        with open_package(content) as archive:
            parts = {name: archive.read(name) for name in ("mimetype", "META-INF/manifest.xml", "content.xml")}
        self._xml = parts["content.xml"]
        # An error, such as #DIV/0!, would be a blank. Without its type and its empty value, its text is read.
        parts["content.xml"] = re.sub(rb' office:string-value=""| calcext:value-type="error"', b"", self._xml)
        self._book = book = CalamineWorkbook.from_filelike(io.BytesIO(package(parts)))
        self.sheets: list[str] = book.sheet_names
        self.hidden_sheets = {one.name for one in book.sheets_metadata if one.visible != SheetVisibleEnum.Visible}

    def read(self, name: str, builder: TableBuilder) -> None:
        values: list[list[object]] = list(
            map(list, self._book.get_sheet_by_name(name).to_python(skip_empty_area=False))
        )
        merges: dict[int, int] = {}  # by column: the place of its latest in `builder.merged`
        for lines, row in self._rows(name) if _WORTH_READING.search(self._xml) else ():
            if row.get(f"{TABLE}visibility", "visible") != "visible":
                builder.hidden.append(lines)
            for column, cell in _cells(row):
                kind, has_content = cell.get(f"{OFFICE}value-type"), len(cell) > 0
                if (kind or has_content) and column in merges:  # pandas gives a span its last row as its height
                    _, first, last = builder.merged[merges[column]]
                    builder.merged[merges.pop(column)] = (column, first, min(last, lines.start - 1))
                if (span := int(cell.get(f"{TABLE}number-rows-spanned", 1))) > 1:
                    merges[column] = len(builder.merged)
                    builder.merged.append((column, lines.start, lines.start + span - 1))
                if kind == "currency":
                    builder.currency.add(column)
                if (formula := cell.get(f"{TABLE}formula")) and not (kind or has_content):
                    _put(values, lines.start - 1, column, "=" + formula.partition("=")[2])
        builder.add_sheet(values)

    def _rows(self, name: str) -> Iterator[tuple[range, Element]]:
        """Each row of a sheet, with the lines that it stands for."""
        is_wanted, line = False, 1
        for event, element in iterparse(io.BytesIO(self._xml), ("start", "end")):
            if element.tag == f"{TABLE}table":
                is_wanted = event == "start" and element.get(f"{TABLE}name") == name
            elif element.tag == f"{TABLE}table-row" and event == "end":
                if is_wanted:
                    yield range(line, line := line + int(element.get(f"{TABLE}number-rows-repeated", 1))), element
                element.clear()


def _cells(row: Element) -> Iterator[tuple[int, Element]]:
    """Each cell of a row that no merged cell covers, with its column. Blank ones that repeat come once."""
    column = 0
    for cell in row:
        repeats = int(cell.get(f"{TABLE}number-columns-repeated", 1))
        if cell.tag == f"{TABLE}table-cell":
            yield from ((column + k, cell) for k in range(min(repeats, MAX_COLUMNS) if len(cell) else 1))
        column += repeats


def _put(values: list[list[object]], row: int, column: int, value: str) -> None:
    """Set a cell, and grow the sheet as far as that needs."""
    require_room("The sheet", row + 1, column + 1)
    values += [[] for _ in range(row + 1 - len(values))]
    values[row] += [""] * (column + 1 - len(values[row]))
    values[row][column] = value
