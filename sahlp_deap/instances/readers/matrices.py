"""Square matrices, bare or with labels above, beside, or both."""

from dataclasses import dataclass, replace

import numpy as np

from sahlp_deap.compiled import Floats
from sahlp_deap.errors import InputError
from sahlp_deap.instances.readers.grid import Grid, filled
from sahlp_deap.instances.readers.headers import TOTALS
from sahlp_deap.instances.readers.numbers import Cell, Where, is_number
from sahlp_deap.instances.readers.roster import Roster, counts_up, require_distinct
from sahlp_deap.problem.checks import check_size

BLANKS = ("", "-", "–", "—")


@dataclass
class Matrix:
    values: Floats  # NaN where the cell is blank; columns are in the order of the rows
    labels: list[str] | None
    where: Where  # of a label
    source: str


def read_matrix(grid: Grid, roster: Roster | None) -> Matrix:
    grid = without_title(grid)
    width = width_of(grid)
    check_size(max(0, max(width, len(grid.rows)) - 3), grid.source)
    if labelled := _labelled(grid, width, roster):
        return labelled
    top, left = _margins(grid, width, roster)
    size = width - left
    _require_square(grid, top, left, size)
    values = _values(grid, top, left, size)
    if top and left:
        across = [grid.label(0, left + k) for k in range(size)]
        down = [grid.label(top + k, 0) for k in range(size)]
        require_distinct(down, lambda k: grid.at(top + k, 0))
        order = Roster(down, source="its rows").locate_each_once(across, lambda k: grid.at(0, left + k), grid.source)
        return Matrix(values[:, np.argsort(order)], down, lambda k: grid.at(top + k, 0), grid.source)
    places = [(0, k) if top else (k, 0) for k in range(size)]
    labels = [grid.label(*place) for place in places] if top or left else None
    return Matrix(values, labels, lambda k: grid.at(*places[k]), grid.source)


def without_title(grid: Grid) -> Grid:
    """Leave out leading rows that are too short for the table: a title, a note or the node count."""
    longest = max(map(len, grid.rows))

    def is_title(row: list[Cell]) -> bool:
        prose = not any(map(is_number, row))
        lone = filled(row) == 1 and row[0] != "" and (prose or len(row) < longest)
        return lone or str(row[0]).startswith("# ") or (prose and len(row) < longest - 1)

    start = next((k for k, row in enumerate(grid.rows) if not is_title(row)), len(grid.rows) - 1)
    return replace(grid, rows=grid.rows[start:], lines=grid.lines[start:])


def width_of(grid: Grid) -> int:
    return max(max(k for k, cell in enumerate(row) if cell != "") for row in grid.rows) + 1


def is_labelled_matrix(grid: Grid) -> bool:
    grid = without_title(grid)
    width = width_of(grid)
    across = {grid.label(0, k) for k in range(1, width)}
    return width == len(grid.rows) > 2 and across == {grid.label(k, 0) for k in range(1, width)}


def _labelled(grid: Grid, width: int, roster: Roster | None) -> Matrix | None:
    """One or two rows and columns of labels, of which some row and some column name the same nodes."""
    if roster and width == len(grid.rows) == len(roster):
        return None
    for top, left in ((1, 1), (2, 2), (2, 1), (1, 2)):
        size = width - left
        if size < 1 or len(grid.rows) - top != size:
            continue
        if top + left > 2 and not _all_labels(grid, top, left, size, roster):
            continue
        found = []
        for row in range(top):
            for column in range(left):
                across = [grid.label(row, left + k) for k in range(size)]
                down = [grid.label(top + k, column) for k in range(size)]
                if set(across) == set(down) and all(down) and len(set(down)) == size:
                    found.append((not (roster and roster.knows(down)), all(map(is_number, down)), column, across, down))
        if not found or _may_be_bare(grid, top, left, min(found)[-1], roster):
            continue
        *_, column, across, down = min(found)
        _require_square(grid, top, left, size)
        order = {label: k for k, label in enumerate(across)}
        values = _values(grid, top, left, size)[:, [order[label] for label in down]]
        if (
            size > 1
            and down[-1].casefold() in TOTALS
            and np.allclose(np.nansum(values[:-1], axis=0), values[-1], rtol=0.01)
        ):
            grid.reading.note(f"{grid.source}: its last row and column are totals, and were left out.")
            values, down = values[:-1, :-1], down[:-1]
        return Matrix(values, down, lambda k: grid.at(top + k, column), grid.source)  # noqa: B023
    return None


def _all_labels(grid: Grid, top: int, left: int, size: int, roster: Roster | None) -> bool:
    """Without this, one misspelt name would turn the first node's values into a second header."""
    margins = [[grid.label(row, left + k) for k in range(size)] for row in range(top)]
    margins += [[grid.label(top + k, column) for k in range(size)] for column in range(left)]
    corner = [grid.cell(row, column) for row in range(top) for column in range(left)]
    return not any(map(is_number, corner)) and all(
        _mostly_text(labels) or counts_up(labels) or (roster and roster.knows(labels)) for labels in margins
    )


def _mostly_text(labels: list[str]) -> bool:
    return 2 * sum(label not in BLANKS and not is_number(label) for label in labels) > len(labels)


def _may_be_bare(grid: Grid, top: int, left: int, labels: list[str], roster: Roster | None) -> bool:
    """A symmetric matrix also repeats its first row down its first column."""
    corner = [grid.cell(row, column) for row in range(top) for column in range(left)]
    if (roster and roster.knows(labels) and len(labels) == len(roster)) or not all(map(is_number, labels)):
        return False
    if any(map(is_number, corner)):
        return True
    return not counts_up(labels) and all(grid.cell(k, k) in BLANKS for k in range(len(grid.rows)))


def _margins(grid: Grid, width: int, roster: Roster | None) -> tuple[int, int]:
    """Whether there is a row of labels above, and a column of them beside."""
    across = [grid.label(0, k) for k in range(width)]
    down = [grid.label(k, 0) for k in range(len(grid.rows))]
    if len(grid.rows) == width and len(grid.rows[0]) == width - 1 and _mostly_text(across):
        grid.rows[0] = ["", *grid.rows[0]]  # R writes no corner
        return 1, 1
    numbered = counts_up(across) or bool(roster and roster.knows(across))
    top = _mostly_text(across) or (len(grid.rows) == width + 1 and numbered)
    left = _mostly_text(down)
    if (
        not is_number(across[0])
        and width > 2
        and (counts_up(across[1:]) or counts_up(down[1:]))
        and not (roster and len(roster) == width)
    ):
        return 1, 1
    return (1, 1) if (top or left) and width == len(grid.rows) and not is_number(across[0]) else (int(top), int(left))


def _require_square(grid: Grid, top: int, left: int, size: int) -> None:
    for row in range(top, len(grid.rows)):
        if len(grid.rows[row]) < left + size:
            raise InputError(
                f"{grid.at(row)}: has {len(grid.rows[row]) - left} values, but other rows have {size}. "
                "The matrix is truncated or not square; complete the row."
            )
    if len(grid.rows) - top != size or size < 1:
        raise InputError(
            f"{grid.source}: the matrix has {len(grid.rows) - top} rows and {size} columns, ending at row "
            f"{grid.lines[-1]}. It is truncated or not square. "
            "Give a square matrix, or rows headed origin, destination and the value."
        )


def _values(grid: Grid, top: int, left: int, size: int) -> Floats:
    cells = [cell for row in grid.rows[top:] for cell in row[left : left + size]]
    blank = np.fromiter((cell in BLANKS for cell in cells), bool, len(cells))
    for place in np.flatnonzero(blank):
        cells[place] = 0.0
    values = grid.numbers(cells, lambda k: grid.at(top + k // size, left + k % size))
    values[blank] = np.nan
    return values.reshape(size, size)
