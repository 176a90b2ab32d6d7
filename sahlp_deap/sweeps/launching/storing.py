"""The one way by which a sweep's results and failures become rows of the store, in whichever process."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from sahlp_deap.errors import RowRefusedError, SahlpError
from sahlp_deap.models.choice import Problem
from sahlp_deap.store import unsaved
from sahlp_deap.store.records import Configuration, Record
from sahlp_deap.store.rows import Row, result_row
from sahlp_deap.sweeps.running import load_instance

if TYPE_CHECKING:
    from sahlp_deap.store.store import Store


@dataclass(frozen=True)
class RowWriter:
    """Writes rows while the jobs run. What it cannot write is left to `store_the_rest`."""

    uri: str
    folder: Path  # of the sweep

    def write(self, row: Row, copy: Path | None, complain: Callable[[str], None]) -> bool:
        """Store a row, and remove the `copy` that kept its runs until then. Returns whether it is stored.

        After one failure the store is left alone, since each try may wait.
        """
        broken = self.folder / "store-failed"
        if broken.exists():
            return False
        try:
            _write(_open(self), row, copy)
        except SahlpError as error:
            with suppress(OSError):
                broken.touch()
            complain(str(error))
            return False
        return True


def store_the_rest(store: "Store", rows: Iterable[Row] = ()) -> tuple[int, dict[Path, str]]:
    """Store these rows and every unsaved result. Returns how many of those went in, and why the others cannot.

    Raises StoreError only if the store itself fails.
    """
    for row in rows:
        _write(store, row, None)
    count, refusals = 0, {}
    for path in unsaved.waiting():
        try:
            _write(store, _row_in(path), path)
            count += 1
        except FileNotFoundError:
            continue  # a sweep running beside this one has stored it
        except RowRefusedError as error:
            refusals[path] = f"The unsaved result {path} stays where it is, and can be moved away. {error}"
    unsaved.tidy_up()
    store.retire_abandoned()
    return count, refusals


def _write(store: "Store", row: Row, copy: Path | None) -> None:
    store.write(row)
    if copy:
        copy.unlink(missing_ok=True)


def _row_in(path: Path) -> Row:
    try:
        record = Record.from_json(path.read_text(encoding="utf-8"))
        return result_row(record, _instance_if_unchanged(record.configuration))
    except FileNotFoundError:
        raise
    except Exception as error:  # a damaged file may hold anything
        raise RowRefusedError(str(error) if isinstance(error, SahlpError) else "It is not a result of ours.") from None


def _instance_if_unchanged(configuration: Configuration) -> Problem | None:
    with suppress(SahlpError):
        instance = load_instance(configuration.source)
        if instance.fingerprint == configuration.instance_hash:
            return instance
    return None


@cache
def _open(writer: RowWriter) -> "Store":
    """Open the store once for each process and sweep."""
    from sahlp_deap.store.store import Store

    return Store(writer.uri)
