"""One table from a file, a sheet or a pandas object."""

import os
from typing import Any

from sahlp_deap.reading.account import Reading
from sahlp_deap.reading.tables.delimited import read_delimited
from sahlp_deap.reading.tables.formats import is_json, is_parquet, is_workbook, refuse_foreign_text
from sahlp_deap.reading.tables.frames import read_frame, read_parquet
from sahlp_deap.reading.tables.json_records import read_json
from sahlp_deap.reading.tables.table import Table
from sahlp_deap.reading.tables.text import decode
from sahlp_deap.reading.tables.unpacking import read_content
from sahlp_deap.reading.tables.workbooks import Workbook


def open_table(source: Any, role: str, reading: Reading) -> Table:
    if isinstance(source, Table):
        return source
    if not isinstance(source, str | os.PathLike):
        return read_frame(source, f"the {role} table", reading)
    opened, name = open_file(str(source), reading)
    if isinstance(opened, Workbook):
        return opened.table(None)
    return read_delimited(opened, name, reading) if isinstance(opened, str) else opened


def open_file(source: str, reading: Reading) -> tuple[Table | Workbook | str, str]:
    """A table, a workbook whose sheet is not named, or text; and its name in messages."""
    content, name, sheet = read_content(source, reading)
    if is_workbook(content):
        workbook = Workbook(content, name, reading)
        return workbook if sheet is None else workbook.table(sheet), name
    if is_parquet(content):
        return read_parquet(content, name, reading), name
    text = decode(content, name, reading)
    refuse_foreign_text(text, name)
    return read_json(text, name, reading) if is_json(text) else text, name
