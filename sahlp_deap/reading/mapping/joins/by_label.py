"""Joining the tables: which nodes the network has, and which of them each label means."""

from dataclasses import replace

import numpy as np

from sahlp_deap.errors import InputError, counted
from sahlp_deap.problem.checks import MAX_NODES, check_size
from sahlp_deap.reading.mapping.joins.incomplete_flows import locate_flows
from sahlp_deap.reading.mapping.labels.cells import counts_up, labels_of, require_distinct
from sahlp_deap.reading.mapping.labels.roster import Key, Roster, numbered
from sahlp_deap.reading.mapping.node_tables.node_list import NodeTable
from sahlp_deap.reading.mapping.parts import Array, Mapping, Matrix, Pairs, Rows
from sahlp_deap.reading.tables.numbers import MISSING


def nodes_in_use(nodes: NodeTable, flow: Pairs, needs_positions: bool) -> NodeTable:
    """The node table without the places that the flows do not name and that cannot be part of the network."""
    table, reading = nodes.header.table, nodes.header.reading
    if not isinstance(flow, Array) and flow.labels:
        nodes = nodes.identified_by(nodes.roster.key_for(flow.labels))
        in_use = np.zeros(len(nodes.rows), bool)
        in_use[locate_flows(flow, nodes.roster)] = True
        if len(in_use) > MAX_NODES:
            reading.warn(
                f"{table.source} has {len(in_use):,} nodes, over the limit of {MAX_NODES:,}. Only the {in_use.sum():,} "
                "that have flows are used."
            )
            nodes = nodes.only(in_use)
        elif needs_positions and nodes.axes:
            cells = table.block(nodes.rows, [nodes.columns[axis][0] for axis in nodes.axes])
            if (lost := table.holding(cells, MISSING).all(axis=1) & ~in_use).any():
                reading.note(
                    f"{table.source}: left out {nodes.roster.named(np.flatnonzero(lost))}, with neither flow nor "
                    "position."
                )
                nodes = nodes.only(~lost)
    return nodes


def follow_node_table(mapping: Mapping, roster: Roster) -> Roster:
    """Bring the source's own nodes into the table's order: by label if it knows them, else row by row."""
    own = mapping.roster
    if own is None:
        return roster
    if len(own) != len(roster):
        raise InputError(f"{roster.source}: has {len(roster)} nodes, but the network has {len(own)}.")
    if not roster.knows(own.names):
        return replace(roster, columns=[*roster.columns, Key(own.names)]) if isinstance(mapping.flow, Rows) else roster
    order = np.argsort(roster.locate_each_once(labels_of(own.names, str, "the network")))
    for part in ("flow", "distance", "coordinates", "fixed_cost", "capacity"):
        values = getattr(mapping, part)
        if isinstance(values, Array):
            values.values = values.values[np.ix_(order, order)]
        elif isinstance(values, np.ndarray):
            setattr(mapping, part, values[order])
    return roster


def roster_of(flow: Pairs, distance: Pairs | None) -> Roster:
    """The nodes, when there is no node table."""
    tables = [table for table in (flow, distance) if table]
    for table in tables:
        if isinstance(table, Matrix) and table.labels:
            is_lopsided = table is flow and len(table.labels.texts) * 2 != len(table.labels.codes)
            if is_lopsided and distance and distance.labels:
                # This tells a misspelling from a node without a row.
                locate_flows(table, Roster(distance.labels.texts, distance.source))
            return Roster(_matrix_order(table, distance if table is flow else flow), table.source)
    lists = [table for table in tables if isinstance(table, Rows)]
    bare = [table for table in tables if not isinstance(table, Rows)]
    size = _size_of(bare[0]) if bare else 0
    if not lists:
        return numbered(size, bare[0].source)
    names = list(filter(None, lists[-1].labels.texts))
    check_size(len(names), lists[-1].source)
    if all(name.isascii() and name.isdigit() and len(name) < 18 for name in names):
        names.sort(key=int)
    if size and not (counts_up(names) and len(names) == size):
        if numbered(size).knows(names):
            return numbered(size, bare[0].source)
        raise _unordered(bare[0])
    return Roster(names, lists[-1].source)


def join(table: Pairs, roster: Roster, role: str) -> Key | None:
    """Find the node of each of a table's labels. A table of distances may know more nodes than the network."""
    if isinstance(table, Array) or table.labels is None:
        if (size := _size_of(table)) != len(roster):
            raise InputError(
                f"{table.source}: is {size} x {size}, but {roster.source} has {len(roster)} nodes. Make them agree, or "
                "label the matrix."
            )
        return None
    labels, reading = table.labels, table.table.reading
    table.nodes = locate_flows(table, roster) if role == "flow" else roster.locate(labels, extras=True)
    if isinstance(table, Matrix):
        for start, codes in ((0, labels.codes[: len(table.rows)]), (len(table.rows), labels.codes[len(table.rows) :])):
            names = [
                roster.names[table.nodes[code]] if table.nodes[code] >= 0 else labels.texts[code] for code in codes
            ]
            require_distinct(names, lambda k, start=start: labels.where(start + k))  # type: ignore[misc]
    key = roster.key_for(labels)
    if key.name:
        reading.record(table.source, {"nodes": f"{key.name} of {roster.source}"})
    return key


def doubt_idle_nodes(flow: Pairs, roster: Roster) -> None:
    if not isinstance(flow, Array) and flow.labels:
        idle = np.setdiff1d(np.arange(len(roster)), flow.nodes)
        if len(idle) > max(len(roster) - len(idle), 4):
            flow.table.reading.warn(
                f"{roster.source} has {counted(len(roster), 'node')}, but the flows name only "
                f"{len(roster) - len(idle):,}. The others, such as {roster.named(idle[:3])}, may become hubs. Remove "
                "them unless they are candidates, and check that the flows are complete."
            )


def _matrix_order(matrix: Matrix, other: Pairs | None) -> list[str]:
    """The order of the nodes in a matrix: that of the side which has them all."""
    assert matrix.labels
    each, texts = matrix.labels.each(), matrix.labels.texts
    down, across = each[: len(matrix.rows)], each[len(matrix.rows) :]
    whole = [side for side in (down, across) if len(side) == len(texts)]
    if other and other.labels is None and not whole:
        raise _unordered(other)
    if other and other.labels is None and whole[0] != whole[-1]:
        matrix.table.reading.warn(
            f"{other.source} has no labels, and is taken in the order of the rows of {matrix.source}, "
            "whose columns have another. Label it, or list the nodes in order with --nodes."
        )
    return whole[0] if whole else list(dict.fromkeys([*across, *down]))


def _size_of(table: Pairs) -> int:
    return len(table.values if isinstance(table, Array) else table.rows)


def _unordered(table: Pairs) -> InputError:
    return InputError(
        f"{table.source} has no labels, so its order is unknown. Label it, or list the nodes in order with --nodes."
    )
