"""The field's text layouts, told by their titles, their count of numbers and the shape of their lines."""

import re
from collections import Counter

from sahlp_deap.errors import InputError, counted, shown
from sahlp_deap.problem.checks import check_size
from sahlp_deap.reading.account import Reading
from sahlp_deap.reading.mapping.benchmark_layouts import parsing
from sahlp_deap.reading.mapping.benchmark_layouts.parsing import TRAILER
from sahlp_deap.reading.mapping.parts import Mapping
from sahlp_deap.reading.tables.number_lines import NumberLines, read_number_lines


def map_layout(text: str, source: str, layout: str | None, distances_first: bool, reading: Reading) -> Mapping:
    """Map a benchmark file. Commas separate numbers only if it makes no sense with them as decimal marks."""
    try:
        return _map(read_number_lines(text, source, ';"', reading), layout, distances_first, reading)
    except InputError as error:
        if "," not in text or reading.decimal == "comma":
            raise
        try:
            return _map(read_number_lines(text, source, ';",', reading), layout, distances_first, reading)
        except InputError as other:
            raise (other if re.search(r",\d+(\.\d*)?,", text) else error) from None


def _map(numbers: NumberLines, layout: str | None, distances_first: bool, reading: Reading) -> Mapping:
    inside = [title for title in numbers.titles if title.row and not title.is_comment and title.text != "EOF"]
    if inside and layout not in (None, "matrices"):
        raise InputError(
            f"{numbers.source}, line {inside[0].line}: the {layout} layout has no {shown(inside[0].text)}. Leave "
            "--layout out."
        )
    if [(title.text, title.row) for title in inside] == [("ALL", 1)]:
        return parsing.hlp(numbers, reading)
    if inside:
        return parsing.titled(numbers, reading)
    if layout == "list" or (layout is None and numbers.widths[0] == 4):
        return parsing.pair_list(numbers, distances_first, reading)
    size = numbers.count(0, "node count")
    check_size(size, numbers.source)
    total, second = len(numbers.values), numbers.widths[1:2]
    header = total - 2 * size**2
    two_blocks = header == 1 or (header in (2, 5) and (header == numbers.widths[0] or numbers.widths[0] == 1))
    if size > 2 and two_blocks and layout != "ap" and numbers.widths[-(size**2) :] == [2] * size**2:
        return parsing.two_matrices(numbers, size, distances_first, reading, by_turns=True)
    fits = {
        "ap": total - 1 - 2 * size - size**2 in (0, TRAILER, size, size + TRAILER, 2 * size, 2 * size + TRAILER),
        "matrices": two_blocks,
    }
    # The shape of the second line tells the layouts apart, even in a file that is cut short.
    by_shape = [name for name, width in (("ap", 2), ("matrices", size)) if second == [width]]
    possible = [layout] if layout else by_shape or list(fits)
    fitting = [name for name in possible if fits[name]]
    if len(fitting) > 1:
        raise InputError(f"{numbers.source}: fits two layouts. Give --layout ap or --layout matrices.")
    if not fitting:
        raise _misfit(numbers, size, possible)
    if fitting == ["ap"]:
        return parsing.australia_post(numbers, size, reading)
    return parsing.two_matrices(numbers, size, distances_first, reading)


def _misfit(numbers: NumberLines, size: int, possible: list[str]) -> InputError:
    """The error that says where a file departs from the layout that it seems to have."""
    source, total, widths = numbers.source, len(numbers.values), numbers.widths
    if len(widths) > 2 and len(set(widths)) == 1 and widths[0] > 2:
        return InputError(
            f"{source}: is a table of {len(widths):,} rows, without a node count. Give it with --flows or --distances."
        )
    is_ap = possible == ["ap"] or (len(possible) > 1 and total < 2 * size**2)
    if is_ap and size > 2 and set(widths[1:]) == {2} and len(widths) > 2 * size:
        return InputError(
            f"{source}: has {len(widths) - 1:,} lines of flow and distance, but {size} nodes need {size**2:,}."
        )
    rows = widths[1 + size : 1 + 2 * size] if is_ap else widths[1 : 1 + 2 * size]
    if size > 2 and Counter(rows)[size] > len(rows) / 2:
        for place in [k for k, width in enumerate(rows) if width != size][:1]:
            row = place + 1 + size * is_ap
            if row < len(widths) - 1 or widths[row] > size:
                return InputError(
                    f"{source}, line {numbers.lines[row]}: has {counted(widths[row], 'number')}, but a row of the "
                    f"matrix has {size}."
                )
    end = 1 + 2 * size + size**2 if is_ap else (widths[0] if widths[0] in (2, 5) else 1) + 2 * size**2
    name, part = "the AP layout" if is_ap else "the layout of two matrices", "the matrices"
    if is_ap and total > end:
        end += TRAILER * parsing.is_trailer(numbers.values[end:], size)
        lists = min((total - end) // size, 2)
        end += lists * size
        part = "a list of hub costs or capacities" if lists < 2 else ""
    if total > end and (not is_ap or not part or 2 * (total - end) < size):
        return InputError(
            f"{source}, line {numbers.lines[numbers.row_of(end)]}: {counted(total - end, 'number')} too many. "
            f"For {size} nodes, {name} ends before this"
            + (f", unless {part} follows, with {size} numbers." if is_ap and part else ".")
        )
    lacking = f"{part} needs {size}, and has {total - end}" if total > end else f"{name} needs {end:,}"
    return InputError(
        f"{source}: ends at line {numbers.lines[-1]} after {total:,} numbers, but for {size} nodes {lacking}. It is "
        "truncated."
    )
