"""The mapping of a whole network. Tables override the source, and options override both."""

from dataclasses import replace
from typing import Any

import numpy as np

from sahlp_deap.errors import InputError, named, shown, suggestion
from sahlp_deap.problem.checks import check_size
from sahlp_deap.problem.instance import FACTORS
from sahlp_deap.reading.account import Reading, column_option
from sahlp_deap.reading.mapping.columns.header import TITLE_ROWS, columns_called
from sahlp_deap.reading.mapping.columns.positions import doubt_order
from sahlp_deap.reading.mapping.joins import by_label
from sahlp_deap.reading.mapping.joins.incomplete_flows import without_incomplete
from sahlp_deap.reading.mapping.joins.source import account_for_sheets, map_source
from sahlp_deap.reading.mapping.labels.roster import Roster
from sahlp_deap.reading.mapping.matrices.matrix import SIDES
from sahlp_deap.reading.mapping.node_tables.allocations import read_hubs_or_allocation
from sahlp_deap.reading.mapping.node_tables.assignment_rules import map_assignments
from sahlp_deap.reading.mapping.node_tables.demand_rows import NO_FLOWS, map_demands
from sahlp_deap.reading.mapping.node_tables.hub_lists import list_or_table, listed_nodes
from sahlp_deap.reading.mapping.node_tables.hub_values import OPTIONS, is_number_given, map_per_node
from sahlp_deap.reading.mapping.node_tables.node_list import NodeTable, map_nodes
from sahlp_deap.reading.mapping.pair_rows.pair_table import PairTable
from sahlp_deap.reading.mapping.parts import Array, Mapping, Matrix, Pairs, Rows
from sahlp_deap.reading.mapping.rows_or_matrix import is_array, map_pairs
from sahlp_deap.reading.options import ALLOCATION_ROLES, POSITIONS, TABLES, Options
from sahlp_deap.reading.tables.any_format import open_table
from sahlp_deap.reading.tables.table import Table


def map_network(source: str | None, options: Options, reading: Reading) -> Mapping:
    mapping = Mapping() if source is None else map_source(source, options, reading)
    given = _opened(mapping.tables, options, reading)
    has_flows = "flows" in given or mapping.flow is not None
    if not (has_flows or "nodes" in given):
        raise InputError(f"{NO_FLOWS}.")
    reading.tables = [table for table in given.values() if isinstance(table, Table)]
    _require_headings(reading.tables, reading)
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
    if (assignments := options.get("assignments")) is not None:
        mapping.assignments = map_assignments(open_table(assignments, "assignments", reading), roster)
    if (today := options.get("today")) is not None:
        mapping.today, mapping.todays_hubs = read_hubs_or_allocation(today, "today", roster, reading)
    if candidates is not None:
        candidates = list_or_table(candidates, "candidates", roster, reading)
        mapping.candidates = listed_nodes(candidates, "candidates", roster, reading)
    for part in ("num_hubs", "multiple_allocation", *FACTORS):
        if options.get(part) is not None:
            setattr(mapping, part, options.get(part))
    account_for_sheets(mapping, reading)
    _require_options_used(mapping, options, reading)
    return mapping


def _opened(in_source: dict[str, Any], options: Options, reading: Reading) -> dict[str, Any]:
    given = dict(in_source)
    for name in TABLES:
        if (value := options.get(name)) is not None:
            at_hand = is_number_given(value) if name in OPTIONS.values() else name != "nodes" and is_array(value)
            given[name] = value if at_hand else open_table(value, name, reading)
    return given


def _add_demands(mapping: Mapping, table: Table, overridden: list[str]) -> NodeTable:
    nodes, mapping.scenario_demands = map_demands(table, overridden)
    check_size(len(nodes.rows), nodes.roster.source)
    mapping.layout, mapping.demand = "facility location", nodes.column("demand")
    mapping.flow = Array(np.zeros((len(nodes.rows),) * 2), "the demands")
    return nodes


def _add_pairs(mapping: Mapping, given: dict[str, Any], roster: Roster | None, options: Options) -> PairTable | None:
    """Map the tables of distances and flows. Returns the flows' table if it has rows, since they may hold more."""
    lanes = known = None
    if "distances" in given:
        found = map_pairs(given["distances"], "distance", roster)
        mapping.distance = distance = _pairs(found)
        known = Roster(distance.labels.texts) if distance.labels else None
    if "flows" in given:
        found = map_pairs(given["flows"], "flow", roster, known, options.get("count_rows", False))
        lanes, mapping.flow = (found, found.pairs) if isinstance(found, PairTable) else (None, found)
        if options.get("drop_incomplete") and not isinstance(mapping.flow, Array) and mapping.flow.labels:
            mapping.flow = kept = without_incomplete(mapping.flow, roster or known)
            lanes = replace(lanes, pairs=kept) if lanes and isinstance(kept, Rows) else None
    return lanes


def _pairs(found: PairTable | Pairs) -> Pairs:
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
    mapping.spare_costs, mapping.marked_to_open = nodes.spare_costs(), nodes.marked_to_open()
    if nodes.axes:
        x, y = map(nodes.column, nodes.axes)
        assert x and y
        _place(mapping, (x, y), nodes.axes[0])
    for role in ("fixed_cost", "capacity", "candidate"):
        if column := nodes.column(role):
            setattr(mapping, role, column)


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


def _require_options_used(mapping: Mapping, options: Options, reading: Reading) -> None:
    for role, option in (("handling_cost", "handling_costs"), ("rule", "assignments")):
        if role in reading.columns and options.get(option) is None:
            raise InputError(
                f"--column {role} is for the table that --{option.replace('_', '-')} names. Give that too."
            )
    for role, headings in reading.columns.items():
        if headings and role not in reading.applied and role not in ALLOCATION_ROLES:
            raise InputError(
                f"{column_option(role, *headings)} has no effect: the table that gives the {role} has no such column."
            )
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
    if options.get("shortest_paths") and mapping.distance is None:
        raise InputError("--shortest-paths needs road links. Give them with --distances.")
    if options.get("keep_shortest") and not isinstance(mapping.distance, Rows):
        raise InputError("--keep-shortest needs distances with a row for each pair, and these are not.")
    if options.get("layout") and (mapping.layout == "tables" or mapping.demand or not reading.files):
        reading.warn("--layout has no effect: it is for benchmark files, and none is given.")
