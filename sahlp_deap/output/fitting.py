"""Fitting a table to the terminal, without cutting a number or a name."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace

from rich.cells import cell_len

from sahlp_deap.output.terminal import Table, console, lines_of, one_line, say

NARROWEST, GAP = 80, 2
FIRST_ROW = 3  # among a table's lines


def show_fitted(table: Table, lesser: Sequence[str] = ()) -> list[str]:
    """Print a table that fits, and return the columns that it left out: some of `lesser`, the least first."""
    lines, left_out = fitted(table, lesser, terminal_width())
    say("\n".join(lines))
    return left_out


def terminal_width() -> int:
    return max(console().width, NARROWEST)


def wrapped(text: str, width: int, indent: str = "") -> list[str]:
    return textwrap.wrap(text, width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False)


def fitted(table: Table, lesser: Sequence[str], width: int) -> tuple[list[str], list[str]]:
    """The lines of a table that fits the width, and the columns that it leaves out.

    Text that all rows share goes above the table. If a column of text is still too wide, it goes above its rows.
    """
    columns = {title: [one_line(row[place]) for row in table.rows] for place, title in enumerate(table.header)}
    texts = list(table.header[: table.text_columns])
    shared = [title for title in texts if len(set(columns[title])) == 1]
    blank = [title for title, cells in columns.items() if set(cells) <= {"", "–"}]
    widths = {title: max(map(cell_len, [title, *cells])) + GAP for title, cells in columns.items()}
    kept = [title for title in columns if title not in (*shared, *blank)]

    def is_too_wide(titles: list[str]) -> bool:
        return sum(widths[title] for title in titles) > width

    lifted = []
    for title in sorted((one for one in texts if one in kept), key=widths.__getitem__, reverse=True):
        if is_too_wide([one for one in kept if one not in lesser]):
            kept.remove(title)
            lifted.append(title)
    left_out = []
    for title in lesser:
        if title in kept and is_too_wide(kept):
            kept.remove(title)
            left_out.append(title)
    rows = list(zip(*(columns[title] for title in kept), strict=True))
    drawn = lines_of(replace(table, header=kept, rows=rows, text_columns=len(set(kept) & set(texts))))
    above = ", ".join(f"{title}: {columns[title][0]}" for title in shared if title not in blank)
    lines = ["", *wrapped(f" {above}", width, "   "), *drawn[1:FIRST_ROW]]
    for row, line in enumerate(drawn[FIRST_ROW:-1]):
        changed = [one for one in texts if one in lifted and (not row or columns[one][row] != columns[one][row - 1])]
        for title in changed:
            lines += wrapped(f" {title}: {columns[title][row] or '–'}", width, "   ")
        lines.append(line)
    return lines, left_out
