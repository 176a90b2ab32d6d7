"""Excel workbooks. calamine is quicker, but tells neither of errors, nor of formulas without a result, nor of money."""

import io
import re
from collections.abc import Iterator
from typing import Any

from sahlp_deap.errors import counted
from sahlp_deap.reading.tables.builder import TableBuilder
from sahlp_deap.reading.tables.formats import open_package, package
from sahlp_deap.reading.tables.numbers import CURRENCIES

FORMATTED_ROWS = 60  # in which number formats are looked at
# In a number format, [$-409] is a language and [$€-407] a currency.
MONEY_FORMAT = re.compile(rf"(?<!\[)[{CURRENCIES}]|\[\$[^-]|USD|EUR|GBP|CHF")

# Strict Open XML differs, for our purposes, only in its namespaces.
STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
TRANSITIONAL = rb"http://schemas.openxmlformats.org/\1/2006/"
# With these settings, what a formula has saved need not be its result.
UNCALCULATED = re.compile(rb"fullCalcOnLoad=.(1|true)|calcOnSave=.(0|false)|calcCompleted=.(0|false)")


class Xlsx:
    def __init__(self, content: bytes) -> None:
        with open_package(content) as archive:
            # openpyxl reports fullCalcOnLoad as set when it is absent.
            settings = b"".join(archive.read(name) for name in archive.namelist() if name.startswith("xl/workbook"))
            if STRICT.search(settings):
                content = package({name: STRICT.sub(TRANSITIONAL, archive.read(name)) for name in archive.namelist()})
        self._content, self._awaits_calculation = content, bool(UNCALCULATED.search(settings))
        self._is_manual = self._awaits_calculation and bool(re.search(rb"calcMode=.manual", settings))
        self._saved = self._open(data_only=True)
        self.sheets: list[str] = [sheet.title for sheet in self._saved.worksheets]
        self.hidden_sheets = {sheet.title for sheet in self._saved.worksheets if sheet.sheet_state != "visible"}

    def read(self, name: str, builder: TableBuilder) -> None:
        from openpyxl.utils import range_boundaries

        sheet = self._saved[name]
        with sheet._get_source() as file:  # the streaming reader tells neither of formulas nor of merged cells
            xml = file.read()
        uncalculated = self._uncalculated(name, builder) if re.search(rb"<(\w+:)?f[ >/]", xml) else {}
        ranges = [range_boundaries(ref.decode()) for ref in re.findall(rb'mergeCell ref="([A-Z0-9:]+)"', xml)]
        builder.merged = [(left - 1, top, bottom) for left, top, _, bottom in ranges]
        builder.currency = {k for row in _rows(sheet, FORMATTED_ROWS) for k, cell in enumerate(row) if _is_money(cell)}
        hidden = re.findall(rb'<(?:\w+:)?row(?=[^>]* hidden="(?:1|true)")[^>]* r="(\d+)"', xml)
        builder.hidden = [range(line, line + 1) for line in map(int, hidden)]
        builder.add_sheet(
            [uncalculated.get((line, k)) or _unescaped(cell.value) for k, cell in enumerate(row)]
            for line, row in enumerate(_rows(sheet), start=1)
        )

    def _uncalculated(self, name: str, builder: TableBuilder) -> dict[tuple[int, int], str]:
        """The formulas without a true result, by line and column.

        They come as text, so as not to pass for 0 or a blank.
        """
        empty, zero, results = {}, {}, 0
        pairs = zip(_rows(self._saved[name]), _rows(self._open(data_only=False)[name]), strict=True)
        for line, (saved_row, typed_row) in enumerate(pairs, start=1):
            for column, (saved, typed) in enumerate(zip(saved_row, typed_row, strict=True)):
                if typed.data_type != "f":
                    continue
                formula = typed.value if isinstance(typed.value, str) else "=..."
                # Empty text is a result, and keeps its type.
                if saved.value is None and saved.data_type != "str":
                    empty[line, column] = formula
                elif saved.value == 0:
                    zero[line, column] = formula
                elif saved.value is not None:
                    results += 1
        # Libraries that write formulas save 0 unless they are given the result.
        if zero and (results if self._awaits_calculation else not results and len(zero) > 1):
            cause = "the file asks to be recalculated" if self._awaits_calculation else "none with another result"
            builder.reading.warn(
                f"{builder.source} has {counted(len(zero), 'formula')} saved as 0, first in row {min(zero)[0]}, "
                f"and {cause}. If 0 is wrong, recalculate it in a spreadsheet and save it."
            )
        elif results and self._is_manual:
            builder.reading.warn(
                f"{builder.source} is calculated only on request, so its formulas' saved results may be out of date. "
                "Turn on automatic calculation in a spreadsheet, and save it."
            )
        return empty | zero if self._awaits_calculation and not results else empty

    def _open(self, data_only: bool) -> Any:
        import openpyxl

        return openpyxl.load_workbook(io.BytesIO(self._content), read_only=True, data_only=data_only, keep_links=False)


def _rows(sheet: Any, most: int | None = None) -> Iterator[Any]:
    sheet.reset_dimensions()  # the size that a sheet claims is often wrong
    return sheet.iter_rows(max_row=most)


def _is_money(cell: Any) -> bool:
    return isinstance(cell.value, int | float) and MONEY_FORMAT.search(cell.number_format or "") is not None


def _unescaped(value: Any) -> Any:
    """A cell's text with Excel's escapes undone: XML has no control characters, so a carriage return is _x000D_."""
    if isinstance(value, str) and "_x00" in value:
        return re.sub(r"_x00[01][0-9A-Fa-f]_", " ", value)
    return value
