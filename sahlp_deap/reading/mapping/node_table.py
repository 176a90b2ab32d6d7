"""A node table whose columns are known: its keys, its roster and its values."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

from sahlp_deap.compiled import Ints
from sahlp_deap.reading.mapping.evidence import EMPTY, TEXT, kind_of_values
from sahlp_deap.reading.mapping.header import Columns, Header
from sahlp_deap.reading.mapping.headings import CASH, GLOBE, PLANE, kind_of, words_of
from sahlp_deap.reading.mapping.labels import are_distinct, counts_up, labels_in, require_distinct
from sahlp_deap.reading.mapping.parts import Column
from sahlp_deap.reading.mapping.roster import Key, Roster, numbered

ROLES = ("id", "name", *PLANE, *GLOBE, "fixed_cost", "capacity")
ROW_NUMBER = ("", "no", "nr", "number", "index", "row", "line", "sno", "unnamed0")


@dataclass(frozen=True)
class NodeTable:
    header: Header
    rows: Ints
    columns: dict[str, Columns]

    @property
    def axes(self) -> tuple[str, str] | None:
        return next((axes for axes in (GLOBE, PLANE) if axes[0] in self.columns), None)

    @cached_property
    def keys(self) -> dict[Columns, Key]:
        """The id and the name, then every other column that might identify the nodes."""
        header, own = self.header, [self.columns[role] for role in ("id", "name") if role in self.columns]
        headed = [*own, *((column,) for role in ("id", "name") for column in header.claims(role, ROLES))]
        values = {columns for columns in self.columns.values() if columns not in own}
        others = [] if header.given("id") else [*headed, *((column,) for column in range(min(header.table.width, 50)))]
        return {
            columns: self._key(columns, columns in headed)
            for columns in dict.fromkeys([*own, *others])
            if columns not in values
        }

    @cached_property
    def roster(self) -> Roster:
        ids, names = (self.keys[self.columns[role]].labels if role in self.columns else None for role in ("id", "name"))
        if ids and names:
            counts = Counter(names)
            names = [
                name if name and counts[name] == 1 else f"{name} ({key})".strip()
                for key, name in zip(ids, names, strict=True)
            ]
        return Roster(
            names or ids or numbered(len(self.rows)).names, self.header.table.source, list(self.keys.values())
        )

    def identified_by(self, key: Key) -> "NodeTable":
        """A column that tells the nodes apart becomes the id. If it is the name, an id that does not is dropped."""
        columns = next((columns for columns, own in self.keys.items() if own is key), None)
        if columns is None or not are_distinct(key.labels):
            return self
        if columns != self.columns.get("name"):
            return replace(self, columns=self.columns | {"id": columns})
        has_id = "id" in self.columns and are_distinct(self.keys[self.columns["id"]].labels)
        return (
            self
            if has_id
            else replace(self, columns={role: each for role, each in self.columns.items() if role != "id"})
        )

    def only(self, nodes: Ints) -> "NodeTable":
        return replace(self, rows=self.rows[nodes])

    def column(self, role: str) -> Column | None:
        if role not in self.columns:
            return None
        header, (column,) = self.header, self.columns[role]
        table, guessed = header.table, role not in header.reading.columns
        return Column(
            table, table.codes[self.rows, column], table.addresses(self.rows, [column]), header.heading(column), guessed
        )

    def spare_costs(self) -> list[str]:
        """The options for the unused columns that are money, or else for those that may be."""
        header = self.header
        spare = [k for k in range(header.table.width) if (k,) not in self.columns.values() and header.titles[k]]
        spare = [k for k in spare if kind_of_values(header.table, self.rows, k) not in (TEXT, EMPTY)]
        money = [column for column in spare if kind_of(header.with_unit(column)) == CASH]
        if money:
            return [header.option("fixed_cost", column) for column in money]
        return ["--column fixed_cost=HEADING"] if spare else []

    def require_distinct(self) -> None:
        if columns := self.columns.get("id") or self.columns.get("name"):
            key = self.keys[columns]
            require_distinct(key.labels, self.header.table.addresses(self.rows, columns[:1]), key.remedy)

    def _key(self, columns: Columns, headed: bool) -> Key:
        header, labels = self.header, _texts(self.header, self.rows, columns)
        return Key(
            labels,
            header.name(*columns),
            header.option("id", *columns),
            headed,
            is_row_number=is_row_number(header.titles[columns[0]], labels),
            settled=columns == header.given("id"),
            remedy=self._remedy(columns, labels) if columns in self.columns.values() else "",
        )

    def _remedy(self, columns: Columns, labels: list[str]) -> str:
        header = self.header
        for other in [] if are_distinct(labels) else range(header.table.width):
            is_text = other not in columns and kind_of_values(header.table, self.rows, other) == TEXT
            if is_text and are_distinct(_texts(header, self.rows, (*columns, other))):
                both = (*columns, other)
                return f" If {header.name(*both)} name a node together, give {header.option('id', *both)}."
        return ""


def is_row_number(title: str, labels: list[str]) -> bool:
    return counts_up(labels) and "".join(words_of(title)) in ROW_NUMBER


def _texts(header: Header, rows: Ints, columns: Columns) -> list[str]:
    return labels_in(header.table, rows, columns).each()
