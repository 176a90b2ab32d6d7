"""Results wait in a file until the store has them, so that no failure of the store loses one."""

import hashlib
import uuid
from contextlib import suppress
from pathlib import Path

from sahlp_deap.output.safe_writing import write_atomically
from sahlp_deap.store.records import Record
from sahlp_deap.system.paths import cache_folder


def folders() -> list[Path]:
    """The folders for unsaved results: beside the store, and in the user's cache for when that disk is full."""
    here = Path.cwd()
    return [here / "unsaved-results", cache_folder() / "unsaved" / hashlib.sha256(bytes(here)).hexdigest()[:16]]


def keep(record: Record) -> Path | None:
    """Write a record to a file until it is stored, and return that file. None if no disk has room."""
    for folder in folders():
        # Twice, since another sweep may remove the empty folder between the two steps.
        for _ in range(2):
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                path = folder / f"{uuid.uuid4().hex}.json"
                write_atomically(path, record.to_json())
                return path
    return None


def waiting() -> list[Path]:
    return [path for folder in folders() for path in folder.glob("*.json")]


def tidy_up() -> None:
    """Remove the folders if nothing waits in them."""
    for folder in folders():
        with suppress(OSError):
            folder.rmdir()
