"""The rows of a table of pairs, without the gaps and the subtotals of a pivot table's groups."""

from dataclasses import dataclass, replace

import numpy as np

from sahlp_deap.compiled import Flags, Ints
from sahlp_deap.errors import InputError, counted
from sahlp_deap.reading.account import column_option
from sahlp_deap.reading.mapping.columns.header import Columns, Header, no_rows
from sahlp_deap.reading.mapping.columns.headings import ENDS, names_quantity, prefix_of
from sahlp_deap.reading.mapping.columns.positions import doubt_order
from sahlp_deap.reading.mapping.columns.quantities import distance_column, distance_columns, flow_column, time_column
from sahlp_deap.reading.mapping.labels.cells import labels_in
from sahlp_deap.reading.mapping.labels.roster import Roster
from sahlp_deap.reading.mapping.labels.totals import add_up, agree, is_grand_total, is_total
from sahlp_deap.reading.mapping.pair_rows.alternatives import doubt_alternatives
from sahlp_deap.reading.mapping.pair_rows.ends import Ends, find_ends, find_points
from sahlp_deap.reading.mapping.pair_rows.return_flows import doubt_directions, is_one_way
from sahlp_deap.reading.mapping.pair_rows.row_filter import filter_columns, matching, scenario_column
from sahlp_deap.reading.mapping.parts import Points, Rows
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
        """The distances that stand beside the flows, if any."""
        header, given = self.header, self.header.given("distance")
        if given == () or not (given or self.spare_distances()):
            return None
        (column,) = self.columns["distance"] = given or (distance_column(header, self.pairs.rows, _used(self.columns)),)
        return replace(self.pairs, column=column, back=None)

    def coordinates(self) -> Points:
        self.columns |= self.points
        doubt_order(self.header, self.points)
        return Points(self.pairs, np.broadcast_to(np.reshape(list(self.points.values()), (2, -1)), (2, 2)))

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
    ends = ends or find_ends(header, roster, prefix_of(role), points)
    if set(ends[0]) & set(ends[1]) and len(ends[0]) == 1:
        raise InputError(f"{header.at}: {header.name(*ends[0])} cannot be both the origin and the destination.")
    columns: dict[str, Columns] = dict(zip(ENDS, ends, strict=True))
    filters = filter_columns(header) if role == "flow" else []
    if (scenario := scenario_column(header) if role == "flow" else None) is not None:
        if scenario in _used(columns):
            raise InputError(f"{header.at}: {header.name(scenario)} cannot be both a node and the scenario.")
        columns["scenarios"] = (scenario,)
    table = _filled_down(header.table, header.body, ends, [*filters, *columns.get("scenarios", ())])
    rows = matching(header, table, header.body) if filters else header.body
    if back := role == "flow" and header.given("return_flow"):
        columns["return_flow"] = back
    # A table of distances, if there is one, has already taken the user's choice of distance.
    taken = [*_used(columns), *_used(points), *header.spoken_for({"distance"} - header.reading.applied)]
    taken += [column for column in filters if not names_quantity(header.titles[column])]
    suspects = _may_be_totals(table, rows, ends, roster)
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
        pairs_repeat = len(np.unique(sample, axis=0)) < len(sample)
        column = flow_column(header, plain, taken, pairs_repeat, not back and is_one_way(sample))
    else:
        column = (time_column if role == "time" else distance_column)(header, plain, _used(columns))
    if column is not None:
        if column in _used(columns):
            other = "the return_flow" if back == (column,) else "the scenario" if column == scenario else "a node"
            raise InputError(f"{header.at}: {header.name(column)} cannot be both {other} and the {role}.")
        columns[role] = (column,)
    if suspects.any():
        rows = rows[~_totals_among(table, rows, ends, column, suspects, role == "flow" and column is not None)]
    if column is not None and len(ends[0]) == 1:
        rows = _without_empty_loops(table, rows, ends, column)
    if not len(rows):
        raise no_rows(table)
    pairs = Rows(table, rows, column, labels_in(table, rows, *ends), back[0] if back else None, scenario)
    if role == "flow" and column is not None:
        doubt_directions(header, pairs, [*taken, column])
    if role == "flow":
        doubt_alternatives(header, pairs, [*taken, *filters, *_used(columns)])
    return PairTable(header, columns | {"the rows kept": tuple(filters)}, points, pairs)


def _used(columns: dict[str, Columns]) -> list[int]:
    return [column for each in columns.values() for column in each]


def _without_empty_loops(table: Table, rows: Ints, ends: Ends, column: int) -> Ints:
    """The rows without those from a node to itself that have no value, as rows made from a matrix have."""
    origins, destinations = (table.codes[rows, end[0]] for end in ends)
    loops = rows[(origins == destinations) & (origins != BLANK)]
    empty = loops[table.holding(table.codes[loops, column], MISSING)]
    return np.setdiff1d(rows, empty) if len(empty) else rows


def _filled_down(table: Table, rows: Ints, ends: Ends, filters: list[int]) -> Table:
    """The table with merged cells filled, and with the labels of the groups of a pivot table's outline."""
    columns = [*ends[0], *ends[1], *filters]
    if all(table.codes[rows, column].all() for column in columns):
        return table
    codes = table.filled_down(columns).codes
    outer, inner = sorted((ends[0][0], ends[1][0]))
    labels = codes[rows, outer]
    latest = np.maximum.accumulate(np.where(labels != BLANK, np.arange(len(rows)), 0))
    gaps = (labels == BLANK) & (codes[rows, inner] != BLANK)
    heads = labels[labels != BLANK]
    if labels[0] != BLANK and 3 * gaps.sum() >= len(rows) and len(np.unique(heads)) == len(heads) > 1:
        lanes = np.column_stack([labels[latest], codes[rows, inner]])[codes[rows, inner] != BLANK]
        if len(np.unique(lanes, axis=0)) == len(lanes):
            codes[rows[gaps], outer] = labels[latest][gaps]
            table.reading.note(
                f"{table.source}: a blank node, as in row {table.lines[rows[gaps][0]]}, repeats the one above."
            )
    return replace(table, codes=codes)


def _may_be_totals(table: Table, rows: Ints, ends: Ends, roster: Roster | None) -> Flags:
    cells = (table.codes[rows, end[0]] for end in ends)
    return np.logical_or(
        *(table.where(codes, lambda cell: cell == "" or is_total(cell, roster, weak=True)) for codes in cells)
    )


def _totals_among(
    table: Table, rows: Ints, ends: Ends, column: int | None, suspects: Flags, must_add_up: bool
) -> Flags:
    """Which of the suspect rows are totals. One that is none stays, and is then refused for its unknown node."""
    cells = table.block(rows, [end[0] for end in ends])
    values = table.amounts(rows, column)
    sums = add_up(values, suspects)
    for codes in cells.T:
        sums |= suspects & agree(values, np.bincount(codes, np.where(suspects, 0, values))[codes])
    margin = table.codes[rows[suspects], : max(*ends[0], *ends[1]) + 1]
    worded, blank = np.zeros(len(rows), bool), (cells == BLANK).any(axis=1)
    worded[suspects] = table.where(margin, lambda cell: is_total(cell, weak=True)).any(axis=1)
    grand = table.where(cells, is_grand_total).any(axis=1) & suspects
    unworded = suspects & ~worded
    # One row may match a sum by chance, unless it is the sum of all.
    trusted = (
        column is not None and sums[unworded].all() and (unworded.sum() > 1 or (unworded[-1] and (~suspects).sum() > 2))
    )
    named_alike = sums[worded & ~blank].all()
    totals = (
        (worded & (blank | (sums & named_alike))) | (unworded & trusted) | (grand & (cells[:, 0] == cells[:, 1]) & sums)
    )
    if totals.any():
        first = table.lines[rows[totals][0]]
        table.reading.note(f"{table.source}: left out {counted(totals.sum(), 'row')} of totals, first row {first}.")
    for row in rows[totals & grand & ~sums & must_add_up][:1]:
        table.reading.warn(f"{table.at(row)}: this total is not the sum of the rows. Check that none are missing.")
    return totals
