"""Excel workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from sahlp_deap.errors import InputError, clipped, counted, named, unknown
from sahlp_deap.reading.account import Reading
from sahlp_deap.reading.tables.builder import TableBuilder, cell_of
from sahlp_deap.reading.tables.numbers import CURRENCIES, Cell
from sahlp_deap.reading.tables.table import Table

MAX_UNPACKED_BYTES = 300_000_000
FORMATTED_ROWS = 60  # in which number formats are looked at
# In a number format, [$-409] is a language and [$€-407] a currency.
_MONEY_FORMAT = re.compile(rf"(?<!\[)[{CURRENCIES}]|\[\$[^-]|USD|EUR|GBP|CHF")


class Workbook:
    def __init__(self, content: bytes, source: str, reading: Reading) -> None:
        self.source, self._content, self._reading = source, content, reading
        with self._explained(), zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"{source}: unpacks to over the limit of {MAX_UNPACKED_BYTES // 10**6} MB. Save the sheet as CSV."
                )
            # openpyxl reports this flag as set when it is absent.
            settings = b"".join(archive.read(name) for name in archive.namelist() if name.startswith("xl/workbook"))
            self._awaits_calculation = re.search(rb"fullCalcOnLoad=.(1|true)", settings) is not None
            self._saved = self._open(data_only=True)
            self.sheets: list[str] = [sheet.title for sheet in self._saved.worksheets]
        reading.sheets[source] = self.sheets

    def table(self, name: str | None, reading: Reading | None = None) -> Table:
        if name is None and len(self.sheets) > 1:
            raise InputError(f"{self.source} has the sheets {named(self.sheets)}. Name one, as in {self.source}:SHEET.")
        matches = [one for one in self.sheets if name is None or one.strip().casefold() == name.strip().casefold()]
        if not matches:
            raise InputError(f"{self.source}: {unknown('sheet', name, self.sheets)}")
        with self._explained():
            return self._read(matches[0], reading or self._reading)

    def _read(self, name: str, reading: Reading) -> Table:
        from openpyxl.utils import range_boundaries

        sheet, builder = self._saved[name], TableBuilder(f"{self.source}:{name}", reading)
        with sheet._get_source() as file:  # the streaming reader tells neither of formulas nor of merged cells
            xml = file.read()
        uncalculated = self._uncalculated(name, reading) if re.search(rb"<(\w+:)?f[ >/]", xml) else {}
        ranges = [range_boundaries(ref.decode()) for ref in re.findall(rb'mergeCell ref="([A-Z0-9:]+)"', xml)]
        currency = set()
        rows: list[list[Cell]] = []
        for line, cells in enumerate(_rows(sheet), start=1):
            rows.append([uncalculated.get((line, k)) or cell_of(cell.value) for k, cell in enumerate(cells)])
            if line <= FORMATTED_ROWS:
                currency |= {k for k, cell in enumerate(cells) if _is_money(cell)}
            if len(rows) == 256:
                builder.add_rows(rows, range(line - 255, line + 1))
                rows = []
        if rows:
            builder.add_rows(rows, range(line - len(rows) + 1, line + 1))
        table = builder.table()
        return replace(
            table,
            lengths=np.full(table.height, table.width),  # a sheet has no short rows, only blank cells
            merged=[(left - 1 - table.first_column, top, bottom) for left, top, _, bottom in ranges if bottom > top],
            currency={column - table.first_column for column in currency},
        )

    def _uncalculated(self, name: str, reading: Reading) -> dict[tuple[int, int], str]:
        """Formulas without a true result, by line and column. They come as text, so as not to pass for 0 or a blank."""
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
                elif saved.value == 0 and self._awaits_calculation:
                    zero[line, column] = formula
                elif saved.value is not None:
                    results += 1
        # Libraries that write formulas save 0 unless they are given the result.
        if zero and results:
            reading.warn(
                f"{self.source}:{name} has {counted(len(zero), 'formula')} saved as 0, first in row {min(zero)[0]}, "
                "and the file asks to be recalculated. If 0 is wrong, recalculate it in a spreadsheet and save it."
            )
        return empty if results else empty | zero

    def _open(self, data_only: bool) -> Any:
        import openpyxl

        return openpyxl.load_workbook(io.BytesIO(self._content), read_only=True, data_only=data_only, keep_links=False)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):
                yield
        except InputError:
            raise
        except Exception as error:  # a damaged file can fail anywhere in zipfile, the XML parser or openpyxl
            raise InputError(
                f"{self.source}: not a readable .xlsx workbook ({clipped(error, 120)}). Save it again, or as CSV."
            ) from None


def _rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # the size that a sheet claims is often wrong
    return sheet.iter_rows()


def _is_money(cell: Any) -> bool:
    return isinstance(cell.value, int | float) and _MONEY_FORMAT.search(cell.number_format or "") is not None
