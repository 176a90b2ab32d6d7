"""The errors that users see as one message, without a traceback."""

import difflib
from collections.abc import Iterable


class SahlpError(Exception):
    """Base of every error this package raises on purpose."""


class InputError(SahlpError, ValueError):
    """An argument, setting or file is wrong."""


class InfeasibleError(InputError):
    """No network satisfies the constraints, or the search found none."""


def suggestion(word: object, choices: Iterable[object]) -> str:
    """' Did you mean ...?' for the nearest choice, or nothing if none is near."""
    by_folded = {str(choice).casefold(): str(choice) for choice in choices}
    nearest = difflib.get_close_matches(str(word).casefold(), by_folded, n=1, cutoff=0.5)
    return f" Did you mean '{by_folded[nearest[0]]}'?" if nearest else ""


def unknown(kind: str, word: object, choices: Iterable[object]) -> InputError:
    names = [str(choice) for choice in choices]
    listing = f" Choose from: {', '.join(names)}." if len(names) <= 12 else ""
    return InputError(f"Unknown {kind} '{word}'.{suggestion(word, names)}{listing}")
