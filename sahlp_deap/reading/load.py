"""`load`: an instance from a name, a file, tables or frames."""

import logging
import os
import re
import warnings
from collections import abc
from typing import Any, Unpack

import numpy as np

from sahlp_deap.errors import InputError, InputWarning, advising, named
from sahlp_deap.problem.allocations import by_nearest_hub, misrouted
from sahlp_deap.reading.account import Network, Reading
from sahlp_deap.reading.building.flows import scenario_flows
from sahlp_deap.reading.building.instance import build_instance, describe_distances
from sahlp_deap.reading.building.plausibility import check_plausibility, doubt_period
from sahlp_deap.reading.facilities.problem import asks_for_facilities, read_facilities
from sahlp_deap.reading.mapping.joins.network import map_network, opened_tables
from sahlp_deap.reading.mapping.joins.source import map_source
from sahlp_deap.reading.mapping.node_tables.allocations import read_allocation, read_hubs_or_allocation
from sahlp_deap.reading.mapping.parts import Mapping, NeedsFacilities
from sahlp_deap.reading.options import (
    ALLOCATION_ROLES,
    FLAGS,
    TABLES,
    Options,
    Purpose,
    checked,
    headings_by_role,
    separators_by_table,
    values_by_heading,
)
from sahlp_deap.reading.tables.any_format import open_table
from sahlp_deap.reading.tables.cell_ranges import range_advice
from sahlp_deap.reading.tables.numbers import is_number

TO_SOLVE = Purpose()
BY_CUSTOMERS = " With --customers in place of --nodes, it may name the sites and leave lanes out."
# How the command line's options are spelt elsewhere.
IN_PYTHON = ("In Python", "columns={'ROLE': 'HEADING'}", "{}=True")
IN_A_SWEEP = ("In a sweep", "input.columns.ROLE=HEADING", "input.{}=true")


def load(source: str | os.PathLike[str] | None = None, **options: Unpack[Options]) -> Any:
    """Read a network. Each doubt is an `InputWarning`; what was understood is logged at the level INFO.

    Args:
        source: A name ("demo", "50TT", "cab25-0.2-100", "ap100-p5"), a benchmark file, a table of flows, a
            workbook or a file from `save`. The options override it.
        nodes, flows, distances: Each a file, "book.xlsx:sheet" or a pandas object; the last two also an array.
            A file or a sheet may end in a range of cells, as in "flows.csv:B3:F9".
            Nodes with demands, and no flows, make a facility location problem.
        customers, sites: Tables for facility location, with demands, or with costs and capacities. `distances` may
            then be a matrix either way round, and may name the sites. A pair that it does not list is a closed lane.
        costs: For those, the cost of a unit of demand on each lane, in the forms of `distances`.
        split: For those too, as in `Facilities`. Its `rate` is `distribution` here.
        fixed_costs, capacities: The same, or one number for all nodes.
        num_hubs: Open exactly this many hubs.
        collection, transfer, distribution: The cost per unit of flow and distance to, between and from hubs.
            The first and the last default to 1.
        multiple_allocation, direct: Let each pair take its cheapest hubs; and let it skip them, at this cost per unit
            of flow and distance.
        trunk_vehicle, feeder_vehicle: Pay for whole vehicles of this size between hubs, and to and from them.
        hub_sizes: As in `Instance`, or a table with a name, a capacity and a cost in each row, and perhaps a node.
        times, speed: The travel times, in the forms of `distances`; or the distance that is covered in a unit of time.
        trunk_time_factor, hub_time, max_transit: As in `Instance`.
        service_level, objective: As in `Instance`, or for facility location as in `Facilities`.
        distance_scale: Multiplies every distance.
        forced_hubs, forbidden_hubs: Names or ids as text, or indices from 0 as numbers.
        candidates: The only nodes that may be hubs: such a list, or a table.
        max_distance: No node may be further than this from its hub, in either direction.
        assignments: A table of node, hub and rule, where a rule is "must" or "may not".
        handling_costs: The cost of each unit that a hub collects or distributes: a table, an array or one number.
        today, move_cost: Each node's present hub, as a table or as indices from 0; and what it costs when a node
            changes its hub. Give both or neither. If `today` lists only the hubs, each node uses the nearest.
        columns: The heading for each role that should not be guessed, as in {"flow": "Kg"}. A list of headings
            is joined into one label, and None leaves the role unfilled.
        where: The rows of the flows or demands to keep, as in {"Year": 2020, "Mode": ["Road", "Rail"]}.
        drop_incomplete: Leave out flows with a blank or unknown end, or with no quantity.
        count_rows: Each row of the flows is one unit.
        shortest_paths: The distances, and any times, are road links.
        keep_shortest: Of several distances or times for one pair, take the shortest.
        distances_first: A benchmark file has its distances before its flows.
        layout, decimal, encoding: What a file leaves open: "ap", "matrices", "list", "cap" or "pmed"; "point" or
            "comma"; a code page such as "cp1254".
        separator: Of the cells of text files: one character, or one for some tables, as in {"flows": ";"}.

    Returns:
        An `Instance`; or `Facilities`, if the input has customers and sites or more than an `Instance` can hold.

    Raises:
        InputError: If the input is wrong, or can be read in two ways.
    """
    try:
        network = read_network(source, options)
    except InputError as error:
        raise InputError(translated(str(error), IN_PYTHON)) from None
    for kind, text in network.reading.lines():
        if kind == "Warning":
            warnings.warn(translated(text, IN_PYTHON), InputWarning, stacklevel=2)
        else:
            logging.getLogger("sahlp_deap").info("%s: %s", kind, text)
    return network.instance


def read_network(
    source: Any, given: abc.Mapping[str, Any], purpose: Purpose = TO_SOLVE, allocation: Any = None
) -> Network:
    """Read a network, and keep the account of it. `allocation` is a further table of hubs, such as a warm start."""
    options = checked(given)
    if source is not None and not isinstance(source, str | os.PathLike):
        raise InputError(f"The source must be a name or a file, not {type(source).__name__}. Give frames as flows=.")
    if options.get("today") is not None and options.get("move_cost") is None and not purpose.compares_with_today:
        raise InputError("Here today's network serves only to price moves. Give a move cost with it, or leave it out.")
    try:
        return _read(source, options, purpose, allocation)
    except NeedsFacilities as found:
        return _read(source, options, purpose, allocation, found)


def _read(
    source: Any, options: Options, purpose: Purpose, allocation: Any, found: NeedsFacilities | None = None
) -> Network:
    settled = (headings_by_role(options), values_by_heading(options), separators_by_table(options))
    reading = Reading(options.get("decimal"), options.get("encoding"), *settled, purpose.scenarios)
    has_allocation = allocation is not None or any(options.get(name) is not None for name in ("assignments", "today"))
    for role in ALLOCATION_ROLES:
        if role in reading.columns and not has_allocation:
            raise InputError(f"--column {role} is for an allocation, and none is given. A node table has id and name.")
    with advising(lambda message: _advice_on(message, reading)):
        mapping = Mapping() if source is None else map_source(str(source), options, reading)
        given = opened_tables(mapping, options, reading)
        for table, option in found.tables.items() if found else ():
            given[table] = given.pop(option) if option in given else open_table(options.get(option), option, reading)
            options = checked({**options, option: None})
        reading.notes += [found.note] if found and found.note else []
        is_by_sites = found or asks_for_facilities(mapping, given, options)
        network = read_facilities(mapping, given, options, reading, purpose, allocation) if is_by_sites else None
    network = network or _hub_network(mapping, given, options, reading, purpose, allocation)
    for role in ALLOCATION_ROLES:
        if role in reading.columns.keys() - reading.applied:
            raise InputError(
                f"--column {role}: no table of nodes and hubs has a column {named(reading.columns[role])}."
            )
    for table in (table for table in reading.separators if f"separator {table}" not in reading.applied):
        raise InputError(
            f"--separator has no effect: {f'the {table} are no text file' if table else 'no text file has it'}."
        )
    return network


def _hub_network(
    mapping: Mapping, given: dict[str, Any], options: Options, reading: Reading, purpose: Purpose, allocation: Any
) -> Network:
    def advice(message: str) -> str:
        is_about_lanes = mapping.demand and message.startswith(getattr(given.get("distances"), "source", "\n"))
        is_about_form = re.search("is missing|cannot tell|not square|unknown node", message)
        return _advice_on(message, reading) + (BY_CUSTOMERS if is_about_lanes and is_about_form else "")

    with advising(advice):
        mapping = map_network(mapping, given, options, reading)
        scenarios = scenario_flows(mapping)
        instance = build_instance(mapping, options, reading, purpose, scenarios)
    if (reading.files and not mapping.saved) or any(options.get(name) is not None for name in TABLES[:3]):
        check_plausibility(instance, mapping, reading)
    doubt_period(instance, reading)
    assert mapping.roster
    if mapping.today is not None and (faults := misrouted(instance, mapping.today)):
        raise InputError(f"In today's network: {faults[0]}")
    hub_of = None
    if allocation is not None and instance.multiple_allocation:
        each, hubs = read_hubs_or_allocation(allocation, "allocation", mapping.roster, reading)
        hub_of = by_nearest_hub(instance.distance, np.unique(hubs)) if hubs else each
        assert hub_of is not None
        hub_of[np.unique(hub_of)] = np.unique(hub_of)
    elif allocation is not None:
        hub_of = read_allocation(allocation, mapping.roster, reading)
    described = (mapping.layout, describe_distances(mapping, options), reading)
    return Network(instance, *described, mapping.today, hub_of, mapping.todays_hubs is not None, scenarios)


def _advice_on(message: str, reading: Reading) -> str:
    """What else may settle a refusal: a range of cells, a separator or another sheet."""
    table = next((one for one in reading.tables if message.startswith(tuple(one.source + end for end in ",: "))), None)
    is_stray = re.search("is not a number|duplicate node|has no id", message)  # a cell that may not belong
    advice = "" if table is None or re.search(r" --[a-z]|, as in ", message) else range_advice(table, not is_stray)
    if table and table.width == 1 and not is_number(table.cell(-1, 0)):
        advice += " It was read as one column. If it has more, give --separator."
    if table and re.search("duplicate node", message) and "demand" in " ".join(table.texts(slice(5))).lower():
        advice += " As --customers, the rows of a customer are added up."
    for book, sheets in reading.sheets.items():
        if (book in message or table is None) and len(sheets) > 1 and not all(sheet in message for sheet in sheets[:2]):
            advice += f" The sheets of {book} are {named(sheets, 200)}."
    return advice


def translated(message: str, spelling: tuple[str, str, str]) -> str:
    """A message with its options respelt, since messages give them as the commands take them."""
    place, column, flag = spelling
    found = [f"--column ROLE=HEADING is {column}"] if "--column " in message else []
    found += [
        f"{typed} is {flag.format(name)}" for name in FLAGS if (typed := "--" + name.replace("_", "-")) in message
    ]
    return f"{message} ({place}, {' and '.join(found)}.)" if found else message
