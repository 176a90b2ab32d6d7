"""The mapping of a whole network. Tables override the source, and options override both."""

from dataclasses import replace
from typing import Any

import numpy as np

from sahlp_deap.errors import InputError, named, shown, suggestion
from sahlp_deap.problem.checks import MAX_NODES, check_size
from sahlp_deap.problem.instance import FACTORS
from sahlp_deap.reading.account import Reading, column_option
from sahlp_deap.reading.mapping.columns.header import TITLE_ROWS, columns_called
from sahlp_deap.reading.mapping.columns.positions import doubt_order
from sahlp_deap.reading.mapping.joins import by_label
from sahlp_deap.reading.mapping.joins.incomplete_flows import without_incomplete
from sahlp_deap.reading.mapping.joins.source import account_for_sheets
from sahlp_deap.reading.mapping.labels.roster import Roster, fit_of
from sahlp_deap.reading.mapping.matrices.matrix import SIDES
from sahlp_deap.reading.mapping.node_tables.allocations import read_hubs_or_allocation
from sahlp_deap.reading.mapping.node_tables.assignment_rules import map_assignments
from sahlp_deap.reading.mapping.node_tables.demand_rows import NO_FLOWS, map_demands
from sahlp_deap.reading.mapping.node_tables.hub_lists import list_or_table, listed_nodes
from sahlp_deap.reading.mapping.node_tables.hub_sizes import map_hub_sizes
from sahlp_deap.reading.mapping.node_tables.hub_values import OPTIONS, is_number_given, map_per_node
from sahlp_deap.reading.mapping.node_tables.node_list import NodeTable, map_nodes
from sahlp_deap.reading.mapping.pair_rows.pair_table import PairTable
from sahlp_deap.reading.mapping.parts import Array, Mapping, Matrix, NeedsFacilities, Pairs, Rows
from sahlp_deap.reading.mapping.rows_or_matrix import is_array, map_pairs
from sahlp_deap.reading.options import ALLOCATION_ROLES, POSITIONS, SIZE_ROLES, TABLES, Options
from sahlp_deap.reading.tables.any_format import open_table
from sahlp_deap.reading.tables.table import Table

OWN_TABLES = {"handling_cost": "handling_costs", "rule": "assignments", "time": "times"}  # by role
OWN_TABLES |= dict.fromkeys(SIZE_ROLES, "hub_sizes")


def opened_tables(mapping: Mapping, options: Options, reading: Reading) -> dict[str, Any]:
    """The tables of the source and of the options, by option. Arrays and single numbers stay as they are."""
    given = dict(mapping.tables)
    for name in TABLES:
        if (value := options.get(name)) is not None:
            may_be_array = name in ("flows", "distances", "costs", "times", "hub_sizes")
            at_hand = is_number_given(value) if name in OPTIONS.values() else may_be_array and is_array(value)
            given[name] = value if at_hand else open_table(value, name, reading)
    reading.tables = [table for table in given.values() if isinstance(table, Table)]
    if given or mapping.flow:
        _require_headings(reading.tables, reading)
    return given


def map_network(mapping: Mapping, given: dict[str, Any], options: Options, reading: Reading) -> Mapping:
    """Complete the source's mapping with these tables."""
    has_flows = "flows" in given or mapping.flow is not None
    if not (has_flows or "nodes" in given):
        raise InputError(f"{NO_FLOWS}. For facility location, give --customers.")
    if mapping.flow and mapping.roster is None:
        mapping.roster = by_label.roster_of(mapping.flow, None)
    overridden = [role for role, option in OPTIONS.items() if option in given]
    candidates = options.get("candidates")
    settled = overridden if candidates is None else [*overridden, "candidate"]
    if has_flows:
        nodes = map_nodes(given["nodes"], settled) if "nodes" in given else None
    else:
        nodes = _add_demands(mapping, given["nodes"], settled)
    lanes = _add_pairs(mapping, given, nodes.roster if nodes else mapping.roster, options)
    assert mapping.flow
    if nodes:
        _add_nodes(mapping, nodes, mapping.distance is None and not reading.columns.get("distance"))
    if lanes:
        _add_from_flow_rows(mapping, lanes, "distances" in given, reading)
    if nodes and isinstance(mapping.coordinates, tuple):
        doubt_order(nodes.header, nodes.columns)
    if mapping.distance is None and mapping.coordinates is None:
        raise InputError(
            "There are no distances, and no columns headed as coordinates. Give --distances or --nodes, or name the "
            f"columns, as in --column {'' if nodes else 'origin_'}latitude=HEADING."
        )
    mapping.roster = roster = _joined(mapping, options.get("shortest_paths", False))
    if demand := mapping.demand:
        sites = np.flatnonzero(~(demand.table.peek(demand.codes) > 0)).tolist()
        mapping.roster = roster = replace(roster, sites=sites)
    for role in overridden:
        setattr(mapping, role, map_per_node(given[OPTIONS[role]], role, roster, reading))
    if "times" in given:
        mapping.time = recorded(map_pairs(given["times"], "time", roster))
        by_label.join(mapping.time, roster, "time")
    mapping.hub_sizes = map_hub_sizes(given.get("hub_sizes"), roster)
    if (assignments := options.get("assignments")) is not None:
        mapping.assignments = map_assignments(open_table(assignments, "assignments", reading), roster, roster)
    if (today := options.get("today")) is not None:
        mapping.today, mapping.todays_hubs = read_hubs_or_allocation(today, "today", roster, reading)
    if candidates is not None:
        candidates = list_or_table(candidates, "candidates", roster, reading)
        _require_same_places(candidates, nodes if isinstance(mapping.coordinates, tuple) else None, mapping)
        mapping.candidates = listed_nodes(candidates, "candidates", roster, reading)
    for part in ("num_hubs", "multiple_allocation", *FACTORS):
        if options.get(part) is not None:
            setattr(mapping, part, options.get(part))
    account_for_sheets(mapping, reading)
    require_columns_used(options, reading)
    _require_options_used(mapping, options, reading)
    return mapping


def _add_demands(mapping: Mapping, table: Table, overridden: list[str]) -> NodeTable:
    nodes, mapping.scenario_demands = map_demands(table, overridden)
    if len(nodes.rows) > MAX_NODES:
        raise NeedsFacilities("")
    mapping.layout, mapping.demand = "facility location", nodes.column("demand")
    mapping.flow = Array(np.zeros((len(nodes.rows),) * 2), "the demands")
    return nodes


def _add_pairs(mapping: Mapping, given: dict[str, Any], roster: Roster | None, options: Options) -> PairTable | None:
    """Map the tables of distances and flows. Returns the flows' table if it has rows, since they may hold more."""
    lanes = known = None
    if "distances" in given:
        found = map_pairs(given["distances"], "distance", roster)
        mapping.distance = distance = recorded(found)
        known = Roster(distance.labels.texts) if distance.labels else None
    if "flows" in given:
        found = map_pairs(given["flows"], "flow", roster, known, options.get("count_rows", False))
        lanes, mapping.flow = (found, found.pairs) if isinstance(found, PairTable) else (None, found)
        if options.get("drop_incomplete") and not isinstance(mapping.flow, Array) and mapping.flow.labels:
            mapping.flow = kept = without_incomplete(mapping.flow, roster or known)
            lanes = replace(lanes, pairs=kept) if lanes and isinstance(kept, Rows) else None
    return lanes


def recorded(found: PairTable | Pairs) -> Pairs:
    """The pairs of a table, once the account has the columns that were used."""
    if not isinstance(found, PairTable):
        return found
    found.header.record(found.columns)
    return found.pairs


def _add_nodes(mapping: Mapping, nodes: NodeTable, needs_positions: bool) -> None:
    assert mapping.flow
    if mapping.roster is None:
        nodes = by_label.nodes_in_use(nodes, mapping.flow, needs_positions)
    check_size(len(nodes.rows), nodes.roster.source)
    nodes.require_distinct()
    nodes.header.record(nodes.columns)
    mapping.roster = by_label.follow_node_table(mapping, nodes.roster)
    add_columns(mapping, nodes)


def add_columns(mapping: Mapping, nodes: NodeTable) -> None:
    """Take the positions and the values of hubs from a node table."""
    mapping.spare_costs = nodes.spare_costs()
    if nodes.axes:
        x, y = map(nodes.column, nodes.axes)
        assert x and y
        _place(mapping, (x, y), nodes.axes[0])
    for role in ("fixed_cost", "capacity", "candidate", "must_open"):
        if column := nodes.column(role):
            setattr(mapping, role, column)


def _require_same_places(candidates: Any, nodes: NodeTable | None, mapping: Mapping) -> None:
    """Check a table of candidates that has positions of its own: its sites may only share the nodes' numbers."""
    if not (isinstance(candidates, Table) and nodes and nodes.axes and mapping.roster):
        return
    try:
        own = map_nodes(replace(candidates, reading=Reading(candidates.reading.decimal)), list(OPTIONS))
    except InputError:
        return
    if own.axes and own.axes[0] not in POSITIONS and nodes.axes[0] not in POSITIONS:
        theirs, ours = (
            each.header.table.peek(
                each.header.table.block(each.rows, [each.columns[axis][0] for axis in each.axes or ()])
            )
            for each in (own, nodes)
        )
        found = max((mapping.roster.find(key.labels) for key in own.roster.keys if key.is_trusted), key=fit_of)
        extent = np.fmax.reduce(np.fmax.reduce(ours) - np.fmin.reduce(ours))
        is_elsewhere = (found < 0) | (abs(theirs - ours[found]) > 0.01 * extent).any(axis=1)
        if is_elsewhere.mean() > 0.5 and mapping.demand:
            note = f"The candidates of {candidates.source} have positions of their own, and are taken as --sites."
            raise NeedsFacilities(note, customers="nodes", sites="candidates")
        if (is_elsewhere & (found >= 0)).any() and own.axes == nodes.axes:
            candidates.reading.warn(
                f"{candidates.source} has other positions than {mapping.roster.source}, which are used, for "
                f"{mapping.roster.named(found[is_elsewhere & (found >= 0)])}. Give each place its own name."
            )


def _add_from_flow_rows(mapping: Mapping, lanes: PairTable, has_distance_table: bool, reading: Reading) -> None:
    """Take distances or coordinates from the rows of the flows, where no other table gives them."""
    is_asked = not has_distance_table and lanes.header.given("distance")
    # A position in one cell is the weakest guess, which the flows' own columns overrule.
    is_unplaced = mapping.coordinates is None or (mapping.one_cell and mapping.one_cell not in reading.columns)
    if is_asked or (mapping.distance is None and is_unplaced):
        mapping.distance = lanes.distances()
    if lanes.points and (is_unplaced or not reading.columns.keys().isdisjoint(lanes.points)):
        _place(mapping, lanes.coordinates(), next(iter(lanes.points)).removeprefix("origin_"))
    if mapping.distance is None:
        lanes.warn_of_unused_distances()
    lanes.header.record(lanes.columns)


def _place(mapping: Mapping, coordinates: Any, first_role: str) -> None:
    mapping.coordinates, mapping.geographic = coordinates, "lon" in first_role
    mapping.one_cell = first_role if first_role in POSITIONS else ""


def _joined(mapping: Mapping, shortest_paths: bool) -> Roster:
    assert mapping.flow
    # The junctions of a road network are not nodes of ours.
    roster = mapping.roster or by_label.roster_of(
        mapping.flow, None if shortest_paths and mapping.flow.labels else mapping.distance
    )
    if (key := by_label.join(mapping.flow, roster, "flow")) and roster.columns:
        roster = roster.preferring(key)
    for matrix in mapping.flow.scenarios.values() if isinstance(mapping.flow, Matrix) else ():
        by_label.join(matrix, roster, "flow")
    if mapping.distance:
        by_label.join(mapping.distance, roster, "distance")
    by_label.doubt_idle_nodes(mapping.flow, roster)
    return roster


def _require_headings(tables: list[Table], reading: Reading) -> None:
    """Refuse a heading that no table has, before its absence can cause some other refusal."""
    tops = (
        [table.texts(row) for table in tables for row in range(min(TITLE_ROWS, table.height))]
        if reading.columns
        else []
    )
    for role, headings in reading.columns.items():
        for heading in [] if role in (*ALLOCATION_ROLES, "rule") else headings:
            if heading not in SIDES and not any(columns_called(heading, titles) for titles in tops):
                headers = (table.texts(int(table.filled[:TITLE_ROWS].argmax())) for table in tables)
                titles = list(dict.fromkeys(title for header in headers for title in header if title))
                choices = f"{suggestion(heading, titles)} The headings are {named(titles)}." if titles else ""
                raise InputError(f"--column {role}: no table has a column {shown(heading)}.{choices}")


def require_columns_used(options: Options, reading: Reading) -> None:
    for role, option in OWN_TABLES.items():
        if role in reading.columns and options.get(option) is None:
            raise InputError(
                f"--column {role} is for the table that --{option.replace('_', '-')} names. Give that too."
            )
    for role, headings in reading.columns.items():
        if headings and role not in reading.applied and role not in ALLOCATION_ROLES:
            raise InputError(
                f"{column_option(role, *headings)} has no effect: the table that gives the {role} has no such column."
            )


def _require_options_used(mapping: Mapping, options: Options, reading: Reading) -> None:
    if options.get("count_rows") and not (isinstance(mapping.flow, Rows) and mapping.flow.column is None):
        raise InputError("--count-rows needs a table with a row for each shipment, and these flows are not one.")
    if reading.where and "where" not in reading.applied:
        raise InputError("--where needs a table of flows with a header, and these flows are not one.")
    if reading.scenarios is not None and "scenarios" not in reading.applied:
        raise InputError("--scenarios needs a table of flows or demands with a header, and these flows are not one.")
    if options.get("drop_incomplete") and isinstance(mapping.flow, Matrix) and mapping.flow.scenarios:
        raise InputError("With --scenarios, --drop-incomplete needs a row for each flow, and these are matrices.")
    if options.get("drop_incomplete") and not (mapping.flow and mapping.flow.labels):
        raise InputError("--drop-incomplete needs flows that name their nodes, and these do not.")
    if options.get("distances_first") and not mapping.distances_first:
        raise InputError(
            "--distances-first is for a file that holds both flows and distances, and does not say which is which."
        )
    if options.get("shortest_paths") and mapping.distance is None and mapping.time is None:
        raise InputError("--shortest-paths needs road links. Give them with --distances.")
    if options.get("keep_shortest") and not any(isinstance(one, Rows) for one in (mapping.distance, mapping.time)):
        raise InputError("--keep-shortest needs distances with a row for each pair, and these are not.")
    if options.get("layout") and (mapping.layout == "tables" or mapping.demand or not reading.files):
        reading.warn("--layout has no effect: it is for benchmark files, and none is given.")
