"""The field's text layouts: AP, two matrices, and `i j flow distance` lists."""

import bisect
import re
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from sahlp_deap.compiled import Floats
from sahlp_deap.errors import InputError
from sahlp_deap.instances.readers.draft import Draft
from sahlp_deap.instances.readers.numbers import is_number, parse_numbers, require_non_negative
from sahlp_deap.instances.readers.pairs import Rows, distance_matrix, flow_matrix, roster_of
from sahlp_deap.instances.readers.roster import numbered
from sahlp_deap.instances.readers.text import MAX_CELLS, Reading
from sahlp_deap.problem.checks import check_size

LAYOUTS = ("ap", "matrices", "list")
TRAILER = 4  # hub count, collection, transfer, distribution
PROSE_LINES = 200


@dataclass
class _Numbers:
    source: str
    values: Floats
    widths: list[int]  # how many numbers each line has, blank lines aside
    lines: list[int]

    def where(self, place: int) -> str:
        ends = list(accumulate(self.widths))
        row = min(bisect.bisect_right(ends, place), len(ends) - 1)
        return f"{self.source}, line {self.lines[row]}, value {place - ends[row] + self.widths[row] + 1}"

    def block(self, start: int, *shape: int) -> Floats:
        values = self.values[start : start + int(np.prod(shape))]
        require_non_negative(values, lambda place: self.where(start + place))
        return values.reshape(shape)

    def count(self, place: int, what: str) -> int:
        if self.values[place] < 1 or self.values[place] % 1:
            raise InputError(
                f"{self.where(place)}: the {what} must be a whole number, not {self.values[place]:g}. {ADVICE}"
            )
        return int(self.values[place])


ADVICE = "Check the file, or name its layout with --layout; give tables with --nodes, --flows and --distances."


def read_layout(text: str, source: str, layout: str | None, reading: Reading) -> Draft:
    """Commas separate numbers only if the file makes no sense with them as decimal marks."""
    try:
        return _read(_numbers(text, source, ';"', reading), layout, reading)
    except InputError as error:
        if "," not in text or reading.decimal == "comma":
            raise
        try:
            return _read(_numbers(text, source, ';",', reading), layout, reading)
        except InputError as other:
            raise (other if re.search(r",\d+(\.\d*)?,", text) else error) from None


def _numbers(text: str, source: str, separators: str, reading: Reading) -> _Numbers:
    numbers, spaces = _Numbers(source, np.empty(0), [], []), str.maketrans(separators, " " * len(separators))
    cells: list[str] = []
    for line, content in enumerate(text.split("\n", MAX_CELLS), start=1):
        row = content.partition("#")[0].translate(spaces).split(maxsplit=MAX_CELLS)
        if not row or (not cells and line < PROSE_LINES and not all(map(is_number, row[:8]))):
            continue
        if not cells and len(row) != 4 and row[0].isdecimal():
            check_size(int(row[0][:18]), source)
        cells += row
        numbers.widths.append(len(row))
        numbers.lines.append(line)
        if len(cells) > MAX_CELLS:
            raise InputError(f"{source}: over the limit of {MAX_CELLS:,} numbers. Merge nodes.")
    if not cells:
        raise InputError(f"{source}: found no line of numbers. {ADVICE}")
    numbers.values = parse_numbers(cells, numbers.where, reading.decimal, point_is_usual=True, signed=True)
    return numbers


def _read(numbers: _Numbers, layout: str | None, reading: Reading) -> Draft:
    if layout == "list" or (layout is None and numbers.widths[0] == 4):
        return _list(numbers, reading)
    size = numbers.count(0, "node count")
    check_size(size, numbers.source)
    total, second = len(numbers.values), numbers.widths[1:2]
    extra = total - 1 - 2 * size - size**2
    header = total - 2 * size**2
    fits = {
        "ap": extra in (0, TRAILER, size, size + TRAILER, 2 * size, 2 * size + TRAILER),
        "matrices": header == 1 or (header in (2, 5) and (header == numbers.widths[0] or numbers.widths[0] == 1)),
    }
    # The shape of the second line tells the layouts apart, even in a file that is cut short.
    by_shape = [name for name, width in (("ap", 2), ("matrices", size)) if second == [width]]
    possible = [layout] if layout else by_shape or list(fits)
    fitting = [name for name in possible if fits[name]]
    if len(fitting) > 1:
        raise InputError(f"{numbers.source}: fits two layouts. Give --layout ap or --layout matrices.")
    if not fitting:
        needs = {
            "ap": f"the AP layout needs {1 + 2 * size + size**2:,}, "
            f"then optionally {TRAILER} factors, {size} hub costs and {size} capacities",
            "matrices": f"two matrices need {1 + 2 * size**2:,}",
        }
        raise InputError(
            f"{numbers.source}: ends at line {numbers.lines[-1]} after {total:,} numbers, but for {size} nodes "
            f"{'; '.join(needs[name] for name in possible)}. It may be truncated. {ADVICE}"
        )
    return _australia_post(numbers, size, extra) if fitting == ["ap"] else _matrices(numbers, size, header)


def _australia_post(numbers: _Numbers, size: int, extra: int) -> Draft:
    draft = Draft("AP", numbered(size), numbers.block(1 + 2 * size, size, size))
    draft.coordinates = numbers.values[1 : 1 + 2 * size].reshape(size, 2)
    start = len(numbers.values) - extra
    tail = numbers.block(start, extra)
    looks_like_trailer = extra >= TRAILER and tail[0] in range(size + 2) and tail[1:TRAILER].max() <= 10
    count_tells = TRAILER % size != 0
    has_trailer = extra % size != 0 if count_tells else (looks_like_trailer or extra > 2 * size)
    if not has_trailer and looks_like_trailer and np.median(tail[TRAILER:]) > 100:
        raise InputError(
            f"{numbers.where(start)}: the factors are followed by too few hub costs or capacities. It is truncated."
        )
    if has_trailer:
        draft.stated_hubs = numbers.count(start, "hub count") if tail[0] else None
        draft.collection, draft.transfer, draft.distribution = tail[1:TRAILER].tolist()
        tail = tail[TRAILER:]
    if len(tail) not in (0, size, 2 * size):
        raise InputError(f"{numbers.where(start)}: cannot tell factors from hub costs. {ADVICE}")
    draft.fixed_cost, draft.capacity = [*tail.reshape(-1, size), None, None][:2]
    return draft


def _matrices(numbers: _Numbers, size: int, header: int) -> Draft:
    flow, distance = numbers.block(header, 2, size, size)
    draft = Draft("two matrices (flow, then distance)", numbered(size), flow, distance, numbers.source)
    if header > 1:
        draft.stated_hubs = numbers.count(1, "hub count")
    if header == 5:
        draft.transfer, draft.collection, draft.distribution = numbers.block(2, 3).tolist()
    return draft


def _list(numbers: _Numbers, reading: Reading) -> Draft:
    source = numbers.source
    for line, width in zip(numbers.lines, numbers.widths, strict=True):
        if width != 4:
            raise InputError(f"{source}, line {line}: has {width} values, not the 4 of `i j flow distance`. {ADVICE}")
    rows = numbers.block(0, len(numbers.lines), 4)
    for row, _ in np.argwhere(rows[:, :2] % 1)[:1]:
        raise InputError(
            f"{source}, line {numbers.lines[row]}: `i j flow distance` starts with two node numbers. {ADVICE}"
        )
    labels = [str(int(node)) for node in rows[:, :2].ravel()]
    flows, distances = (
        Rows(labels, rows[:, k], lambda p: f"{source}, line {numbers.lines[p // 2]}", source) for k in (2, 3)
    )
    roster = roster_of([flows])
    distance = distance_matrix(distances, roster, reading)
    return Draft("list of i j flow distance", roster, flow_matrix(flows, roster), distance, source)
