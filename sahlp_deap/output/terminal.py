"""Printing for people. Users' text is never taken for markup or for control codes."""

import re
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass

import rich.box
import rich.table
from rich.console import Console

# Tables are never squeezed, since a number cut short would mislead.
UNLIMITED = 10_000


@dataclass
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    text_columns: int = 1  # aligned left; the numbers after them, right


def console(stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, soft_wrap=True)


def plain(text: object) -> str:
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "\ufffd", str(text))


def say(text: object, stderr: bool = False) -> None:
    console(stderr).print(plain(text))


def show_table(table: Table, stderr: bool = False) -> None:
    drawn = rich.table.Table(box=rich.box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for place, title in enumerate(table.header):
        drawn.add_column(plain(title), justify="left" if place < table.text_columns else "right")
    for row in table.rows:
        drawn.add_row(*map(plain, row))
    Console(stderr=stderr, markup=False, highlight=False, emoji=False, width=UNLIMITED).print(drawn)


def figure(value: float, pattern: str = ",.2f") -> str:
    return "–" if value != value else format(value, pattern)


@contextmanager
def status_line(wanted: bool | None = True) -> Iterator[Callable[[Callable[[], str]], None]]:
    """Progress on standard error: one live line on a terminal, else a line now and then. None: terminals only."""
    output, due = console(stderr=True), 0.0
    wanted = output.is_terminal if wanted is None else wanted
    live = output.status("") if wanted and output.is_terminal else None

    def show(describe: Callable[[], str]) -> None:
        nonlocal due
        if wanted and time.monotonic() >= due:
            due = time.monotonic() + (0.1 if live else 5)
            (live.update if live else output.print)(describe())

    with live or nullcontext():
        yield show
