"""What the tables and figures of a page are made of."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from sahlp_deap.terminal import Table

WIDTH = 10.5  # of a figure, in inches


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


def shortened(text: str, most: int = 44) -> str:
    return text if len(text) <= most else f"{text[: most // 2 - 2]}…{text[-most // 2 :]}"
