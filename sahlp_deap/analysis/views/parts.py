"""What the sections and tables of a page are made of."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from sahlp_deap.output.terminal import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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
    figure: "Figure | None" = None
    tables: list[Table] = field(default_factory=list)


def table_of(title: str, rows: list[dict[str, object]], text_columns: int) -> Table:
    """A table from rows that are dictionaries by heading. There must be at least one."""
    return Table(title, list(rows[0]), [list(row.values()) for row in rows], text_columns)


def shortened(text: str, most: int = 44) -> str:
    return text if len(text) <= most else f"{text[: most // 2 - 2]}…{text[-most // 2 :]}"
