"""The matrix of distances or of travel times, from a table that gives every pair or from road links."""

from collections.abc import Callable

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints
from sahlp_deap.errors import InputError, counted, listed, named, nearest, shown
from sahlp_deap.reading.account import Reading, column_option
from sahlp_deap.reading.building.facilities import filled_in, require_one_numbering
from sahlp_deap.reading.building.flows import arranged, row_values
from sahlp_deap.reading.mapping.labels.cells import Labels
from sahlp_deap.reading.mapping.labels.roster import Roster
from sahlp_deap.reading.mapping.parts import Array, Mapping, Matrix, NeedsFacilities, Pairs, Rows
from sahlp_deap.reading.tables.numbers import MISSING, is_number


def distance_matrix(
    mapping: Mapping,
    roster: Roster,
    needed: Callable[[Flags], Flags] | None,
    keep_shortest: bool,
    reading: Reading,
    role: str = "distance",
) -> Floats:
    """Build the matrix of distances, or that of another `role`.

    A pair that is given one way holds both ways; `needed` tells which must be there.
    """
    table: Pairs = getattr(mapping, role)
    if isinstance(table, Array):
        return table.values
    distance = (
        arranged(table, table.nodes, len(roster))
        if isinstance(table, Matrix)
        else _from_rows(table, len(roster), keep_shortest, role)
    )
    if mapping.demand and table.labels and all(map(is_number, table.labels.texts)):
        require_one_numbering(distance, roster)
    np.fill_diagonal(distance, np.nan_to_num(distance.diagonal()))
    _blank_triangle_of_zeros(distance, table.source, reading, role)
    missing = np.isnan(distance)
    lost = missing & missing.T
    if (lacking := lost & (needed(lost) if needed else True)).any():
        if mapping.demand and not (lacking & ~_marked_missing(table, len(roster))).any():
            raise NeedsFacilities("")
        if mapping.demand and lost.sum() == lost.size - len(lost) and table.labels and 0 < (table.nodes < 0).mean() < 1:
            raise NeedsFacilities(
                f"The places of {table.source} that are no customers are the sites.", customers="nodes"
            )
        raise _incomplete(mapping, table, roster, lacking, role)
    mapping.has_all_distances &= not lost.any()
    if missing.any() and (~missing & ~missing.T).sum() == len(roster):
        reading.note(f"{table.source} gives each pair one way, so {role}s are taken to be symmetric.")
    elif (one_way := missing & ~lost).any():
        start, end = (shown(roster.names[node]) for node in np.argwhere(one_way)[0])
        reading.warn(
            f"{table.source} gives {counted(one_way.sum(), 'pair')} one way only: the {role} from {start} to {end} "
            f"is taken from the way back. Add it if the two differ.{_strangers(table)}"
        )
    elif table.labels and (table.nodes < 0).any():
        reading.note(
            f"{table.source}: left out {counted((table.nodes < 0).sum(), 'node')} that the network does not have."
        )
    distance = np.where(missing, distance.T, distance)
    return filled_in(distance) if lost.any() else distance


def shortest_paths(links: Pairs, roster: Roster, reading: Reading, first: int | None = None) -> tuple[Floats, Floats]:
    """The shortest paths from each node, or from the `first` ones, and the lengths of the road links.

    Links run both ways, and may meet at junctions.
    """
    from scipy.sparse import csgraph, csr_array

    size = len(roster)
    starts, ends, lengths, places = _links(links, size)
    if not isinstance(links, Array) and links.labels:
        _account_for_junctions(links, links.labels, roster)
    order = np.argsort(lengths, kind="stable")
    keys, shortest = np.unique((starts * places + ends)[order], return_index=True)  # the shortest of parallel links
    starts, ends, lengths = keys // places, keys % places, lengths[order][shortest]
    one_way = ~np.isin(ends * places + starts, keys)
    if one_way.any() and (~one_way & (starts != ends)).any():
        reading.warn(
            f"{links.source} gives some links both ways and {one_way.sum():,} one way only. Those are taken to run "
            "both ways too. For a one-way road, add the way back with the length of its detour."
        )
    both = (np.r_[starts, ends[one_way]], np.r_[ends, starts[one_way]])
    graph = csr_array((np.r_[lengths, lengths[one_way]], both), shape=(places, places))
    parts = csgraph.connected_components(graph, directed=False)[1][:size]
    if len(apart := np.flatnonzero(parts != np.bincount(parts).argmax())):
        raise InputError(
            f"{links.source}: no road leads to {roster.named(apart, 600)} from the other nodes. "
            "Add links, or check the spelling."
        )
    batches = np.array_split(np.arange(first or size), -(-(first or size) * places // 10**7))
    return np.vstack([csgraph.dijkstra(graph, indices=batch)[:, :size] for batch in batches]), lengths


def _marked_missing(table: Rows | Matrix, size: int) -> Flags:
    """The pairs whose cell says, in either direction, that there is no distance, as a router's NULL does."""
    marked = np.zeros((size + 1, size + 1), bool)  # the last row and column take what is not in the network
    if table.labels:
        nodes, is_rows = table.nodes[table.labels.codes], isinstance(table, Rows)
        cells = table.table.block(table.rows, [table.column] if isinstance(table, Rows) else table.columns)
        rows, columns = np.nonzero(table.table.holding(cells, MISSING - {""}))
        marked[tuple(nodes[rows].T) if is_rows else (nodes[rows], nodes[len(table.rows) + columns])] = True
    return (marked | marked.T)[:size, :size]


def _account_for_junctions(links: Rows | Matrix, labels: Labels, roster: Roster) -> None:
    """Note the junctions, and warn of a dead end that is spelt almost like a node."""
    reading, junctions = links.table.reading, np.flatnonzero(links.nodes < 0)
    if len(junctions):
        names = named((labels.texts[code] for code in junctions), 100)
        reading.note(f"{links.source}: places that are no nodes are taken as junctions: {names}.")
    for code in junctions[np.bincount(labels.codes.ravel())[junctions] <= 2][:100].tolist():
        text = labels.texts[code]
        if not any(map(str.isdigit, text)) and (node := nearest(text, roster.names, 0.8)):
            reading.warn(
                f"{labels.first(code)}: {shown(text)} is taken as a junction. If it is the node {shown(node)}, correct "
                "it."
            )
            return


def _doubt_lengths(links: Rows, lengths: Floats) -> None:
    for odd, doubt in (
        (np.isnan(lengths), "no length, and is left out"),
        (lengths == 0, "a length of 0, which shortens every path through it. If there is no road, delete the row"),
    ):
        if rows := [f"row {line}" for line in links.table.lines[links.rows[odd]]]:
            links.table.reading.warn(f"{links.source}, {listed(rows, 80)}: the link has {doubt}.")


def _links(links: Pairs, size: int) -> tuple[Ints, Ints, Floats, int]:
    """The links' starts, ends and lengths, and the number of places: the nodes, then the junctions."""
    places, count = None, size
    if not isinstance(links, Array) and links.labels:
        junctions = links.nodes < 0
        places, count = np.where(junctions, size + np.cumsum(junctions) - 1, links.nodes), size + int(junctions.sum())
    if isinstance(links, Rows):
        assert places is not None
        starts, ends = places[links.labels.codes].T
        lengths = row_values(links)
        _doubt_lengths(links, np.where(starts == ends, 1, lengths))
        known = ~np.isnan(lengths)
        return starts[known], ends[known], lengths[known], count
    lengths = links.values if isinstance(links, Array) else arranged(links, places, count)
    starts, ends = np.nonzero(lengths > 0)  # in a matrix, 0 means that there is no link
    return starts, ends, lengths[starts, ends], count


def _from_rows(table: Rows, size: int, keep_shortest: bool, role: str) -> Floats:
    nodes, values = table.nodes[table.labels.codes], row_values(table)
    rows = np.flatnonzero((nodes >= 0).all(axis=1) & ~np.isnan(values))
    (starts, ends), values = nodes[rows].T, values[rows]
    distance = np.full((size, size), np.nan)
    distance[starts, ends] = values
    if keep_shortest:
        np.minimum.at(distance, (starts, ends), values)
        return distance
    for row in rows[distance[starts, ends] != values][:1].tolist():
        start, end = (shown(table.labels.texts[code]) for code in table.labels.codes[row])
        raise InputError(
            f"{table.labels.where(2 * row)}: a later row gives another {role} from {start} to {end}. "
            "Make them agree, or give --keep-shortest."
        )
    return distance


def _blank_triangle_of_zeros(distance: Floats, source: str, reading: Reading, role: str) -> None:
    zero = distance == 0
    np.fill_diagonal(zero, False)
    size = len(distance)
    if size > 2 and zero.sum() == size * (size - 1) // 2 and not (zero & zero.T).any():
        distance[zero] = np.nan
        reading.warn(
            f"{source}: one triangle is all zeros, so each {role} is taken from the other. Leave it blank to confirm "
            "that."
        )


def _incomplete(mapping: Mapping, table: Rows | Matrix, roster: Roster, lost: Flags, role: str) -> InputError:
    size, pairs = len(roster), int(lost.sum()) // 2
    absent = np.flatnonzero(lost.sum(axis=1) == size - 1)
    beside_flows = isinstance(mapping.flow, Rows) and table.labels is mapping.flow.labels
    if len(absent) == size and table.labels and (table.nodes < 0).all():
        theirs, ours = named(table.labels.texts[:3]), named(roster.names[:3])
        return InputError(
            f"{table.source}: its nodes, such as {theirs}, are not those of {roster.source}, such as {ours}."
        )
    if len(absent) and size > 2:
        return InputError(f"{table.source}: {roster.missing(absent)}{_strangers(table)}")
    start, end = (shown(roster.names[node]) for node in np.argwhere(lost)[0])
    others = f", as are those of {counted(pairs - 1, 'more pair')}" if pairs > 1 else ""
    if beside_flows:
        # Paths along the lanes that happen to have flow would be longer than the roads.
        coordinates = (
            "--nodes with coordinates"
            if mapping.coordinates is None
            else f"{column_option('distance')} to use the coordinates"
        )
        advice = f"Every pair needs one, with flow or without. Give --distances, or {coordinates}."
    elif mapping.demand:
        advice = (
            "Each customer needs one to each node that may be a hub, or is one today. Add them, or give --candidates."
        )
    elif 4 * pairs >= size * (size - 1) / 2:
        advice = "Every pair needs one. If these are road links, --shortest-paths gives the rest."
    else:
        advice = "Add it." if pairs == 1 else "Add them."
    return InputError(
        f"{table.source}: the {role} from {start} to {end} is missing{others}. {advice}{_strangers(table)}"
    )


def _strangers(table: Rows | Matrix) -> str:
    """A sentence on a table's unknown nodes, which may be misspellings of the missing ones."""
    texts = (
        [text for text, node in zip(table.labels.texts, table.nodes, strict=True) if node < 0] if table.labels else []
    )
    return f" The table also has {counted(len(texts), 'unknown node')}: {named(texts, 200)}." if texts else ""
