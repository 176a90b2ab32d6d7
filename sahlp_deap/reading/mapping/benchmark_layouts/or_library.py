"""OR-Library's files of facility location (Beasley 1990): `cap` for warehouses, and `pmed` for p-medians."""

import re

import numpy as np

from sahlp_deap.errors import InputError, counted
from sahlp_deap.problem.facilities import Facilities, check_pairs
from sahlp_deap.reading.account import Reading
from sahlp_deap.reading.mapping.parts import Mapping
from sahlp_deap.reading.options import Options
from sahlp_deap.reading.tables.number_lines import NumberLines, read_number_lines

LINE = r"[ \t]*{}[ \t\r]*\n\s*"
# The first lines of each. In the largest `cap` files, a word stands for a capacity that the user chooses.
STARTS = {
    "cap": re.compile(r"\s*" + LINE.format(r"\d+[ \t]+\d+") + LINE.format(r"(capacity|[\d.]+)[ \t]+[\d.]+"), re.I),
    "pmed": re.compile(r"\s*" + LINE.format(r"\d+[ \t]+\d+[ \t]+\d+") + r"\d+[ \t]+\d+[ \t]+[\d.]+[ \t\r]*(\n|$)"),
}


def map_or_library(text: str, source: str, options: Options, reading: Reading) -> Mapping | None:
    """The mapping of such a file, or None if the text is something else."""
    told: str | None = options.get("layout")
    layout = told or next((name for name, start in STARTS.items() if start.match(text)), None)
    if layout not in STARTS or (not told and any(options.get(name) is not None for name in ("nodes", "distances"))):
        return None
    text, words = re.subn(r"(?im)^([ \t]*)capacity(?=[ \t]+[\d.])", r"\g<1>0", text)
    try:
        numbers = read_number_lines(text, source, "", reading)
    except InputError:
        if told or words:
            raise
        return None  # the other layouts have their own word on it
    if not (told or (_is_cap if layout == "cap" else _is_pmed)(numbers)):
        return None
    if words and options.get("capacities") is None:
        raise InputError(
            f"{source}: the word 'capacity' stands for a number of your choice. Give it with --capacities."
        )
    reading.record(source, {"everything": f"OR-Library's {layout} layout"})
    return Mapping(f"OR-Library's {layout}", facilities=(_cap if layout == "cap" else _pmed)(numbers, words, reading))


def _is_cap(numbers: NumberLines) -> bool:
    """Whether a line of two numbers for each site is followed by a demand, alone or with its costs."""
    sites, widths = int(numbers.values[0]), numbers.widths
    is_whole = len(numbers.values) == 2 + 2 * sites + numbers.values[1] * (sites + 1) and set(widths) != {2}
    return set(widths[: sites + 1]) == {2} and (is_whole or widths[sites + 1 : sites + 2] == [1])


def _is_pmed(numbers: NumberLines) -> bool:
    """Whether lines of three numbers link nodes from 1 to the first number. A bare matrix has a 0 there."""
    if set(numbers.widths[:-1]) != {3} or not 1 <= numbers.values[2] <= numbers.values[0]:
        return False
    ends = np.r_[numbers.values[3::3], numbers.values[4::3]]
    return bool(((ends >= 1) & (ends <= numbers.values[0])).mean() > 0.8)


def _cap(numbers: NumberLines, words: int, reading: Reading) -> Facilities:
    _require_length(numbers, 2, "its counts")
    sites, customers = numbers.count(0, "number of sites"), numbers.count(1, "number of customers")
    _require_length(numbers, 2 + 2 * sites + customers * (sites + 1), f"{sites} sites and {customers} customers", True)
    (capacity, fixed_cost), rows = numbers.block(2, sites, 2).T, numbers.block(2 + 2 * sites, customers, sites + 1)
    demand, cost = rows[:, 0], rows[:, 1:]
    if not (capacity.any() or words):
        reading.note(f"Every capacity of {numbers.source} is 0, which is taken as no limit.")
    elif words or capacity.min() < demand.sum():
        reading.note("OR-Library's optima let sites share a customer, as --split does.")
    idle = {"customers without demand": cost * (demand == 0)[:, None]} if not demand.all() else None
    per_unit = cost / np.where(demand > 0, demand, 1)[:, None]
    return Facilities(per_unit, demand, fixed_cost, capacity if capacity.any() else None, assignment_cost=idle)


def _pmed(numbers: NumberLines, words: int, reading: Reading) -> Facilities:
    from scipy.sparse import csgraph, csr_array

    _require_length(numbers, 3, "its counts")
    size, count, medians = (numbers.count(k, f"number of {noun}") for k, noun in enumerate(("nodes", "edges", "sites")))
    check_pairs(size, size)
    _require_length(numbers, 3 + 3 * count, counted(count, "edge"), True)
    edges = numbers.block(3, count, 3)
    for row, end in np.argwhere((edges[:, :2] < 1) | (edges[:, :2] > size) | (edges[:, :2] % 1 > 0))[:1].tolist():
        raise InputError(f"{numbers.where(3 + 3 * row + end)}: {edges[row, end]:g} is no node from 1 to {size}.")
    ends = np.sort(edges[::-1, :2].astype(int) - 1, axis=1)
    ends, last = np.unique(ends, axis=0, return_index=True)
    if len(ends) < count:
        reading.note(
            f"{numbers.source} repeats {counted(count - len(ends), 'edge')}. As in OR-Library, the last counts."
        )
    graph = csr_array((edges[::-1, 2][last], tuple(ends.T.astype(np.int32))), shape=(size, size))
    return Facilities(csgraph.dijkstra(graph, directed=False), num_hubs=medians)


def _require_length(numbers: NumberLines, needed: int, what: str, is_exact: bool = False) -> None:
    if (total := len(numbers.values)) < needed or (is_exact and total > needed):
        raise InputError(
            f"{numbers.source}: has {total:,} numbers, but {what} need {needed:,}. "
            f"It is {'truncated' if total < needed else 'too long'}."
        )
