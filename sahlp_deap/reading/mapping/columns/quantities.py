"""Which column holds a flow, a distance, a hub cost, a capacity or a coordinate, by its heading and its values."""

from collections.abc import Collection

from sahlp_deap.compiled import Ints
from sahlp_deap.errors import InputError, listed
from sahlp_deap.reading.account import column_option
from sahlp_deap.reading.mapping.columns.header import Header
from sahlp_deap.reading.mapping.columns.headings import (
    CASH,
    COUNTABLE,
    CURRENCY,
    DATE,
    HINT,
    ID,
    KEYWORD,
    MEASURES,
    MONEY,
    PERIODS,
    PRICE,
    SHARE,
    has_word,
    is_per_period,
    kind_of,
    names_quantity,
    role_of,
    words_of,
)
from sahlp_deap.reading.mapping.columns.values import EMPTY, TEXT, has_cents, kind_of_values

PAIR_VALUES = ("flow", "distance")
# How plainly a heading names its role.
OWN_NAME, USUAL, POSSIBLE, SILENT = range(4)
ANY_VALUE = ("", "value", "values", "n", "total", "sum", "freq", "frequency", "f", "v", "0")
DURATIONS = "time traveltime duration transit hour hr h minute min second sec day tij zeit fahrzeit dauer temps duree"
NOT_DURATIONS = f"per speed kmh mph date timestamp departure arrival {MONEY} {CURRENCY} {MEASURES}"
# Words that leave "... cost" the cost of having a hub.
HUB_COST_WORDS = (
    "cost fixed hub setup set up opening open annual yearly monthly weekly daily facility site depot operating running "
    f"building build investment installation rent rental lease total per of in a k {PERIODS} {CURRENCY}"
)


def only_one(header: Header, role: str, rivals: Collection[int], advice: str = "") -> int:
    if len(rivals) > 1:
        names = listed([header.name(column) for column in rivals], 200, " and ")
        options = listed([header.option(role, column) for column in rivals], 400, " or ")
        raise InputError(f"{header.at}: {names} could each be the {role}. Give {options}.{advice}")
    return next(iter(rivals))


def node_column(header: Header, role: str, roles: Collection[str]) -> int | None:
    """A column of a node table, if one is headed so."""
    if (given := header.given(role)) is not None:
        return given[0] if given else None
    claims = header.claims(role, roles)
    if role in ("fixed_cost", "capacity"):
        claims = {column: rank for column, rank in claims.items() if _may_be_per_hub(header, column, role, rank)}
    if role == "handling_cost":  # and not a handling time or capacity
        claims = {k: rank for k, rank in claims.items() if rank < KEYWORD or kind_of(header.with_unit(k)) == PRICE}
    if not claims:
        return None
    column = only_one(header, role, [column for column, rank in claims.items() if rank == 0] or claims)
    strange = [
        word for word in words_of(header.titles[column]) if not (word.isdigit() or has_word([word], HUB_COST_WORDS))
    ]
    if role == "fixed_cost" and claims[column] >= KEYWORD and strange:
        header.reading.warn(
            f"{header.table.source}: {header.name(column)} is taken as the cost of opening a hub. "
            f"{header.option(role, column)} confirms that, and {column_option(role)} leaves it out."
        )
    return column


def flow_column(header: Header, rows: Ints, taken: Collection[int], pairs_repeat: bool, is_one_way: bool) -> int:
    free = _free(header, taken)
    standings = {column: _as_flow(header, rows, column) for column in free}
    credible = {column: standing for column, standing in standings.items() if isinstance(standing, int)}
    # "12 pallets" under Pallets is a fault in the cell, which the next step names.
    misspelt = [
        column for column in free if standings[column] in (TEXT, EMPTY) and _is_surely_flow(header.titles[column])
    ]
    if misspelt and min(credible.values(), default=SILENT) == SILENT:
        return misspelt[0]
    shares = [k for k in free if standings[k] == SHARE]
    if not credible and len(shares) == 1 and kind_of_values(header.table, rows, shares[0]) is None:
        header.reading.warn(
            f"{header.table.source}: {header.name(*shares)} is a share, but is taken as the flow for want of another. "
            f"Give true quantities, or confirm it with {header.option('flow', *shares)}."
        )
        return shares[0]
    if not credible:
        kinds = listed([f"{header.name(column)} is {standings[column]}" for column in free], 200)
        raise InputError(
            f"{header.at}: no column holds a quantity{f' ({kinds})' if kinds else ''}. "
            "If each row is one shipment, give --count-rows."
            + (" Else name the column with --column flow=HEADING." if free else "")
        )
    best = min(credible.values())
    counting = " If each row is one shipment, give --count-rows." if best == SILENT else ""
    tied = [column for column in credible if credible[column] == best]
    both = f" If {header.name(tied[-1])} is the way back, add {header.option('return_flow', tied[-1])}."
    column = only_one(header, "flow", tied, both if is_one_way and len(tied) == 2 else counting)
    if is_per_period(header.titles[column]):
        best = min(best, POSSIBLE)
    taken_as = f"{header.table.source}: {header.name(column)} is taken as the flow"
    heading = " ".join(words_of(header.titles[column]))
    rivals = [other for other in credible if credible[other] == POSSIBLE]
    if best == USUAL and rivals:
        options = listed([header.option("flow", other) for other in (column, *rivals)], 300, " or ")
        header.reading.warn(f"{taken_as}, but {header.name(rivals[0])} could be too. Settle it with {options}.")
    elif best == SILENT and ((pairs_repeat and header.row >= 0) or heading not in ANY_VALUE):
        header.reading.warn(
            f"{taken_as}, though no heading says so. {header.option('flow', column)} confirms it.{counting}"
        )
    elif heading == "amount" and has_cents(header.table, rows, column):
        header.reading.warn(f"{taken_as}, but its values look like money. {header.option('flow', column)} confirms it.")
    return column


def demand_column(header: Header, taken: Collection[int]) -> int | None:
    """The column of a node table that holds the demand, when there are no flows."""
    if (given := header.given("demand")) is not None:
        return given[0] if given else None
    free = [k for k in _free(header, taken) if kind_of(header.with_unit(k)) is None]
    if headed := [k for k in header.claims("demand", ["demand"]) if k in free]:
        return only_one(header, "demand", headed)
    standings = {k: standing for k in free if isinstance(standing := _as_flow(header, header.body, k), int)}
    if not (quantities := [k for k in standings if standings[k] != SILENT]):
        return None
    column = only_one(header, "demand", quantities)
    if rivals := [k for k in standings if k != column]:
        options = listed([header.option("demand", k) for k in (column, *rivals)], 300, " or ")
        header.reading.warn(
            f"{header.table.source}: {header.name(column)} is taken as the demand, but {header.name(rivals[0])} could "
            f"be too. Settle it with {options}."
        )
    return column


def possible_flows(header: Header, rows: Ints, taken: Collection[int]) -> list[int]:
    return [column for column in _free(header, taken)[:50] if isinstance(_as_flow(header, rows, column), int)]


def distance_columns(header: Header, rows: Ints, taken: Collection[int]) -> dict[int, int]:
    """The rank of each column that is headed as a distance, and is no price per kilometre or tonne-kilometres."""
    return {
        column: rank
        for column, rank in header.claims("distance", PAIR_VALUES).items()
        if column not in taken
        and kind_of(header.with_unit(column)) is None
        and not names_quantity(header.titles[column])
        and kind_of_values(header.table, rows, column) != EMPTY
    }


def distance_column(header: Header, rows: Ints, taken: Collection[int]) -> int:
    """The column of a table of distances that holds them. A cost or a time may stand for a distance."""
    claims = distance_columns(header, rows, taken)
    for most in (0, KEYWORD, HINT):
        if rivals := [column for column, rank in claims.items() if rank <= most]:
            return only_one(header, "distance", rivals)
    free = _free(header, taken)
    others = [
        column for column in free if kind_of(header.titles[column]) != ID and not _is_surely_flow(header.titles[column])
    ]
    if len(others) > 1:
        others = [column for column in others if kind_of_values(header.table, rows, column) in (None, CASH)]
    if not others:
        advice = f" If {header.name(free[-1])} does, give {header.option('distance', free[-1])}." if free else ""
        raise InputError(
            f"{header.at}: no column is headed as a distance. Check that the tables are not swapped.{advice}"
        )
    return only_one(header, "distance", others)


def time_column(header: Header, rows: Ints, taken: Collection[int]) -> int:
    """The column of a table of travel times that holds them: one that is headed so, or else one that says nothing."""
    free = [k for k in _free(header, taken) if kind_of_values(header.table, rows, k) != EMPTY]
    words = {k: words_of(header.with_unit(k), with_units=True) for k in free}
    headed = [k for k in free if has_word(words[k], DURATIONS) and not has_word(words[k], NOT_DURATIONS)]
    if not (rivals := headed or [k for k in free if " ".join(words[k]) in ANY_VALUE]):
        advice = f" If {header.name(free[-1])} holds them, give {header.option('time', free[-1])}." if free else ""
        raise InputError(f"{header.at}: no column is headed as a travel time.{advice}")
    return only_one(header, "time", rivals)


def _free(header: Header, taken: Collection[int]) -> list[int]:
    """The columns that are not taken. One without a heading, in a table that has them, is an index and left out."""
    return [k for k in range(header.table.width) if k not in taken and (header.titles[k] or header.row < 0)]


def _as_flow(header: Header, rows: Ints, column: int) -> int | str:
    """How plainly the column is the flow, or else what it is instead."""
    title, values = header.titles[column], kind_of_values(header.table, rows, column)
    role, rank = role_of(title, PAIR_VALUES) or (None, HINT)
    words, kind = words_of(title), kind_of(header.with_unit(column))
    if (role, rank) == ("flow", 0) and values not in (TEXT, EMPTY) and kind != SHARE:
        return OWN_NAME
    if words == ["value"] and kind_of(header.with_unit(column).replace(title, "", 1)) is None:
        kind = None  # what pandas and R call any column
    quantity = names_quantity(header.with_unit(column)) or words == ["amount"]
    if role == "distance" or kind:
        return kind or "a distance"
    if values and not (quantity and values in (ID, DATE)) and not (header.row < 0 and values == ID):
        return values
    if role == "flow" and (quantity or rank < KEYWORD):
        return USUAL
    if words[-1:] in (["number"], ["num"]) and role is None:
        return ID
    return POSSIBLE if quantity else SILENT


def _is_surely_flow(title: str) -> bool:
    role, rank = role_of(title, PAIR_VALUES) or (None, HINT)
    is_usual = role == "flow" and rank < KEYWORD and "".join(words_of(title)) not in COUNTABLE.split()
    return is_usual or names_quantity(" ".join(words_of(title)[-1:]))


def _may_be_per_hub(header: Header, column: int, role: str, rank: int) -> bool:
    kind, values = kind_of(header.with_unit(column)), kind_of_values(header.table, header.body, column)
    if (
        role == "fixed_cost"
        and kind == CASH
        and has_word(words_of(header.titles[column]), f"{COUNTABLE} km mile kg tonne")
    ):
        kind = PRICE
    if kind not in ((None, CASH) if role == "fixed_cost" else (None,)) and (kind == PRICE or rank >= KEYWORD):
        header.reading.note(f"{header.table.source}: {header.name(column)} is {kind}, so it is not the {role}.")
        return False
    return values != EMPTY and not (values == TEXT and rank >= KEYWORD and _has_no_digit(header, column))


def _has_no_digit(header: Header, column: int) -> bool:
    return not any(map(str.isdigit, "".join(header.table.texts(header.body[:50], column))))
