"""A table of nodes that must, or may not, use a given hub."""

from sahlp_deap.compiled import Ints
from sahlp_deap.errors import InputError, shown
from sahlp_deap.reading.mapping.columns.header import TITLE_ROWS, Columns, Header, first_full_row, without_title
from sahlp_deap.reading.mapping.columns.headings import KEYWORD, role_of, side_named, words_of
from sahlp_deap.reading.mapping.labels.cells import labels_in
from sahlp_deap.reading.mapping.labels.roster import Roster
from sahlp_deap.reading.mapping.parts import Rule
from sahlp_deap.reading.tables.table import Table

# Not yes and no, nor "allowed": those leave open whether other hubs are allowed too.
WORDS = {
    True: "must, require, required, force, forced, fixed, always, only",
    False: "may not, must not, mustn t, cannot, can not, can t, never, not, not allowed, forbid, forbidden, "
    "prohibited, banned, exclude, excluded",
}
FILLERS = ("use", "uses", "hub", "hubs", "site", "sites")
FORMS = (
    "Give the columns node, hub and rule, where a rule is 'must' or 'may not'; or node, 'must use' and 'may not use'."
)
Rosters = tuple[Roster, Roster]  # of the nodes, and of the hubs


def map_assignments(table: Table, nodes: Roster, hubs: Roster) -> list[Rule]:
    header, roster = _header(table), (nodes, hubs)
    rows = header.body
    worded = {k: said for k, title in enumerate(header.titles) if (said := _meaning(title)) is not None}
    if worded and header.given("rule") is None:
        # Under "must", a 1 could be a hub's name, or a yes to the hub beside it.
        for column in header.claims("hub", ("hub",)).keys() - worded.keys():
            raise InputError(f"{header.at}: {header.name(column)} stands beside {header.name(*worded)}. {FORMS}")
        node = _node_column(header, set(worded))
        header.record(
            {"node": node, **{f"hubs that it {'must' if said else 'may not'} use": (k,) for k, said in worded.items()}}
        )
        parts = [(rows[table.codes[rows, k] != 0], k, said) for k, said in worded.items()]
        return [rule for own, k, said in parts for rule in _rules(table, own, node, (k,), [said] * len(own), roster)]
    (column,) = header.given("rule") or _rule_column(header)
    others = [k for k in range(table.width) if k != column]
    hub = header.given("hub") or _hub_column(header, others)
    header.record({"node": (node := _node_column(header, {column, *hub})), "hub": hub, "rule": (column,)})
    meanings = [_meaning(text) for text in table.texts(rows, column)]
    for row in (row for row, said in zip(rows, meanings, strict=True) if said is None):
        raise InputError(f"{table.at(row, column)}: {shown(table.label(row, column))} is neither 'must' nor 'may not'.")
    return _rules(table, rows, node, hub, list(map(bool, meanings)), roster)


def _meaning(text: str) -> bool | None:
    said = " ".join(word for word in words_of(text) if word not in FILLERS)
    return next((must for must, words in WORDS.items() if said in words.split(", ")), None)


def _header(table: Table) -> Header:
    """The header of a table of rules: the first full row, unless that is a rule itself."""
    row = first_full_row(table, min(3, table.filled[:TITLE_ROWS].max()))
    is_rule = table.width == 3 and all(_meaning(text) is not None for text in table.texts(slice(row, row + 2), 2))
    return Header(without_title(table), -1) if is_rule else Header(table, row)


def _holds_rules(table: Table, rows: Ints, column: int) -> bool:
    return 2 * sum(_meaning(text) is not None for text in table.texts(rows, column)) >= len(rows)


def _rule_column(header: Header) -> Columns:
    table, every = header.table, range(header.table.width)
    found = [k for k in every if words_of(header.titles[k]) == ["rule"]] or [
        k for k in every if _holds_rules(table, header.body, k)
    ]
    if len(found) != 1 or table.width < 3:
        raise InputError(f"{header.at}: no single column says whether a node must or may not use its hub. {FORMS}")
    return (found[0],)


def _hub_column(header: Header, others: list[int]) -> Columns:
    claims = others[1:] if header.row < 0 else [k for k in header.claims("hub", ("hub",)) if k in others]
    return _single(header, "hub", claims or [k for k in others if side_named(header.titles[k]) == "site"])


def _node_column(header: Header, taken: set[int]) -> Columns:
    if given := header.given("node"):
        return given
    free = [k for k in range(header.table.width) if k not in taken]
    claims = [k for k in free if (role_of(header.titles[k], ("id", "name")) or ("", KEYWORD))[1] < KEYWORD] or free
    named = [k for k in free if words_of(header.titles[k]) in (["node"], ["customer"])] or claims
    return _single(header, "node", named)


def _single(header: Header, role: str, columns: list[int]) -> Columns:
    if len(columns) != 1:
        raise InputError(
            f"{header.at}: no single column is headed as the {role}. Name it with --column {role}=HEADING."
        )
    return (columns[0],)


def _rules(table: Table, rows: Ints, node: Columns, hub: Columns, musts: list[bool], rosters: Rosters) -> list[Rule]:
    if not len(rows):
        return []
    each = zip(rosters, (labels_in(table, rows, end) for end in (node, hub)), strict=True)
    ends = [roster.locate(labels)[labels.codes.ravel()].tolist() for roster, labels in each]
    return [Rule(*rule) for rule in zip(*ends, musts, map(table.at, rows), strict=True)]
