"""One table from a file, a sheet or a pandas object."""

import os
from typing import Any

from sahlp_deap.reading.account import Reading
from sahlp_deap.reading.tables.cell_ranges import WHOLE, split_range, within
from sahlp_deap.reading.tables.delimited import read_delimited
from sahlp_deap.reading.tables.formats import is_json, is_parquet, refuse_foreign_text, workbook_format
from sahlp_deap.reading.tables.frames import read_frame, read_parquet
from sahlp_deap.reading.tables.json_records import read_json
from sahlp_deap.reading.tables.table import Table
from sahlp_deap.reading.tables.text import decode
from sahlp_deap.reading.tables.unpacking import read_content
from sahlp_deap.reading.tables.workbooks.workbook import Workbook


def open_table(source: Any, option: str, reading: Reading) -> Table:
    if isinstance(source, Table):
        return source
    if not isinstance(source, str | os.PathLike):
        return within(read_frame(source, f"the {option} table", reading))
    opened, name = open_file(str(source), option, reading)
    if isinstance(opened, Workbook):
        return opened.table(None)
    return read_delimited(opened, name, option, reading) if isinstance(opened, str) else opened


def open_file(source: str, option: str, reading: Reading) -> tuple[Table | Workbook | str, str]:
    """Open a file as a table, or as a workbook or a text if no part is named. Also returns its name for messages."""
    file, cells = split_range(source)
    content, name, sheet = read_content(file, reading)
    if workbook_format(content):
        workbook = Workbook(content, name, reading)
        return workbook if sheet is None and cells is WHOLE else workbook.table(sheet, cells), name
    if is_parquet(content):
        return within(read_parquet(content, name, reading), cells), name
    text = decode(content, name, reading)
    refuse_foreign_text(text, name)
    if is_json(text):
        return within(read_json(text, name, reading), cells), name
    return text if cells is WHOLE else read_delimited(text, name, option, reading, cells), name
