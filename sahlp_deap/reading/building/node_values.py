"""The values that each node has: its position, hub cost and capacity, and whether it may be a hub."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints
from sahlp_deap.errors import InputError, shown
from sahlp_deap.reading.account import column_option
from sahlp_deap.reading.building.odd_numbers import with_lost_thousands
from sahlp_deap.reading.mapping.columns.values import says
from sahlp_deap.reading.mapping.labels.roster import Roster
from sahlp_deap.reading.mapping.parts import Column, Mapping, Points
from sahlp_deap.reading.tables.degrees import angle, halves
from sahlp_deap.reading.tables.numbers import DASHES, MISSING, Where, decimal_shown, is_number, require_non_negative
from sahlp_deap.reading.tables.table import Table, as_label

DEGREES = {"longitude": 180, "latitude": 90}
# One node's positions in the flow rows may differ by this share of the network's extent.
JITTER = 0.01


def coordinates_of(mapping: Mapping, roster: Roster) -> Floats | None:
    """Each node's coordinates. Where distances are given they serve only the map, and may be incomplete."""
    given = mapping.coordinates
    if isinstance(given, Points):
        table, points = given.flows.table, _from_flow_rows(given, mapping, roster)
    elif isinstance(given, tuple):
        table = given[0].table
        points = _positions(
            table, np.column_stack([axis.codes for axis in given]), lambda k: given[k % 2].where(k // 2), mapping
        )
    else:
        return given
    if not len(lost := np.flatnonzero(np.isnan(points).any(axis=1))):
        return points
    names = roster.named(lost)
    if mapping.distance is None:
        place = (
            given[int(np.isnan(points[lost[0]]).argmax())].where(lost[0]) if isinstance(given, tuple) else table.source
        )
        raise InputError(
            f"{place}: a number is missing; there is no position for {names}. Fill it in, or give --distances."
        )
    table.reading.note(f"{table.source} has no position for {names}, so the map places the nodes by their distances.")
    return None


def per_hub(mapping: Mapping, role: str, roster: Roster, forbidden: Sequence[int]) -> Any:
    """Each node's hub cost or capacity. A node that may not be a hub needs none."""
    column = getattr(mapping, role)
    if not isinstance(column, Column):
        return column
    table, blank = column.table, column.table.holding(column.codes, MISSING)
    values = table.numbers(column.codes, column.where, blank, signed=True, decimal=_decimal(table, mapping))
    require_non_negative(values, column.where)
    if len(needed := np.setdiff1d(np.flatnonzero(blank), forbidden)):
        fault = (
            roster.missing(needed)
            if column.where(needed[0]) == table.source
            else (f"a number is missing: the {role} of {roster.named(needed)}. Fill it in.")
        )
        in_node_table = table.source == roster.source and mapping.candidate is None
        option = column_option("candidate", column.heading) if in_node_table else "--forbid"
        which = "a node without one may not be a hub" if roster.noun == "node" else "a site without one may not open"
        raise InputError(f"{column.where(needed[0])}: {fault} If {which}, give {option}.")
    return np.nan_to_num(with_lost_thousands(values, table, column.codes, column.where))


def demands(mapping: Mapping, column: Column) -> Floats:
    """Each node's demand. A blank is 0."""
    table, blank = column.table, column.table.holding(column.codes, DASHES)
    values = table.numbers(column.codes, column.where, blank, decimal=_decimal(table, mapping))
    return np.nan_to_num(with_lost_thousands(values, table, column.codes, column.where))


def not_candidates(mapping: Mapping) -> list[int]:
    """The nodes that may not be hubs: those without a hub cost or capacity, or with a no in any other column."""
    if (column := mapping.candidate) is None:
        return []
    table, blank = column.table, column.table.holding(column.codes, MISSING)
    if any(
        isinstance(other, Column) and other.table is table and other.heading == column.heading
        for other in (mapping.fixed_cost, mapping.capacity)
    ):
        return np.flatnonzero(blank).tolist()
    return np.flatnonzero(~_marked(column)).tolist()


def marked_to_open(mapping: Mapping) -> list[int]:
    return np.flatnonzero(_marked(mapping.must_open)).tolist() if mapping.must_open else []


def _marked(column: Column) -> Flags:
    """Which cells say yes, or hold a number other than 0."""
    table, blank = column.table, column.table.holding(column.codes, MISSING)
    yes, no = (table.where(column.codes, says(answer)) for answer in (True, False))
    for node in np.flatnonzero(~(yes | no | blank | table.where(column.codes, is_number)))[:1].tolist():
        raise InputError(f"{column.where(node)}: {shown(table.cells[column.codes[node]])} is neither yes nor no.")
    return ~(no | blank)


def _from_flow_rows(points: Points, mapping: Mapping, roster: Roster) -> Floats:
    import pandas as pd

    flows, table = points.flows, points.flows.table
    codes = table.block(flows.rows, points.columns.ravel()).reshape(-1, 2)
    positions = _positions(table, codes, table.addresses(flows.rows, points.columns.ravel()), mapping)
    by_node = pd.DataFrame(positions).groupby(flows.nodes[flows.labels.codes].ravel())
    middle, spread = (
        each.reindex(range(len(roster))).to_numpy() for each in (by_node.median(), by_node.max() - by_node.min())
    )
    extent = np.nan_to_num(np.fmax.reduce(middle) - np.fmin.reduce(middle)).max()
    if len(torn := np.flatnonzero((spread > JITTER * extent).any(axis=1))):
        table.reading.warn(
            f"{table.source}: the rows give different positions for {roster.named(torn)}, and the median "
            "is used. If one name stands for several places, join a second column by repeating --column origin and "
            "--column destination."
        )
    return middle


def _positions(table: Table, codes: Ints, where: Where, mapping: Mapping) -> Floats:
    """Positions from cells of x and y, or of longitude and latitude. They are NaN where one is missing."""
    if mapping.one_cell:
        table, codes = _split(table, codes[:, 0], where, mapping)
    skip, angles = table.holding(codes, MISSING), np.full((len(table.cells), 2), np.nan)
    for place, axis in enumerate(DEGREES if mapping.geographic else ()):
        distinct, first = np.unique(codes[:, place], return_index=True)
        for code, row in zip(distinct.tolist(), first.tolist(), strict=True):
            if (
                not is_number(cell := table.cells[code])
                and (found := angle(str(cell), axis, where(2 * row + place))) is not None
            ):
                angles[code, place] = found
    written = angles[codes, [0, 1]]
    decimal = _decimal_of_degrees(table, codes[:, 1]) if mapping.geographic else _decimal(table, mapping)
    numbers = table.numbers(codes, where, skip | ~np.isnan(written), signed=True, decimal=decimal)
    points = np.where(np.isnan(written), numbers, written)
    for row, place in np.argwhere(abs(points) > (list(DEGREES.values()) if mapping.geographic else np.inf))[
        :1
    ].tolist():
        axis, most = list(DEGREES.items())[place]
        raise InputError(
            f"{where(2 * row + place)}: {axis} {points[row, place]:g} is outside -{most} to {most}. "
            "Check that latitude and longitude are in degrees and not swapped."
        )
    return points


def _split(table: Table, codes: Ints, where: Where, mapping: Mapping) -> tuple[Table, Ints]:
    """A table of the halves of cells that hold both coordinates. A bad cell matters only if distances depend on it."""
    distinct, first, places = np.unique(codes, return_index=True, return_inverse=True)
    cells: list[Any] = []
    for code, row in zip(distinct.tolist(), first.tolist(), strict=True):
        both = halves(text := as_label(table.cells[code]))
        if not (both or text in MISSING or mapping.distance):
            raise InputError(f"{where(2 * row)}: {shown(text)} is not two coordinates. Correct it.")
        cells += (both or ["", ""])[:: -1 if mapping.one_cell == "lat_lon" else 1]
    return replace(table, cells=cells, point_is_usual=True), 2 * places[:, None] + np.arange(2)


def _decimal(table: Table, mapping: Mapping) -> str | None:
    """The decimal mark that the numeric columns of a node table show. One column can settle it for another."""
    axes = mapping.coordinates if isinstance(mapping.coordinates, tuple) and not mapping.one_cell else ()
    columns = [
        each
        for each in (*axes, mapping.fixed_cost, mapping.capacity)
        if isinstance(each, Column) and each.table is table
    ]
    cells = [table.cells[code] for column in columns for code in column.codes.tolist()]
    degrees = (
        _decimal_of_degrees(table, axes[1].codes) if axes and axes[1].table is table and mapping.geographic else None
    )
    return decimal_shown(cell for cell in cells if isinstance(cell, str)) or degrees


def _decimal_of_degrees(table: Table, codes: Ints) -> str | None:
    """The decimal mark of a column of degrees. They have no thousands, so whichever mark they show is that one."""
    marks = "".join(cell for code in table.distinct(codes).tolist() if isinstance(cell := table.cells[code], str))
    return {(True, False): "point", (False, True): "comma"}.get(("." in marks, "," in marks))
