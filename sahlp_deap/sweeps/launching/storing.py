"""Writing a sweep's rows, in whichever process does that."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from sahlp_deap.errors import SahlpError
from sahlp_deap.store.rows import Row

if TYPE_CHECKING:
    from sahlp_deap.store.store import Store


@dataclass(frozen=True)
class RowWriter:
    uri: str
    folder: Path  # of the sweep

    def write(self, row: Row, copy: Path | None, complain: Callable[[str], None]) -> bool:
        """`copy` keeps the row's runs until it is stored.

        After one failure the store is left alone, since each try may wait; the sweep tries last.
        """
        broken = self.folder / "store-failed"
        if broken.exists():
            return False
        try:
            _open(self).write(row)
        except SahlpError as error:
            with suppress(OSError):
                broken.touch()
            complain(str(error))
            return False
        if copy:
            copy.unlink(missing_ok=True)
        return True


@cache
def _open(writer: RowWriter) -> "Store":
    """Once for each process and sweep."""
    from sahlp_deap.store.store import Store

    return Store(writer.uri)
