"""Printing for people. Users' text is never taken for markup or for control codes."""

import re
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table

# Tables are never squeezed, since a number cut short would mislead.
UNLIMITED = 10_000


def console(stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, soft_wrap=True)


def plain(text: object) -> str:
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "\ufffd", str(text))


def say(text: object, stderr: bool = False) -> None:
    console(stderr).print(plain(text))


def show_table(
    header: Sequence[str], rows: Iterable[Sequence[object]], text_columns: int, stderr: bool = False
) -> None:
    """The first `text_columns` are aligned left, and the numbers after them right."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for place, title in enumerate(header):
        table.add_column(title, justify="left" if place < text_columns else "right")
    for row in rows:
        table.add_row(*map(plain, row))
    Console(stderr=stderr, markup=False, highlight=False, emoji=False, width=UNLIMITED).print(table)


def figure(value: float, pattern: str = ",.2f") -> str:
    return "–" if value != value else format(value, pattern)
