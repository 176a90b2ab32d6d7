"""Printing for people. Users' text is never taken for markup or for control codes."""

import io
import re
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from numbers import Integral

import rich.box
import rich.table
from rich.console import Console

# Tables are never squeezed, since a number cut short would mislead.
UNLIMITED = 10_000
# Our own signs, for an output whose encoding lacks them.
STAND_INS = {"─": "-", "–": "-", "…": "...", "\ufffd": "?"}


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
    output, text = console(stderr), plain(text)
    for letter, stand_in in STAND_INS.items():
        if not letter.encode(output.encoding, "ignore"):
            text = text.replace(letter, stand_in)
    output.print(text)


def show_table(table: Table, stderr: bool = False) -> None:
    say("\n".join(lines_of(table)), stderr)


def lines_of(table: Table) -> list[str]:
    """A table as text: a blank line, the headings, a rule, a line for each row, and another blank line."""
    drawn = rich.table.Table(box=rich.box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for place, title in enumerate(table.header):
        drawn.add_column(one_line(title), justify="left" if place < table.text_columns else "right")
    for row in table.rows:
        drawn.add_row(*map(one_line, row))
    page = Console(file=io.StringIO(), markup=False, emoji=False, width=UNLIMITED, color_system=None)
    return ["".join(part.text for part in line).rstrip() for line in page.render_lines(drawn, pad=False)]


def one_line(text: object) -> str:
    return " ".join(plain(as_shown(text)).splitlines())


def as_shown(cell: object) -> str:
    """A cell as text. A count has its digits grouped."""
    return f"{cell:,}" if isinstance(cell, Integral) else str(cell)


def figure(value: float, pattern: str = ",.2f") -> str:
    return "–" if value != value else format(value, pattern)


def three_digits(value: float) -> str:
    """A number with three significant digits, or with all of a larger whole part."""
    return figure(value, ",.0f" if abs(value) >= 999.5 else ".3g")


@contextmanager
def status_line(wanted: bool | None = True, delay: float = 0.0) -> Iterator[Callable[[Callable[[], str]], None]]:
    """Progress on standard error: one live line on a terminal, else a line now and then. None: terminals only.

    Off a terminal, the first line comes after `delay` seconds.
    """
    output = console(stderr=True)
    due = 0.0 if output.is_terminal else time.monotonic() + delay
    wanted = output.is_terminal if wanted is None else wanted
    live = output.status("") if wanted and output.is_terminal else None

    def show(describe: Callable[[], str]) -> None:
        nonlocal due
        if wanted and time.monotonic() >= due:
            due = time.monotonic() + (0.1 if live else 5)
            (live.update if live else output.print)(describe())

    with live or nullcontext():
        yield show
