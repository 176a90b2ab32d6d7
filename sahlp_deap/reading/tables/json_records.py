"""JSON: a list of records or of rows, alone or inside an object, or one record on each line."""

import json
from collections import Counter
from typing import Any

from sahlp_deap.errors import InputError, clipped, named, shown
from sahlp_deap.reading.account import Reading
from sahlp_deap.reading.tables.builder import TableBuilder, cell_of, require_room
from sahlp_deap.reading.tables.formats import EXPORT, foreign
from sahlp_deap.reading.tables.frames import read_frame
from sahlp_deap.reading.tables.table import Table

RECORDS = 'Give a list of records, such as [{"origin": "A", "destination": "B", "flow": 3}].'


def read_json(text: str, source: str, reading: Reading) -> Table:
    import pandas as pd

    rows = _the_list(parse_json(text, source), source, reading)
    if all(isinstance(row, dict) for row in rows):
        require_room(source, len(rows), len(set().union(*rows)))
        frame = pd.DataFrame(rows, dtype=object)
        nested = any(isinstance(value, dict) for row in rows[:100] for value in row.values())
        return read_frame(pd.json_normalize(rows, sep=" ") if nested else frame, source, reading)
    builder = TableBuilder(source, reading)
    cells = [list(map(cell_of, row if isinstance(row, list) else [row])) for row in rows]
    builder.add_rows(cells, range(1, len(rows) + 1))
    return builder.table()


def parse_json(text: str, source: str) -> Any:
    try:
        try:
            return _DECODER.decode(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data" or not text.lstrip().startswith("{"):
                raise
            return [_DECODER.decode(line) for line in text.split("\n") if line.strip()]
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source}: not valid JSON ({clipped(error, 120)}).") from None


def _the_list(content: Any, source: str, reading: Reading) -> list[Any]:
    if isinstance(content, list):
        return content
    if content.get("type") in ("FeatureCollection", "Feature", "Topology"):
        raise foreign(source, "GeoJSON", EXPORT)
    lists = [key for key, value in content.items() if value and isinstance(value, list) and isinstance(value[0], dict)]
    if len(lists) != 1:
        found = f"several lists of records ({named(lists)})" if lists else f"the keys {named(content, 120)}"
        raise InputError(f"{source}: is a JSON object with {found}, not one table. {RECORDS}")
    reading.note(f"{source}: the records are those under {shown(lists[0])}.")
    return content[lists[0]]


def _record(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        raise ValueError(f"one record has the key {shown(Counter(key for key, _ in pairs).most_common(1)[0][0])} twice")
    return record


_DECODER = json.JSONDecoder(object_pairs_hook=_record, parse_constant=str)
