"""Flows and distances as rows of an origin, a destination and a value."""

from dataclasses import dataclass, replace

import numpy as np

from sahlp_deap.compiled import Ints
from sahlp_deap.errors import InputError
from sahlp_deap.reading.account import column_option
from sahlp_deap.reading.mapping.ends import Ends, find_ends
from sahlp_deap.reading.mapping.groups import filled_down, may_be_totals, totals_among
from sahlp_deap.reading.mapping.header import Columns, Header
from sahlp_deap.reading.mapping.headings import ENDS
from sahlp_deap.reading.mapping.labels import labels_in
from sahlp_deap.reading.mapping.parts import Points, Rows
from sahlp_deap.reading.mapping.points import find_points
from sahlp_deap.reading.mapping.quantities import distance_column, distance_columns, flow_column
from sahlp_deap.reading.mapping.roster import Roster
from sahlp_deap.reading.tables.numbers import MISSING
from sahlp_deap.reading.tables.table import BLANK, Table


@dataclass
class PairTable:
    header: Header
    columns: dict[str, Columns]
    points: dict[str, Columns]
    pairs: Rows

    def spare_distances(self) -> list[int]:
        return list(distance_columns(self.header, self.pairs.rows, _used(self.columns)))

    def distances(self) -> Rows | None:
        """Those that stand beside the flows."""
        header, given = self.header, self.header.given("distance")
        if given == () or not (given or self.spare_distances()):
            return None
        (column,) = self.columns["distance"] = given or (distance_column(header, self.pairs.rows, _used(self.columns)),)
        return replace(self.pairs, column=column)

    def coordinates(self) -> Points:
        self.columns |= self.points
        return Points(self.pairs, np.reshape(list(self.points.values()), (2, 2)))

    def warn_of_unused_distances(self) -> None:
        header = self.header
        # In a shipment log, a length is the parcel's.
        for column in [k for k in self.spare_distances() if not header.titles[k].lower().startswith("length")][:1]:
            if header.given("distance") is None:
                header.reading.warn(
                    f"{self.pairs.source}: the distances under {header.name(column)} are not used; they come from the "
                    f"coordinates. {header.option('distance', column)} uses them, and {column_option('distance')} "
                    "confirms that they are not wanted."
                )


def map_rows(header: Header, role: str, roster: Roster | None, count_rows: bool, ends: Ends | None = None) -> PairTable:
    points = find_points(header) if role == "flow" else {}
    ends = ends or find_ends(header, roster, "distance_" if role == "distance" else "", points)
    if set(ends[0]) & set(ends[1]) and len(ends[0]) == 1:
        raise InputError(f"{header.at}: {header.name(*ends[0])} cannot be both the origin and the destination.")
    columns: dict[str, Columns] = dict(zip(ENDS, ends, strict=True))
    table, rows = filled_down(header.table, header.body, ends), header.body
    suspects = may_be_totals(table, rows, ends, roster)
    plain = rows[~suspects] if not suspects.all() else rows
    if count_rows:
        column = None
        header.reading.record(
            table.source, {role: "the number of rows"}, header.titles + [f"#{k + 1}" for k in range(table.width)]
        )
    elif given := header.given(role):
        column = given[0]
    elif role == "flow":
        sample = labels_in(table, plain[:2000], *ends).codes
        # A table of distances, if there is one, has already taken the user's choice of distance.
        taken = [*_used(columns), *_used(points), *header.spoken_for({"distance"} - header.reading.applied)]
        column = flow_column(header, plain, taken, len(np.unique(sample, axis=0)) < len(sample))
    else:
        column = distance_column(header, plain, _used(columns))
    if column is not None:
        if column in _used(columns):
            raise InputError(f"{header.at}: {header.name(column)} cannot be both a node and the {role}.")
        columns[role] = (column,)
    if suspects.any():
        rows = rows[~totals_among(table, rows, ends, column, suspects, role == "flow" and column is not None)]
    if column is not None and len(ends[0]) == 1:
        rows = _without_empty_loops(table, rows, ends, column)
    if not len(rows):
        raise InputError(f"{table.source}: there are no rows under the header.")
    pairs = Rows(table, rows, column, labels_in(table, rows, *ends))
    return PairTable(header, columns, points, pairs)


def _used(columns: dict[str, Columns]) -> list[int]:
    return [column for each in columns.values() for column in each]


def _without_empty_loops(table: Table, rows: Ints, ends: Ends, column: int) -> Ints:
    """Rows made from a matrix keep its blank diagonal."""
    origins, destinations = (table.codes[rows, end[0]] for end in ends)
    loops = rows[(origins == destinations) & (origins != BLANK)]
    empty = loops[table.holding(table.codes[loops, column], MISSING)]
    return np.setdiff1d(rows, empty) if len(empty) else rows
