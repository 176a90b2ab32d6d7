"""The errors that users see as one short message, without a traceback."""

import difflib
import sysconfig
import traceback
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path


class SahlpError(Exception):
    """Base of every error this package raises on purpose."""


class InputError(SahlpError, ValueError):
    """An argument, setting or file is wrong."""


class InfeasibleError(InputError):
    """No network satisfies the constraints, or the search found none."""


class NotFoundError(InfeasibleError):
    """The search found no feasible network, though there may be one."""

    shortfall = ""  # a sentence on how near it came


class StoreError(SahlpError):
    """The store cannot be read or written."""


class RowRefusedError(StoreError):
    """The store works, but cannot take this one row."""


class InputWarning(UserWarning):
    """The input was read, but may not mean what it was taken to mean."""


def message_of(error: BaseException) -> str:
    """The text of an error for the user. One from a user's function gets its type, and the line that raised it."""
    if isinstance(error, SahlpError):
        return str(error)
    installed = (str(Path(__file__).parent), "<", *map(sysconfig.get_path, ("stdlib", "purelib", "platlib")))
    own = [frame for frame in traceback.extract_tb(error.__traceback__) if not frame.filename.startswith(installed)]
    place = f" ({own[-1].filename}, line {own[-1].lineno}, in {own[-1].name})" if own else ""
    return f"{type(error).__name__}: {error}{place}"


@contextmanager
def naming_users_errors() -> Iterator[None]:
    """Turn what a user's function raises into one of our errors, which names the line."""
    try:
        yield
    except (Exception, SystemExit) as error:
        if isinstance(error, SahlpError | MemoryError):
            raise
        raise SahlpError(message_of(error)) from None


@contextmanager
def advising(advice: Callable[[str], str]) -> Iterator[None]:
    """A context that adds advice to the message of a refusal. `advice` gets the message so far."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{error}{advice(str(error))}") from None


def clipped(text: object, most: int = 60) -> str:
    text = str(text)
    return text if len(text) <= most else text[: most - 3] + "..."


def shown(text: object) -> str:
    return f"'{clipped(text)}'"


def listed(items: Sequence[str], room: int = 300, separator: str = ", ") -> str:
    """Join as many items as fit in `room` characters, and count the rest."""
    for count, item in enumerate(items):
        room -= len(item) + len(separator)
        if room < 0 and count:
            return f"{separator.join(items[:count])} and {len(items) - count:,} more"
    return separator.join(items)


def named(texts: Iterable[object], room: int = 300) -> str:
    return listed([shown(text) for text in texts], room)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def nearest(word: object, choices: Iterable[object], likeness: float = 0.5) -> str | None:
    by_folded = {str(choice).casefold(): str(choice) for choice in choices}
    found = difflib.get_close_matches(str(word)[:100].casefold(), by_folded, n=1, cutoff=likeness)
    return by_folded[found[0]] if found else None


def suggestion(word: object, choices: Iterable[object]) -> str:
    """' Did you mean ...?' for the nearest choice, or nothing if none is near."""
    choice = nearest(word, choices)
    return "" if choice is None else f" Did you mean {shown(choice)}?"


def unknown(kind: str, word: object, choices: Iterable[object]) -> InputError:
    names = [str(choice) for choice in choices]
    listing = f" Choose from: {', '.join(map(clipped, names))}." if len(names) <= 12 else ""
    return InputError(f"Unknown {kind} {shown(word)}.{suggestion(word, names)}{listing}")
