"""Finding a table's header and the rows under it."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np

from sahlp_deap.compiled import Ints
from sahlp_deap.errors import InputError, counted, shown
from sahlp_deap.reading.account import column_option
from sahlp_deap.reading.mapping.columns.headings import names_unit, role_of
from sahlp_deap.reading.tables.cell_ranges import range_advice
from sahlp_deap.reading.tables.numbers import DASHES, is_number
from sahlp_deap.reading.tables.table import Table
from sahlp_deap.reading.tables.text import tidy

TITLE_ROWS = 40
_PLACE = re.compile(r"#([1-9][0-9]{0,4})")
Columns = tuple[int, ...]  # several are joined into one label


class Header:
    def __init__(self, table: Table, row: int) -> None:
        """Take a row of a table as its header. The row is -1 if the table has no headings."""
        self.table, self.row, self.reading = table, row, table.reading
        self.titles = table.texts(row) if row >= 0 else [""] * table.width
        self.at = table.at(max(row, 0))

    def given(self, role: str) -> Columns | None:
        """The columns that the user named for this role, if this table has them."""
        if role not in self.reading.columns:
            return None
        found = [self._called(heading) for heading in self.reading.columns[role]]
        if not all(found):
            return None
        for twins in found:
            if len(twins) > 1:
                options = " or ".join(column_option(role, f"#{column + 1}") for column in twins[:4])
                raise InputError(f"{self.at}: {len(twins)} columns are headed {self.name(twins[0])}. Give {options}.")
        self.reading.applied.add(role)
        return tuple(column for (column,) in found)

    def given_by_name(self, role: str) -> Columns | None:
        """The columns that the user named by heading. A place such as #3 may be meant for another table."""
        return None if any(map(_PLACE.fullmatch, self.reading.columns.get(role, ()))) else self.given(role)

    def given_end(self, end: str, prefix: str) -> Columns | None:
        """The columns that the user named for the origin or the destination. `prefix` starts this table's own roles."""
        return self.given(prefix + end) or self.given_by_name(end)

    def claims(self, role: str, roles: Collection[str]) -> dict[int, int]:
        """The rank of each column whose heading names the role, best first. The user's choices are not on offer."""
        spoken_for = self.spoken_for(roles)
        said = ((role_of(title, roles), k) for k, title in enumerate(self.titles) if k not in spoken_for)
        return {k: rank for rank, k in sorted((claim[1], k) for claim, k in said if claim and claim[0] == role)}

    def spoken_for(self, roles: Collection[str]) -> set[int]:
        headings = (heading for role in roles for heading in self.reading.columns.get(role, ()))
        return {column for heading in headings if not _PLACE.fullmatch(heading) for column in self._called(heading)}

    def heading(self, column: int) -> str:
        """A column's name as `--column` takes it."""
        title = self.titles[column]
        return title if 0 < len(title) <= 60 and self._title_counts[title] == 1 else f"#{column + 1}"

    def name(self, *columns: int) -> str:
        return " + ".join(
            shown(self.titles[column]) if self.titles[column] else f"column {column + 1}" for column in columns
        )

    def option(self, role: str, *columns: int) -> str:
        return column_option(role, *map(self.heading, columns))

    def with_unit(self, column: int) -> str:
        unit = self.table.label(self.row + 1, column) if self._has_units else ""
        return f"{self.titles[column]} ({unit})" if unit else self.titles[column]

    def record(self, roles: dict[str, Columns]) -> None:
        used = {column for columns in roles.values() for column in columns}
        spare = [
            column for column in range(self.table.width) if column not in used and self.table.codes[:, column].any()
        ]
        self.reading.record(
            self.table.source,
            {role: self.name(*columns) for role, columns in roles.items() if columns},
            [self.titles[column] or f"#{column + 1}" for column in spare],
        )

    @cached_property
    def body(self) -> Ints:
        """The rows under the header, without its units, its repeats and closing remarks."""
        table = self.table
        first, end = self.row + 1 + self._has_units, table.height
        width = int(np.flatnonzero(table.codes[self.row])[-1]) + 1 if self.row >= 0 else table.width
        while width > 1 and end > first + 1 and _is_remark(table, end - 1):
            end -= 1
        rows = np.arange(first, end, dtype=np.int32)
        if self._has_units:
            self.reading.note(f"{table.at(self.row + 1)} holds units, and was left out.")
        if end < table.height:
            self.reading.note(f"{table.at(end)} starts remarks, which were left out.")
        if self.row >= 0 and width > 1 and (again := (table.codes[first:end] == table.codes[self.row]).all(1)).any():
            self.reading.note(f"{table.source} repeats its header {counted(again.sum(), 'time')}.")
            rows = rows[~again]
        if not len(rows):
            raise no_rows(table)
        for row in rows[table.codes[rows, width:].any(axis=1)][:1]:
            raise InputError(
                f"{table.at(row)}: has more cells than the header. Put quotes around any name or number "
                f"that contains the separator, or give --separator if we mistook it.{range_advice(table)}"
            )
        return rows

    @cached_property
    def _has_units(self) -> bool:
        """Whether a row of units follows the header: it has no numbers and no node's name, and the next has numbers."""
        if self.row < 0 or self.row + 2 >= self.table.height:
            return False
        units, below = self.table.texts(self.row + 1), self.table.texts(self.row + 2)
        numeric = [unit for unit, cell in zip(units, below, strict=True) if is_number(cell)]
        others = [unit for unit, cell in zip(units, below, strict=True) if not is_number(cell)]
        if not "".join(units).strip("-–:"):
            return True
        if any(map(is_number, units)) or all(unit in DASHES for unit in numeric):
            return False
        if all(unit in DASHES or re.fullmatch(r"\(.*\)|\[.*\]|(?i:units?|text|string)", unit) for unit in others[:1]):
            return True
        # Such as "depot, depot, t/year": true units, beside words that name no node further down.
        codes = self.table.codes
        labels = [code for code, cell in zip(codes[self.row + 1], below, strict=True) if code and not is_number(cell)]
        are_units = all(unit in DASHES or names_unit(unit) for unit in numeric)
        return are_units and not np.isin(codes[self.row + 2 :], labels).any()

    @cached_property
    def _title_counts(self) -> Counter[str]:
        return Counter(self.titles)

    def _called(self, heading: str) -> list[int]:
        return columns_called(heading, self.titles)


def columns_called(heading: str, titles: Sequence[str]) -> list[int]:
    """The columns of a given name: by the exact heading, else whatever its case, else as #3 for the third."""
    for spelling in (str, str.casefold):
        wanted = spelling(tidy(heading))
        if found := [column for column, title in enumerate(titles) if spelling(title) == wanted]:
            return found
    place = _PLACE.fullmatch(heading)
    return [int(place[1]) - 1] if place and int(place[1]) <= len(titles) else []


def find_header(table: Table, roles: Collection[str], required: Collection[Collection[str]]) -> Header | None:
    """The top row with most roles, among those that have all the roles of any one set in `required`."""
    widest, found = table.filled[:TITLE_ROWS].max(), {}
    given = {role: headings[0] for role, headings in table.reading.columns.items() if headings and role in roles}
    for row in range(min(TITLE_ROWS, table.height)):
        titles = table.texts(row)
        if table.filled[row] < min(2, widest) or titles[0].startswith("# "):
            continue
        claims = {claim[0] for title in titles if not is_number(title) and (claim := role_of(title, roles))}
        claims |= {
            role for role, heading in given.items() if not _PLACE.fullmatch(heading) and columns_called(heading, titles)
        }
        if any(set(needed) <= claims for needed in required):
            found[row] = len(claims)
    return Header(table, max(found, key=found.__getitem__)) if found else None


def first_full_row(table: Table, cells: int) -> int:
    return int(np.argmax(table.filled[:TITLE_ROWS] >= cells))


def top_row_header(table: Table) -> Header:
    """The header of a table whose headings we do not know: the first row, unless it has a number."""
    return Header(table, -1 if any(map(is_number, table.texts(0))) else 0)


def no_rows(table: Table) -> InputError:
    return InputError(f"{table.source}: there are no rows under the header.")


def without_title(table: Table) -> Table:
    """Leave out leading rows that are too short for the table: a title, a note or the node count."""
    longest = table.lengths.max()

    def is_title(row: int) -> bool:
        prose, length = not any(map(is_number, table.texts(row))), table.lengths[row]
        lone = table.filled[row] == 1 and table.cell(row, 0) != "" and (prose or length < longest)
        return lone or table.label(row, 0).startswith("# ") or (prose and length < longest - 1)

    start = next((row for row in range(table.height) if not is_title(row)), table.height - 1)
    return table.only(slice(start, None)) if start else table


def _is_remark(table: Table, row: int) -> bool:
    text = table.label(row, 0)
    return table.filled[row] == 1 and (text.startswith(("#", "*")) or ": " in text or len(text.split()) > 4)
