"""Which columns are the origin and the destination, and which hold their coordinates."""

import re
from collections.abc import Iterator
from itertools import permutations, product

import numpy as np

from sahlp_deap.compiled import Ints
from sahlp_deap.errors import InputError, listed, shown
from sahlp_deap.reading.mapping.columns.header import Columns, Header
from sahlp_deap.reading.mapping.columns.headings import (
    ENDS,
    GLOBE,
    HINT,
    ID,
    KEYWORD,
    PLANE,
    has_word,
    kind_of,
    qualifier,
    role_of,
    words_of,
)
from sahlp_deap.reading.mapping.columns.positions import position_column
from sahlp_deap.reading.mapping.columns.quantities import only_one
from sahlp_deap.reading.mapping.columns.values import EMPTY, TEXT, kind_of_values
from sahlp_deap.reading.mapping.labels.cells import labels_in
from sahlp_deap.reading.mapping.labels.roster import Roster, fit_of
from sahlp_deap.reading.tables.cell_ranges import range_advice
from sahlp_deap.reading.tables.table import Table

ROLES = (*ENDS, "flow", "distance")
REGIONS = "state country province region county"
SAMPLE_ROWS = 20_000
Ends = tuple[Columns, Columns]
Ranks = dict[int, int]  # by column, the best first
POINT_ROLES = tuple(f"{end}_{axis}" for end in ENDS for axis in (*GLOBE, *PLANE))


def end_named(title: str) -> str | None:
    claim = role_of(title, ENDS)
    return claim[0] if claim and claim[1] <= KEYWORD else None


def find_ends(header: Header, roster: Roster | None, prefix: str, points: dict[str, Columns]) -> Ends:
    origin, destination = (header.given_end(end, prefix) for end in ENDS)
    if origin and destination:
        return origin, destination
    origins, destinations = (_claims(header, end, points) for end in ENDS)
    if roster and origins and destinations and not (origin or destination):
        _refuse_quantities(header, roster, prefix, [*origins, *destinations])
    if origin and destinations:
        return origin, _other_end(header, origin, prefix + "destination", destinations)
    if destination and origins:
        return _other_end(header, destination, prefix + "origin", origins), destination
    if origins and destinations:
        return _choose(header, roster, prefix, origins, destinations)
    if points and not (origin or destination):
        columns = [column for (column,) in points.values()]
        return tuple(columns[: len(columns) // 2][::-1]), tuple(columns[len(columns) // 2 :][::-1])
    raise cannot_tell(header, roster, prefix)


def cannot_tell(header: Header, roster: Roster | None, prefix: str) -> InputError:
    table, rows = header.table, header.body[:500]
    columns = [column for column in range(min(table.width, 50)) if _may_name_nodes(table, rows, column, roster)]
    if len(columns) == 2:
        advice = ", or the reverse: ".join(_option(header, prefix, ((a,), (b,))) for a, b in permutations(columns))
    else:
        names = listed([shown(header.heading(column)) for column in columns or range(table.width)], 200)
        advice = f"--column {prefix}origin=HEADING --column {prefix}destination=HEADING, from {names}"
    return InputError(
        f"{header.at}: cannot tell which columns are the origin and the destination. Give {advice}."
        + range_advice(table, only_for_blocks=len(columns) == 2)
    )


def _refuse_quantities(header: Header, roster: Roster, prefix: str, claimed: list[int]) -> None:
    """Refuse ends that are quantities, as in "Town 1, Town 2, Bags to town 2, Bags from town 2"."""
    table, rows = header.table, header.body[:500]
    if len(claimed) != 2 or prefix or any(_may_name_nodes(table, rows, k, roster) for k in claimed):
        return
    ends = [k for k in range(min(table.width, 50)) if _may_name_nodes(table, rows, k, roster)]
    if len(ends) == 2 and all(kind_of_values(table, rows, k) is None for k in claimed):
        back, there = claimed
        first, second = ("".join(words_of(header.titles[k])) for k in ends)
        heading = "".join(words_of(header.titles[there]))
        origin, destination = ends[::-1] if first in heading and second not in heading else ends
        raise InputError(
            f"{header.at}: {header.name(there)} and {header.name(back)} hold quantities, not nodes. If the first goes "
            f"to {header.name(destination)}, give {_option(header, '', ((origin,), (destination,)))} "
            f"{header.option('flow', there)} {header.option('return_flow', back)}."
        )


def _may_name_nodes(table: Table, rows: Ints, column: int, roster: Roster | None) -> bool:
    if roster:
        return roster.share_known(table.texts(rows, column)) > 0.5
    return kind_of_values(table, rows, column) == TEXT


def _other_end(header: Header, given: Columns, role: str, ranks: Ranks) -> Columns:
    twins = tuple(twin for column in given if (twin := _twin(header, column, ranks)) is not None)
    return twins if len(twins) == len(given) else (only_one(header, role, ranks),)


def _choose(header: Header, roster: Roster | None, prefix: str, origins: Ranks, destinations: Ranks) -> Ends:
    """Choose among several columns for each end, such as an id, a city and a state."""
    twins: list[Ends] = [((k,), (twin,)) for k in origins if (twin := _twin(header, k, destinations)) is not None]
    origin = next(iter(origins))
    first = twins[0] if twins and twins[0][0] == (origin,) else ((origin,), (next(iter(destinations)),))
    if len(origins) == len(destinations) == 1:
        return first
    others, rows = [ends for ends in twins if ends != first][:6], header.body[:SAMPLE_ROWS]
    is_plain = max(origins[origin], destinations[first[1][0]]) < KEYWORD  # as "From" is, beside "From state"
    if roster:
        crossed = [
            ((a,), (b,))
            for a, b in product(list(origins)[:4], list(destinations)[:4])
            if not (qualifier(header.titles[a]) and qualifier(header.titles[b]))
        ]
        credible = _best_known(header, rows, roster, [first, *others, *crossed, *_joins(twins[:4])])
    else:
        finer = [other for other in others if _splits(header, rows, first, other)]
        joined = [next(_joins([other, first])) for other in finer if _splits(header, rows, other, first)]
        credible = [first, *finer, *joined[:1]]
    if len(credible) > 1 and not (is_plain and credible[0] == first):
        options = listed([_option(header, prefix, ends) for ends in credible], 600, "; or ")
        names = listed([header.name(*ends[0]) for ends in credible], 200, " and ")
        raise InputError(f"{header.at}: {names} could each be the origin. Give {options}.")
    _doubt_regions(header, rows, prefix, credible[0], twins)
    return credible[0]


def _doubt_regions(header: Header, rows: Ints, prefix: str, ends: Ends, others: list[Ends]) -> None:
    for other in others:
        if has_word(qualifier(header.titles[other[0][0]]), REGIONS) and _splits(header, rows, ends, other):
            place, region = header.name(*ends[0]), header.name(*other[0])
            option = _option(header, prefix, next(_joins([ends, other])))
            header.reading.warn(
                f"{header.table.source}: one {place} occurs with more than one {region}, and is taken as one node. "
                f"To keep them apart, give {option}."
            )


def _best_known(header: Header, rows: Ints, roster: Roster, readings: list[Ends]) -> list[Ends]:
    """The readings of which the node table knows most, if they mean different nodes."""
    found = {}
    for ends in dict.fromkeys(readings):
        labels = labels_in(header.table, rows, *ends)
        found[ends] = roster.find(labels.texts)[labels.codes]
    fits = {ends: fit_of(nodes) for ends, nodes in found.items()}
    most = max(fits.values())
    distinct: dict[bytes, Ends] = {}
    for ends in fits:
        if fits[ends] == most:
            distinct.setdefault(found[ends].tobytes(), ends)
    return list(distinct.values())[: None if most[0] == most[1] > 0 else 1]  # else the labels are at fault


def _claims(header: Header, end: str, points: dict[str, Columns]) -> Ranks:
    claims = {
        column: rank
        for column, rank in header.claims(end, ROLES).items()
        if not _point_role(title := header.titles[column])
        and (rank < KEYWORD or (column,) not in points.values())
        and (
            rank < KEYWORD
            or (kind_of(title) in (None, ID) and kind_of_values(header.table, header.body, column) != EMPTY)
        )
    }
    return {column: rank for column, rank in claims.items() if rank < HINT} or claims


def _twin(header: Header, column: int, others: Ranks) -> int | None:
    """The column of the other end that matches this one, such as Destination City for Origin City."""
    return next(
        (other for other in others if qualifier(header.titles[other]) == qualifier(header.titles[column])), None
    )


def _joins(readings: list[Ends]) -> Iterator[Ends]:
    for size in (2, 3):
        for parts in permutations(readings, size):
            yield sum((ends[0] for ends in parts), ()), sum((ends[1] for ends in parts), ())


def _splits(header: Header, rows: Ints, ends: Ends, other: Ends) -> bool:
    """Whether `other` tells apart places that `ends` calls the same."""
    own, theirs = (labels_in(header.table, rows, *each) for each in (ends, other))
    said = theirs.codes != (theirs.texts.index("") if "" in theirs.texts else -1)
    return len(np.unique(own.codes[said].astype(np.int64) << 32 | theirs.codes[said])) > len(np.unique(own.codes[said]))


def _option(header: Header, prefix: str, ends: Ends) -> str:
    return " ".join(header.option(prefix + end, *columns) for end, columns in zip(ENDS, ends, strict=True))


def find_points(header: Header) -> dict[str, Columns]:
    """The columns of the ends' coordinates: two for each end, or one for each, or none."""
    whole = position_column(header, "origin") | position_column(header, "destination")
    is_pair = len(whole) == 2 and len({role.partition("_")[2] for role in whole}) == 1
    if named := [role for role in whole if role in header.reading.columns]:
        if not is_pair:
            raise InputError(f"{header.at}: --column {named[0]} needs the same for the other end.")
        return whole
    for axes in (GLOBE, PLANE):
        found: dict[str, Columns] = {}
        for role in (f"{end}_{axis}" for end in ENDS for axis in axes):
            rivals = header.given(role)
            if rivals is None:
                rivals = tuple(
                    k
                    for k, title in enumerate(header.titles)
                    if _point_role(title) == role and k not in header.spoken_for(POINT_ROLES)
                )
            if len(rivals) == 1 or (
                rivals and "origin" not in header.reading.columns and not header.claims("origin", ENDS)
            ):
                found[role] = (only_one(header, role, rivals),)
        if len(found) == 4:
            return found
        if given := [role for role in found if role in header.reading.columns]:
            missing = [
                f"--column {end}_{axis}=HEADING" for end in ENDS for axis in axes if f"{end}_{axis}" not in found
            ]
            raise InputError(f"{header.at}: {given[0]} needs the other coordinates too. Give {' '.join(missing)}.")
    return whole if is_pair else {}


def _point_role(title: str) -> str | None:
    """Which end's coordinate a heading names, as origin_lat, FromX, olat or lat1 do."""
    axis_words = "latitude|longitude|lat|long|lon|lng"
    text = re.sub(
        rf"\b([a-z]*?)({axis_words})\b", r"\1 \2", re.sub(r"(?<=[a-z])(?=[12]\b)", " ", " ".join(words_of(title)))
    )
    words = [{"1": "origin", "2": "destination"}.get(word, word) for word in text.split()]
    for word in words:
        if (axis := role_of(word, (*GLOBE, *PLANE))) and word not in ("east", "north"):
            end = role_of(" ".join(other for other in words if other != word), ENDS)
            return f"{end[0]}_{axis[0]}" if end else None
    return None
