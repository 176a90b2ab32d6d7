"""Which end of a table of lanes has the sites, and which site and customer each label means.

Site 1 is not customer 1: a number at both ends is one place only if the table puts no distance between the two.
"""

from dataclasses import replace

import numpy as np

from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.errors import InputError, counted, named, shown
from sahlp_deap.reading.account import Reading
from sahlp_deap.reading.facilities.lane_tables import LaneTable
from sahlp_deap.reading.mapping.labels.cells import counts_up, labels_of, require_distinct
from sahlp_deap.reading.mapping.labels.roster import UNKNOWN, Roster, numbered
from sahlp_deap.reading.tables.numbers import is_number


def sites_named(lanes: LaneTable, table: Roster, customers: Ints, reading: Reading) -> Roster | Ints:
    """The sites, when they have no table: some rows of the table of customers, or else names of their own."""
    found = [_located(lanes, end, table) for end in (0, 1)]
    covered = [np.isin(customers, each).mean() for each in found]
    fits = [(share == 1, bool(np.isin(each, customers).all())) for share, each in zip(covered, found, strict=True)]
    are_numbers, own = _are_numbers(lanes), _own_values(lanes)
    is_square = min(covered) > 0 and (fits[0] == fits[1] or (min(covered) > 0.5 and not are_numbers))
    if is_square and not (are_numbers and own.any()):
        return _sites_among_places(lanes, found, table, customers, reading)
    end = lanes.site_end if lanes.site_end is not None else min((1, 0), key=lambda end: (covered[end], fits[end]))
    if (labels := lanes.ends[end]) is None:
        return replace(numbered(lanes.values.shape[end], lanes.source), noun="site")
    are_own_numbers = all(map(is_number, labels.texts)) and np.isin(found[end], customers).any()
    if found[end].min() >= 0 and not (are_own_numbers and (own.any() or not len(own))):
        return np.unique(found[end])
    require_distinct([text.casefold() for text in labels.texts], labels.first)
    return Roster(labels.texts, lanes.source, noun="site")


def _sites_among_places(
    lanes: LaneTable, found: list[Ints], table: Roster, customers: Ints, reading: Reading
) -> Roster | Ints:
    """The sites of a table that has the customers at both ends."""
    each = ((labels.texts, nodes) for labels, nodes in zip(lanes.ends, found, strict=True) if labels)
    others = dict.fromkeys(
        text for texts, nodes in each for text, k in zip(texts, nodes, strict=True) if k < 0 and text
    )
    is_customer = [np.isin(nodes, customers) for nodes in found]
    are_linked = (~np.isnan(lanes.values) & np.outer(*is_customer) & (found[0][:, None] != found[1])).any()
    if len(customers) < len(table):
        return np.arange(len(table)) if are_linked else np.setdiff1d(np.arange(len(table)), customers)
    if others and are_linked:
        reading.warn(
            f"{lanes.source}: the places that are no customers are taken as the sites: {named(others, 150)}. "
            "--sites settles it."
        )
    return Roster(list(others), lanes.source, noun="site") if others else np.arange(len(table))


def arranged(lanes: LaneTable, customers: Roster, sites: Roster, both: Roster | None, reading: Reading) -> Floats:
    """The table's numbers by customer and site, and NaN where it has none. `both` is their table, if they share one."""
    if both and lanes.ends == (None, None) and lanes.values.shape == (len(both), len(both)):
        lanes = replace(lanes, ends=(labels_of(both.names, str, lanes.source),) * 2, site_end=lanes.positional_end)
    # For each end, as the sites' one: the customer of each label at the other end, and the site of each label here.
    readings = [(_located(lanes, 1 - end, customers), _located(lanes, end, sites)) for end in (0, 1)]
    ends = _site_ends(lanes, readings, (len(customers), len(sites)), both is not None)
    values = np.full((len(customers), len(sites)), np.nan)
    for end in reversed(ends):  # the way from the site counts before the way back
        rows, columns = readings[end]
        own, places = (
            (lanes.values if end else lanes.values.T)[np.ix_(rows >= 0, columns >= 0)],
            np.ix_(rows[rows >= 0], columns[columns >= 0]),
        )
        values[places] = np.where(np.isnan(own), values[places], own)
    for end, labels in enumerate(lanes.ends):
        for roster, nodes in (
            (sites, readings[end][1]) if e == end else (customers, readings[1 - end][0]) for e in ends
        ):
            if labels and len(np.unique(nodes[nodes >= 0])) < (nodes >= 0).sum():
                known = np.flatnonzero(nodes >= 0)
                require_distinct([roster.names[node] for node in nodes[known]], lambda k: labels.first(known[k]))  # noqa: B023
            if labels and (nodes >= 0).all() and not roster.knows(labels.texts):
                reading.warn(
                    f"{lanes.source} numbers the {roster.noun}s, so they are taken in the order of {roster.source}."
                )
    _account_for_strangers(lanes, readings, ends, both, bool(np.isnan(values).any()), reading)
    if len(ends) == 1 and lanes.choices[0].endswith("rows"):
        reading.record(lanes.source, {"sites": f"its {('rows', 'columns')[ends[0]]}"})
    return values


def _site_ends(lanes: LaneTable, readings: list[tuple[Ints, Ints]], sizes: tuple[int, int], are_one: bool) -> list[int]:
    """The end that has the sites; or both, if the labels name places and so tell each lane's site by themselves."""
    possible = [end for end in (0, 1) if all(nodes.max() >= 0 for nodes in readings[end])]
    if not possible or (lanes.site_end is not None and lanes.site_end not in possible and _are_numbers(lanes)):
        raise _misfit(lanes, sizes)
    if len(told := [end for end in possible if end == lanes.site_end] or possible) == 1:
        return told
    if are_one and None not in lanes.ends:
        return [0, 1]
    if len(pure := [end for end in possible if all(nodes.min() >= 0 for nodes in readings[end])]) == 1:
        return pure
    is_shared = any(((readings[end][1] >= 0) & (readings[1 - end][0] >= 0)).any() for end in (0, 1))
    own = _own_values(lanes)
    are_places = not own.any() and (len(own) > 0 or not _are_numbers(lanes)) and None not in lanes.ends
    if not is_shared or are_places or _is_symmetric(lanes):
        return [0, 1] if None not in lanes.ends or lanes.positional_end is None else [lanes.positional_end]
    if len(whole := [end for end in possible if len(set(readings[end][0]) - {UNKNOWN}) == sizes[0]]) == 1:
        return whole
    if lanes.positional_end is not None:
        return [lanes.positional_end]
    raise InputError(
        f"{lanes.source}: either end could have the sites, since they are labelled as the customers are. "
        f"Give {lanes.choices[0]} or {lanes.choices[1]}."
    )


def _located(lanes: LaneTable, end: int, roster: Roster) -> Ints:
    """The roster's place of each label at an end. No labels, or a mere count, go by position if they are as many."""
    labels, size = lanes.ends[end], lanes.values.shape[end]
    if labels is None:
        return np.arange(size) if size == len(roster) else np.full(size, UNKNOWN)
    nodes = roster.locate(labels, extras=True)
    if size == len(roster) and counts_up(labels.texts) and (nodes.max() < 0 or _are_off_by_one(labels.texts, roster)):
        return np.argsort(np.argsort(list(map(int, labels.texts))))
    return nodes


def _are_off_by_one(texts: list[str], roster: Roster) -> bool:
    return "0" in texts and not roster.columns and list(roster.names) == list(numbered(len(roster)).names)


def _are_numbers(lanes: LaneTable) -> bool:
    return all(labels is None or all(map(is_number, labels.texts)) for labels in lanes.ends)


def _own_values(lanes: LaneTable) -> Floats:
    """The numbers that the table has between a label and itself."""
    first, second = lanes.ends
    if first is None or second is None:
        own = lanes.values.diagonal() if len(set(lanes.values.shape)) == 1 else np.ones(1)
    else:
        places = {text: place for place, text in enumerate(second.texts)}
        own = np.array([lanes.values[k, places[text]] for k, text in enumerate(first.texts) if text in places])
    return own[~np.isnan(own)]


def _is_symmetric(lanes: LaneTable) -> bool:
    first, second = (labels and labels.texts for labels in lanes.ends)
    return first == second and np.array_equal(lanes.values, lanes.values.T, equal_nan=True)


def _misfit(lanes: LaneTable, sizes: tuple[int, int]) -> InputError:
    each = (named(labels.texts[:3]) if labels else "no labels" for labels in lanes.ends)
    return InputError(
        f"{lanes.source} does not have the {counted(sizes[0], 'customer')} at one end and the "
        f"{counted(sizes[1], 'site')} at the other. It is {lanes.values.shape[0]:,} by {lanes.values.shape[1]:,}, "
        f"with {' and '.join(f'({text})' for text in each)}. Label it as their tables do."
    )


def _account_for_strangers(
    lanes: LaneTable,
    readings: list[tuple[Ints, Ints]],
    ends: list[int],
    both: Roster | None,
    lacks_lanes: bool,
    reading: Reading,
) -> None:
    """Tell of labels that are neither site nor customer. If lanes are closed too, one may be a misspelling."""
    strangers: dict[str, str] = {}
    for end, labels in enumerate(lanes.ends):
        known = np.max([readings[one][one == end] for one in ends], axis=0) >= 0
        known |= both.find(labels.texts) >= 0 if both and labels else False
        strangers |= {labels.texts[k]: labels.first(k) for k in np.flatnonzero(~known)[:200].tolist()} if labels else {}
    if strangers and lacks_lanes:
        text, place = next(iter(strangers.items()))
        others = f", as are {named(list(strangers)[1:], 150)}" if len(strangers) > 1 else ""
        reading.warn(
            f"{place}: {shown(text)} is no site or customer there, and is left out{others}. Check the spelling."
        )
    elif strangers:
        reading.note(f"{lanes.source}: left out what is no site or customer: {named(strangers, 100)}.")
