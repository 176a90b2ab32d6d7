"""OpenDocument spreadsheets. What calamine does not tell of a cell, it is given to read as the cell's text."""

import io
import re
import zipfile
from typing import Any

from sahlp_deap.reading.tables.builder import TableBuilder
from sahlp_deap.reading.tables.formats import open_package

_CELL = re.compile(rb"<table:table-cell( [^>]*?)(/?)>")
_MARK = "\ue000"
_FACTS = re.compile(rb'rows-spanned="(?!1")(\d+)"|value-type="(currency)"')


class Ods:
    def __init__(self, content: bytes) -> None:
        with open_package(content) as archive:
            self._parts = {name: archive.read(name) for name in ("mimetype", "META-INF/manifest.xml", "content.xml")}
        # An error, such as #DIV/0!, would be a blank. Without its type and its empty value, its text is read.
        self._values = self._open(
            re.sub(rb' office:string-value=""| calcext:value-type="error"', b"", self._parts["content.xml"])
        )
        self.sheets: list[str] = self._values.sheet_names

    def read(self, name: str, builder: TableBuilder) -> None:
        builder.add_sheet(self._values.get_sheet_by_name(name).to_python(skip_empty_area=False))
        if _FACTS.search(xml := self._parts["content.xml"]):
            facts = self._open(_CELL.sub(_with_facts, xml)).get_sheet_by_name(name).to_python(skip_empty_area=False)
            for line, row in enumerate(facts, start=1):
                for column, fact in ((k, cell[1:]) for k, cell in enumerate(row) if str(cell).startswith(_MARK)):
                    builder.merged += [(column, line, line + int(fact) - 1)] if fact.isdigit() else []
                    builder.currency |= {column} if fact == "currency" else set()

    def _open(self, xml: bytes) -> Any:
        from python_calamine import CalamineWorkbook

        with zipfile.ZipFile(package := io.BytesIO(), "w") as archive:
            for name, part in (self._parts | {"content.xml": xml}).items():
                archive.writestr(name, part)
        return CalamineWorkbook.from_filelike(io.BytesIO(package.getvalue()))


def _with_facts(cell: re.Match[bytes]) -> bytes:
    if not (fact := _FACTS.search(cell[1])):
        return cell[0]
    repeats = b"".join(re.findall(rb' table:number-columns-repeated="\d+"', cell[1]))
    return b'<table:table-cell%s office:string-value="%s"%s>' % (
        repeats,
        _MARK.encode() + (fact[1] or fact[2]),
        cell[2],
    )
