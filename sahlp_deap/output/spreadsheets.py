"""Writing CSV and workbooks in which users' text stays text."""

import csv
import functools
import io
import itertools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from sahlp_deap.output.format_versions import FORMAT_VERSION

Sheet = tuple[list[str], list[list[Any]]]  # its header and its rows

Columns = dict[str, Any]  # arrays by their headings; those of text hold objects

ROWS_IN_A_PIECE = 20_000
WIDEST_COLUMN = 40  # letters
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "＝", "＋", "－", "＠")


def to_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Rows as CSV. NaN and None are blank, and text that would run as a formula gets a leading apostrophe."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    # Without the mark, Excel reads accents in the local code page.
    return text.getvalue() if text.getvalue().isascii() else "\ufeff" + text.getvalue()


def long_csv(columns: Columns) -> Iterator[str]:
    """A long table as CSV with a format version, a piece at a time."""
    yield "\ufeff" + to_csv([*columns, "format_version"], [])
    shielded = functools.cache(_cell)
    for start in range(0, len(next(iter(columns.values()))), ROWS_IN_A_PIECE):
        parts = (column[start : start + ROWS_IN_A_PIECE] for column in columns.values())
        cells = (map(shielded, part) if part.dtype == object else part.tolist() for part in parts)
        csv.writer(text := io.StringIO()).writerows(zip(*cells, itertools.repeat(FORMAT_VERSION)))
        yield text.getvalue()


def as_sheet(columns: Columns) -> Sheet:
    return list(columns), list(map(list, zip(*(column.tolist() for column in columns.values()), strict=True)))


def versioned(header: Sequence[str], rows: Iterable[Sequence[object]], version: int = FORMAT_VERSION) -> Sheet:
    return [*header, "format_version"], [[*row, version] for row in rows]


def versioned_csv(header: Sequence[str], rows: Iterable[Sequence[object]], version: int = FORMAT_VERSION) -> str:
    return to_csv(*versioned(header, rows, version))


def to_xlsx(sheets: Mapping[str, Sheet]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    for name, (header, rows) in sheets.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for place, title in enumerate(header):
            cells = (row[place] for row in rows if len(row) > max(place, 1))
            texts = [title, *(f"{cell:,.2f}" if isinstance(cell, float) else str(cell) for cell in cells)]
            sheet.column_dimensions[get_column_letter(place + 1)].width = min(max(map(len, texts)) + 3, WIDEST_COLUMN)
        headings = [_workbook_cell(sheet, title) for title in header]
        for cell in headings:
            cell.font = Font(bold=True)
        for row in (headings, *([_workbook_cell(sheet, value) for value in row] for row in rows)):
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def unshielded(text: str) -> str:
    return text[1:] if text.startswith("'") and text[1:].startswith(_FORMULA_STARTS) else text


def _workbook_cell(sheet: Any, value: Any) -> Any:
    from openpyxl.cell import WriteOnlyCell

    if not isinstance(value, str):
        cell = WriteOnlyCell(sheet, value)
        cell.number_format = "#,##0.00" if isinstance(value, float) else "General"
        return cell
    # XML has no control characters, and Excel would take _x0041_ for the letter A.
    text = re.sub(
        r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", "\ufffd", value)
    )
    cell = WriteOnlyCell(sheet, text)
    cell.data_type, cell.quotePrefix = "s", True  # the second keeps it text when someone edits the cell
    return cell


def _cell(value: object) -> object:
    if isinstance(value, str):
        return "'" + value if value.lstrip(" ").startswith(_FORMULA_STARTS) else value
    return "" if value is None or value != value else value
