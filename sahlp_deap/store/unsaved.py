"""Results wait in a file until the store has them, so that no failure of the store loses one."""

import hashlib
import uuid
from contextlib import suppress
from json import JSONDecodeError
from pathlib import Path
from typing import TYPE_CHECKING

from sahlp_deap.errors import SahlpError
from sahlp_deap.output.safe_writing import write_atomically
from sahlp_deap.problem.instance import Instance
from sahlp_deap.store.records import Configuration, Record
from sahlp_deap.store.rows import result_row
from sahlp_deap.system.paths import cache_folder

if TYPE_CHECKING:
    from sahlp_deap.store.store import Store


def folders() -> list[Path]:
    """Beside the results; or, when that disk is full, in the user's cache."""
    here = Path.cwd()
    return [here / "unsaved-results", cache_folder() / "unsaved" / hashlib.sha256(bytes(here)).hexdigest()[:16]]


def keep(record: Record) -> Path | None:
    """None if no disk has room."""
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


def deliver(store: "Store") -> int:
    """Move what is waiting into the store, and count it."""
    paths = waiting()
    for path in paths:
        try:
            record = Record.from_json(path.read_text(encoding="utf-8"))
        except FileNotFoundError:
            continue  # a sweep running beside this one has stored it
        except (JSONDecodeError, UnicodeError, KeyError, TypeError):
            raise SahlpError(f"{path} is not a result of ours. Move it out of that folder.") from None
        store.write(result_row(record, _instance_if_unchanged(record.configuration)))
        path.unlink(missing_ok=True)
    for folder in folders():
        with suppress(OSError):
            folder.rmdir()
    return len(paths)


def _instance_if_unchanged(configuration: Configuration) -> Instance | None:
    with suppress(SahlpError):
        instance = configuration.load()
        if instance.fingerprint == configuration.instance_hash:
            return instance
    return None
