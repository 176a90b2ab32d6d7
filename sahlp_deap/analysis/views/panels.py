"""The frame that the figures of a page share."""

import math
from typing import Any

from matplotlib.figure import Figure

WIDTH = 10.5  # of a figure, in inches
LINE_LETTERS = 115  # that fit across it


def panels(count: int, height: float, most_columns: int = 4) -> tuple[Figure, list[Any]]:
    columns = min(count, most_columns)
    figure = Figure(figsize=(WIDTH, 0.6 + height * math.ceil(count / columns)))
    return figure, [figure.add_subplot(math.ceil(count / columns), columns, place + 1) for place in range(count)]


def legend(figure: Figure, all_axes: list[Any], columns: int | None = None) -> None:
    """Add one legend for all panels, by default in as many columns as fit."""
    marks = {label: mark for axes in all_axes for mark, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    columns = columns or min(max(LINE_LETTERS // (max(map(len, marks)) + 4), 1), 6)
    figure.legend(marks.values(), marks, loc="outside lower center", ncols=columns)
