"""Which columns are the origin and the destination, and which hold their coordinates."""

from collections.abc import Iterator
from itertools import permutations

import numpy as np

from sahlp_deap.compiled import Ints
from sahlp_deap.errors import InputError, listed, shown
from sahlp_deap.reading.mapping.evidence import EMPTY, TEXT, kind_of_values
from sahlp_deap.reading.mapping.header import Columns, Header
from sahlp_deap.reading.mapping.headings import ENDS, HINT, ID, KEYWORD, has_word, kind_of, qualifier, role_of
from sahlp_deap.reading.mapping.labels import labels_in
from sahlp_deap.reading.mapping.points import point_role
from sahlp_deap.reading.mapping.quantities import only_one
from sahlp_deap.reading.mapping.roster import UNKNOWN, Roster

ROLES = (*ENDS, "flow", "distance")
REGIONS = "state country province region county"
SAMPLE_ROWS = 20_000

Ends = tuple[Columns, Columns]


def end_named(title: str) -> str | None:
    claim = role_of(title, ENDS)
    return claim[0] if claim and claim[1] <= KEYWORD else None


def find_ends(header: Header, roster: Roster | None, prefix: str, points: dict[str, Columns]) -> Ends:
    """`prefix` starts the roles that the user gives for this table alone."""
    given = [header.given(prefix + end) or header.given(end) for end in ENDS]
    if given[0] and given[1]:
        return given[0], given[1]
    ranks = [_claims(header, end) for end in ENDS]
    if given[0] or given[1]:
        known, other = (0, 1) if given[0] else (1, 0)
        own = given[known] or ()
        twins = [_twin(header, column, ranks[other]) for column in own]
        if None not in twins or ranks[other]:
            found = (
                tuple(filter(lambda k: k is not None, twins))
                if None not in twins
                else (only_one(header, prefix + ENDS[other], ranks[other]),)
            )
            return (own, found) if known == 0 else (found, own)  # type: ignore[return-value]
    elif all(ranks):
        return _choose(header, roster, prefix, ranks)
    elif points:
        columns = [column for (column,) in points.values()]
        return (columns[1], columns[0]), (columns[3], columns[2])
    raise cannot_tell(header, roster, prefix)


def cannot_tell(header: Header, roster: Roster | None, prefix: str) -> InputError:
    table, rows = header.table, header.body[:500]
    columns = [
        column
        for column in range(min(table.width, 50))
        if (
            roster.share_known(table.texts(rows, column)) > 0.5
            if roster
            else kind_of_values(table, rows, column) == TEXT
        )
    ]
    if len(columns) == 2:
        advice = ", or the reverse: ".join(_option(header, prefix, ((a,), (b,))) for a, b in permutations(columns))
    else:
        names = listed([shown(header.heading(column)) for column in columns or range(table.width)], 200)
        advice = f"--column {prefix}origin=HEADING --column {prefix}destination=HEADING, from {names}"
    return InputError(f"{header.at}: cannot tell which columns are the origin and the destination. Give {advice}.")


def _choose(header: Header, roster: Roster | None, prefix: str, ranks: list[dict[int, int]]) -> Ends:
    origins, destinations = ranks
    twins: list[Ends] = [
        ((origin,), (twin,)) for origin in origins if (twin := _twin(header, origin, destinations)) is not None
    ]
    best = ((next(iter(origins)),), (next(iter(destinations)),))
    readings: list[Ends] = list(
        dict.fromkeys([*twins[:6], best] if twins and twins[0][0] == best[0] else [best, *twins[:6]])
    )
    if len(origins) == len(destinations) == 1:
        return best
    rows = header.body[:SAMPLE_ROWS]
    plain = max(origins[readings[0][0][0]], destinations[readings[0][1][0]]) < KEYWORD
    if roster:
        crossed = [
            ((a,), (b,))
            for a in list(origins)[:4]
            for b in list(destinations)[:4]
            if not qualifier(header.titles[a]) or not qualifier(header.titles[b])
        ]
        credible = _best_known(
            header, rows, roster, list(dict.fromkeys([*readings, *crossed])), list(_joins(twins[:4]))
        )
        credible = credible[:1] if plain and credible[0] == readings[0] else credible
    else:
        finer = [other for other in readings[1:] if _splits(header, rows, readings[0], other)]
        credible = readings[:1] if plain or not finer else [readings[0], *finer]
        credible += [
            both
            for other in credible[1:]
            for both in _joins([other, readings[0]])
            if _splits(header, rows, other, readings[0])
        ][:1]
    if len(credible) > 1:
        options = listed([_option(header, prefix, ends) for ends in credible], 600, "; or ")
        names = listed([header.name(*ends[0]) for ends in credible], 200, " and ")
        raise InputError(f"{header.at}: {names} could each be the origin. Give {options}.")
    for other in twins:
        if has_word(qualifier(header.titles[other[0][0]]), REGIONS) and _splits(header, rows, credible[0], other):
            header.reading.warn(
                f"{header.table.source}: one {header.name(*credible[0][0])} occurs with more than one "
                f"{header.name(*other[0])}, "
                "and is taken as one node. To keep them apart, give "
                f"{_option(header, prefix, next(_joins([credible[0], other])))}."
            )
    return credible[0]


def _best_known(header: Header, rows: Ints, roster: Roster, singles: list[Ends], joins: list[Ends]) -> list[Ends]:
    """The readings of which the node table knows most, if they mean different nodes."""
    found = {}
    for ends in [*singles, *joins]:
        labels = labels_in(header.table, rows, *ends)
        found[ends] = roster.find(labels.texts)[labels.codes]
    fits = {ends: (int((nodes != UNKNOWN).sum()), int((nodes >= 0).sum())) for ends, nodes in found.items()}
    most = max(fits.values())
    distinct: dict[bytes, Ends] = {}
    for ends in fits:
        if fits[ends] == most:
            distinct.setdefault(found[ends].tobytes(), ends)
    return list(distinct.values())[: None if most[0] == most[1] > 0 else 1]  # else the labels are at fault


def _claims(header: Header, end: str) -> dict[int, int]:
    claims = {
        column: rank
        for column, rank in header.claims(end, ROLES).items()
        if not point_role(title := header.titles[column])
        and (
            rank < KEYWORD
            or (kind_of(title) in (None, ID) and kind_of_values(header.table, header.body, column) != EMPTY)
        )
    }
    return {column: rank for column, rank in claims.items() if rank < HINT} or claims


def _twin(header: Header, column: int, others: dict[int, int]) -> int | None:
    """ "Destination City" for "Origin City"."""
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
