"""What the tables and figures of a page are made of."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from sahlp_deap.output.terminal import Table

WIDTH = 10.5  # of a figure, in inches
LINE_LETTERS = 115  # that fit across it


class Cell(NamedTuple):
    text: str
    strong: bool = False
    printed: str = ""  # a published value for the same thing

    def __str__(self) -> str:
        return self.text


@dataclass
class Section:
    name: str
    title: str
    text: str
    figure: Figure | None = None
    tables: list[Table] = field(default_factory=list)


def panels(count: int, height: float, most_columns: int = 4) -> tuple[Figure, list[Any]]:
    columns = min(count, most_columns)
    figure = Figure(figsize=(WIDTH, 0.6 + height * math.ceil(count / columns)))
    return figure, [figure.add_subplot(math.ceil(count / columns), columns, place + 1) for place in range(count)]


def legend(figure: Figure, all_axes: list[Any], columns: int | None = None) -> None:
    """One for all panels, by default in as many columns as fit."""
    marks = {label: mark for axes in all_axes for mark, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    columns = columns or min(max(LINE_LETTERS // (max(map(len, marks)) + 4), 1), 6)
    figure.legend(marks.values(), marks, loc="outside lower center", ncols=columns)


def table_of(title: str, rows: list[dict[str, object]], text_columns: int) -> Table:
    """From rows by their headings, of which there is at least one."""
    return Table(title, list(rows[0]), [list(row.values()) for row in rows], text_columns)


def shortened(text: str, most: int = 44) -> str:
    return text if len(text) <= most else f"{text[: most // 2 - 2]}…{text[-most // 2 :]}"
