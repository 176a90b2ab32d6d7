"""Where each part of the network stands in each of the text layouts."""

import numpy as np

from sahlp_deap.compiled import Floats
from sahlp_deap.errors import InputError, shown
from sahlp_deap.problem.checks import check_size
from sahlp_deap.reading.account import Reading
from sahlp_deap.reading.mapping.columns.headings import has_word, role_of, words_of
from sahlp_deap.reading.mapping.labels.cells import labels_in
from sahlp_deap.reading.mapping.labels.roster import Roster, numbered
from sahlp_deap.reading.mapping.parts import Array, Mapping, Rows
from sahlp_deap.reading.tables.builder import TableBuilder
from sahlp_deap.reading.tables.number_lines import NumberLines

TRAILER = 4  # hub count, collection, transfer, distribution
PAIR = ("flow", "distance")


def australia_post(numbers: NumberLines, size: int, reading: Reading) -> Mapping:
    start = 1 + 2 * size + size**2
    mapping = Mapping("AP", numbered(size), Array(numbers.block(1 + 2 * size, size, size), numbers.source))
    mapping.coordinates = numbers.values[1 : 1 + 2 * size].reshape(size, 2)
    places = {"coordinates": numbers.span(1, 2 * size), "flow": numbers.span(1 + 2 * size, size**2)}
    tail = numbers.block(start, len(numbers.values) - start)
    looks_like_trailer = is_trailer(tail, size)
    count_tells = TRAILER % size != 0
    has_trailer = len(tail) % size != 0 if count_tells else (looks_like_trailer or len(tail) > 2 * size)
    if not has_trailer and looks_like_trailer and np.median(tail[TRAILER:]) > 100:
        raise InputError(
            f"{numbers.where(start)}: the factors are followed by too few hub costs or capacities. It is truncated."
        )
    if has_trailer:
        mapping.stated_hubs = numbers.count(start, "hub count") if tail[0] else None
        mapping.collection, mapping.transfer, mapping.distribution = tail[1:TRAILER].tolist()
        places["factors"], start = numbers.span(start, TRAILER), start + TRAILER
    if len(numbers.values) - start not in (0, size, 2 * size):
        raise InputError(f"{numbers.where(start)}: cannot tell factors from hub costs.")
    for part, first in zip(("fixed_cost", "capacity"), range(start, len(numbers.values), size), strict=False):
        setattr(mapping, part, numbers.block(first, size))
        places[part] = numbers.span(first, size)
    reading.record(numbers.source, places)
    return mapping


def is_trailer(tail: Floats, size: int) -> bool:
    return bool(len(tail) >= TRAILER and tail[0] in range(size + 2) and tail[1:TRAILER].max() <= 10)


def two_matrices(
    numbers: NumberLines, size: int, distances_first: bool, reading: Reading, by_turns: bool = False
) -> Mapping:
    """Map a file of two matrices: one after the other, or `by_turns`, on a line with both values for each pair."""
    start = len(numbers.values) - 2 * size**2
    said = {numbers.start(title.row): _part(title.text) for title in numbers.titles}
    titled = [said.get(start), said.get(start + size**2)]
    is_told = not by_turns and set(titled) == set(PAIR)
    first = titled[0] == "distance" if is_told else distances_first
    order = PAIR[::-1] if first else PAIR
    if by_turns:
        matrices, places = (
            numbers.block(start, size, size, 2).transpose(2, 0, 1),
            ["the first value of each line", "the second"],
        )
    else:
        matrices, places = (
            numbers.block(start, 2, size, size),
            [numbers.span(start + k * size**2, size**2) for k in (0, 1)],
        )
    name = f"a line of {' and '.join(order)} for each pair" if by_turns else f"two matrices ({', then '.join(order)})"
    mapping = Mapping(name, numbered(size), distances_first=first)
    for part, values in zip(order, matrices, strict=True):
        setattr(mapping, part, Array(values, numbers.source))
    _read_head(mapping, numbers, start)
    reading.record(numbers.source, dict(zip(order, places, strict=True)))
    return mapping


def hlp(numbers: NumberLines, reading: Reading) -> Mapping:
    """Map an .hlp file of hakkape/sahlp: n, ALL, the distances, the flows."""
    size = numbers.count(0, "node count")
    check_size(size, numbers.source)
    if (extra := len(numbers.values) - 1 - 2 * size**2) != 0:
        cause = (
            "Remove the capacities or rules that follow them; give capacities with --capacities."
            if extra > 0
            else "It is truncated."
        )
        raise InputError(
            f"{numbers.source}: this .hlp file has {len(numbers.values):,} numbers, but its two matrices end after "
            f"{1 + 2 * size**2:,}. {cause}"
        )
    return two_matrices(numbers, size, True, reading)


def pair_list(numbers: NumberLines, distances_first: bool, reading: Reading) -> Mapping:
    order = PAIR[::-1] if distances_first else PAIR
    name = f"i j {' '.join(order)}"
    for line, width in zip(numbers.lines, numbers.widths, strict=True):
        if width != 4:
            raise InputError(f"{numbers.source}, line {line}: has {width} values, not the 4 of `{name}`.")
    mapping = Mapping(f"list of {name}", distances_first=distances_first)
    for part, rows in zip(order, _rows(numbers, range(len(numbers.lines)), reading), strict=True):
        setattr(mapping, part, rows)
    reading.record(numbers.source, dict(zip(order, ("the third value of each line", "the fourth"), strict=True)))
    return mapping


def titled(numbers: NumberLines, reading: Reading) -> Mapping:
    """Map a file of blocks under titles such as DISTANCE and DEMAND. Each is a matrix, or lines of `i j value`."""
    source, mapping = numbers.source, Mapping("titled blocks")
    titles = {title.row: title for title in numbers.titles if not title.is_comment and title.text != "EOF"}
    if 0 in titles and (_part(titles[0].text) is None or numbers.widths[0] == 1):
        del titles[0]  # prose, or the title of the node count
    block: Rows | Array | Floats
    starts = [*titles, len(numbers.lines)]
    if starts[0]:
        mapping.roster = numbered(min(numbers.count(0, "node count"), 10**4))
        check_size(numbers.count(0, "node count"), source)
        _read_head(mapping, numbers, numbers.start(starts[0]))
    for title, end in zip(titles.values(), starts[1:], strict=True):
        part, rows, at = _part(title.text), range(title.row, end), f"{source}, line {title.line}"
        if part is None or getattr(mapping, part) is not None or not rows:
            raise InputError(
                f"{at}: {shown(title.text)} is neither a number nor the title of a new block of flows, distances, hub "
                "costs or capacities."
            )
        start, count = numbers.start(title.row), numbers.start(end) - numbers.start(title.row)
        size = len(mapping.roster) if mapping.roster else len(rows)
        if part in PAIR and set(numbers.widths[title.row : end]) == {3} and not (size == 3 and count == 9):
            (block,) = _rows(numbers, rows, reading)
        elif count == (needed := size**2 if part in PAIR else size):
            mapping.roster = mapping.roster or numbered(size)
            block = Array(numbers.block(start, size, size), source) if part in PAIR else numbers.block(start, size)
        else:
            raise InputError(
                f"{at}: the block {shown(title.text)} has {count:,} numbers, but {size} nodes need {needed:,}."
            )
        setattr(mapping, part, block)
        reading.record(source, {part: f"{shown(title.text)}, {numbers.span(start, count)}"})
    labels = {text for part in (mapping.flow, mapping.distance) if isinstance(part, Rows) for text in part.labels.texts}
    if "0" in labels and mapping.roster:
        mapping.roster = Roster([str(node) for node in range(len(mapping.roster))])
    return mapping


def _part(title: str) -> str | None:
    words = words_of(title)
    if has_word(words, "fixed setup hub") and has_word(words, "cost"):
        return "fixed_cost"
    said = {claim[0] for word in words if len(word) > 1 and (claim := role_of(word, (*PAIR, "capacity")))}
    said = said - {"flow"} if "capacity" in said else said
    return said.pop() if len(said) == 1 else "distance" if not said and has_word(words, "cost") else None


def _read_head(mapping: Mapping, numbers: NumberLines, count: int) -> None:
    if count not in (1, 2, 5):
        raise InputError(
            f"{numbers.where(0)}: the file starts with {count} numbers, not with `n`, `n p` or `n p transfer "
            "collection distribution`."
        )
    if count > 1:
        mapping.stated_hubs = numbers.count(1, "hub count")
    if count == 5:
        mapping.transfer, mapping.collection, mapping.distribution = numbers.block(2, 3).tolist()


def _rows(numbers: NumberLines, rows: range, reading: Reading) -> list[Rows]:
    """Tables of pairs from lines that start with two nodes: one table for each value that follows."""
    values = numbers.block(numbers.start(rows.start), len(rows), numbers.widths[rows.start])
    for row, _ in np.argwhere(values[:, :2] % 1)[:1]:
        raise InputError(
            f"{numbers.source}, line {numbers.lines[rows[row]]}: does not start with two node numbers. "
            "If this file is a matrix, give it with --flows or --distances."
        )
    builder = TableBuilder(numbers.source, reading)
    builder.add_rows(values.tolist(), numbers.lines[rows.start : rows.stop])
    table, every = builder.table(), np.arange(len(rows))
    labels = labels_in(table, every, (0,), (1,))
    return [Rows(table, every, column, labels) for column in range(2, table.width)]
