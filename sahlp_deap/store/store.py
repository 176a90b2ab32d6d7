"""The MLflow store: one run for each configuration."""

import hashlib
import json
import re
import tempfile
import time
import weakref
from collections.abc import Container, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock
from mlflow import MlflowClient
from mlflow.entities import Metric, Param, RunTag

from sahlp_deap.errors import RowRefusedError, SahlpError, StoreError
from sahlp_deap.output.format_versions import FORMAT_VERSION
from sahlp_deap.output.terminal import say
from sahlp_deap.store import artifacts, database, location
from sahlp_deap.store.experiments import FORMAT_TAG, KINDS, RESULTS, Experiments
from sahlp_deap.store.records import Configuration, Record
from sahlp_deap.store.rows import IDENTITY_TAG, RECORD_FILE, Row, spelt_versions

LOGGED_TAG, USED_TAG, GA_FILE_TAG = "sahlp.logged_at", "sahlp.used_at", "sahlp.ga_file"
# Other tags, among them the row's notes, are the user's, and pass to the row that replaces it.
OUR_TAGS = ("sahlp.", "version.", "mlflow.source.", "mlflow.runName")
PAGE_SIZE = 1000
CAUSES = {
    "it is locked by another program. Close that program.": ("locked", "lock '"),
    "the file is corrupt or no MLflow store. Restore it, or move it away.": (
        "not a database",
        "malformed",
        "no such table",
    ),
    "the disk is full or failing. Free some space.": ("disk is full", "No space left", "quota", "disk I/O"),
    "it cannot be written to. Copy the folder, or get write access.": (
        "readonly database",
        "Permission denied",
        "Read-only file",
    ),
    "the server does not answer.": ("Max retries", "Connection", "timed out", "timeout"),
}


class MissingRecord(NamedTuple):
    """A finished row whose record we do not have."""

    runs: int
    is_lost: bool  # rather than out of reach
    message: str


@dataclass
class StoredRecords:
    """By identity: the fullest record that can be read, and any fuller row whose record cannot."""

    records: dict[str, Record] = field(default_factory=dict)
    missing: dict[str, MissingRecord] = field(default_factory=dict)


class Store:
    def __init__(self, uri: str, create: bool = True, read_only: bool = False) -> None:
        self.uri, self.database = uri, location.database_of(uri)
        if self.database and (read_only or not create) and not self.database.exists():
            raise StoreError(f"There is no store at {self.database}. Run a sweep here, or set MLFLOW_TRACKING_URI.")
        is_locked = self.database and not read_only
        self._lock: Any = FileLock(f"{self.database}.lock", timeout=120) if is_locked else nullcontext()
        with self._explained("open"), self._lock:
            if self.database and read_only:
                scratch = Path(tempfile.mkdtemp(prefix="sahlp-"))
                weakref.finalize(self, database.discard_snapshot, scratch)
                uri = location.sqlite_uri(database.snapshot(self.database, scratch))
            elif self.database:
                database.prepare(self.database)
                database.follow_move(self.database, FORMAT_TAG)
            self.client = MlflowClient(uri)
            root = location.artifact_root(self.database).as_uri() if self.database else None
            self.experiments = Experiments(self.client, root)
            if not read_only:
                self.experiment(RESULTS)

    def experiment(self, kind: str) -> str:
        """The id of the experiment that we write to. It is created if need be."""
        return self.experiments.for_writing(kind).experiment_id

    @cached_property
    def destination(self) -> Path | None:
        """For a database that we open directly: where a server of it keeps its files. None if that is unknown."""
        if self.database is None:
            return None
        folders = artifacts.served_folders(self.database)
        served = [
            one for one in self.experiments.existing(RESULTS) if one.artifact_location.startswith(artifacts.PROXIED)
        ]
        rows = self._search(served, "attributes.status = 'FINISHED'")
        holding = (
            folder for folder in folders if any(artifacts.files_of(row, self.uri, folder).names() for row in rows)
        )
        return next(holding, None if rows and len(folders) > 1 else folders[0])

    def require_files(self) -> None:
        """Refuse, before any work, a server's database whose files we cannot find: new ones must go beside the old."""
        with self._explained("open"):
            if self.database and self.destination is None:
                raise StoreError(
                    f"{self.database} was written through `mlflow server`, and its files are not in mlartifacts/ "
                    "beside it. "
                    f"Set {artifacts.DESTINATION} to the server's --artifacts-destination, or go through the server."
                )

    def stored_records(self, wanted: Container[str] | None = None) -> StoredRecords:
        held = StoredRecords()
        self.require_files()
        with self._explained("read"):
            rows = self._search(self.experiments.existing(RESULTS), "attributes.status = 'FINISHED'")
            for row in sorted(rows, key=_fullness, reverse=True):
                identity = row.data.tags[IDENTITY_TAG]
                if identity not in held.records and (wanted is None or identity in wanted):
                    found = self._read(row)
                    if isinstance(found, MissingRecord):
                        held.missing.setdefault(identity, found)
                        continue
                    held.records[identity] = _with_tags(found, row)
                    if identity in held.missing and held.missing[identity].runs <= len(found.runs):
                        del held.missing[identity]
        return held

    def records(self) -> dict[str, Record]:
        """The fullest record of each configuration, by identity."""
        held = self.stored_records()
        for gap in held.missing.values():
            if not gap.is_lost:
                raise StoreError(f"{gap.message} If it is gone for good, delete that row in the MLflow UI.")
            say(f"{gap.message} It is left out; its sweep makes it again.", stderr=True)
        return held.records

    def tags(self, kind: str, key: str, value: str) -> list[dict[str, str]]:
        """The tags of each ended row that has this tag."""
        with self._explained("read"):
            rows = self._search(self.experiments.existing(kind), f"tags.`{key}` = '{value}'")
            return [row.data.tags for row in rows if row.info.status in ("FINISHED", "FAILED")]

    def instance_hashes(self) -> dict[str, str]:
        """The instance's hash of each finished row, by the row's identity."""
        with self._explained("read"):
            rows = self._search(self.experiments.existing(RESULTS), "attributes.status = 'FINISHED'")
            return {row.data.tags[IDENTITY_TAG]: row.data.params.get("instance_hash", "") for row in rows}

    def mark_used(self, configurations: list[Configuration]) -> None:
        """Tag the rows that a sweep asked for, so that the report knows the present drafts and variants' names."""
        wanted = {one.identity: one for one in configurations if one.ga_file or "+" in one.algorithm}
        now = str(int(1000 * time.time()))
        with self._explained("write to"), self._lock:
            for row in self._search(
                self.experiments.existing(RESULTS) if wanted else [], "attributes.status = 'FINISHED'"
            ):
                if one := wanted.get(row.data.tags[IDENTITY_TAG]):
                    name = [RunTag(GA_FILE_TAG, json.dumps([one.ga_file, *one.ga_file_keys]))] if one.ga_file else []
                    self.client.log_batch(row.info.run_id, tags=[RunTag(USED_TAG, now), *name])

    def has(self, identity: str, kind: str) -> bool:
        with self._explained("read"), self._lock:
            rows = self._rows(identity, [self.experiments.for_writing(kind)])
            return any(row.info.status == "FINISHED" for row in rows)

    def write(self, new: Row, kind: str = RESULTS) -> None:
        """Add the new row, and only then retire the rows it supersedes, so that a kill loses nothing."""
        self.require_files()
        with self._explained("write to"), self._lock:
            own = self.experiment(kind)
            earlier = sorted(self._rows(new.identity, self.experiments.existing(kind)), key=_fullness)
            runs = -1 if new.status == "FAILED" else new.params.get("runs", 0)
            fuller = [row for row in earlier if _fullness(row)[0] > runs]
            if runs < 0 or not any(isinstance(self._read(row), Record) for row in fuller):
                self._add(new, own, [row for row in earlier if runs >= 0 and row.info.status == "FINISHED"])
            for row in earlier:
                if row.info.experiment_id == own and _fullness(row)[0] <= runs:
                    self._retire(row)

    def retire_abandoned(self) -> None:
        """Close what a killed writer left RUNNING."""
        # Our lock keeps an embedded store's writers out. A server's live writers are told by their age.
        logged_before = 1000 * (time.time() - (0 if self.database else 600))
        with self._explained("write to"), self._lock:
            experiments = [experiment for kind in KINDS for experiment in self.experiments.existing(kind)]
            for row in self._search(experiments, "attributes.status = 'RUNNING'"):
                if int(row.data.tags.get(LOGGED_TAG, row.info.start_time)) <= logged_before:
                    self._retire(row)

    def _add(self, new: Row, experiment_id: str, replaced: list[Any]) -> None:
        now, name = int(1000 * time.time()), replaced[-1].info.run_name if replaced else new.name[:250]
        tags = {
            key: text
            for row in replaced
            for key, text in row.data.tags.items()
            if not key.startswith(OUR_TAGS) or key == GA_FILE_TAG
        }
        tags |= {**new.tags, IDENTITY_TAG: new.identity, FORMAT_TAG: str(FORMAT_VERSION), LOGGED_TAG: str(now)}
        # The UI's Duration is the end less the start.
        row = self.client.create_run(experiment_id, now - round(1000 * new.seconds), tags, name)
        self.client.log_batch(
            row.info.run_id,
            [Metric(key, float(value), now, step) for key, value, step in new.metrics],
            [Param(_storable(key), str(value)[:6000]) for key, value in new.params.items()],
        )
        self._files(row).write(
            {name: text.encode() if isinstance(text, str) else text for name, text in new.files.items()}
        )
        self.client.set_terminated(row.info.run_id, new.status, now)

    def _retire(self, row: Any) -> None:
        if row.info.status == "RUNNING":
            self.client.set_terminated(row.info.run_id, "KILLED")
        self.client.delete_run(row.info.run_id)

    def _read(self, row: Any) -> Record | MissingRecord:
        """Read a row's record. It counts as lost only if we can see its folder; any other failure is raised."""
        files, runs, name = self._files(row), _fullness(row)[0], f"The {RECORD_FILE} of '{row.info.run_name}'"
        try:
            content = files.read(RECORD_FILE)
        except Exception:  # each kind of repository has errors of its own
            names = files.names()
            if RECORD_FILE in names:
                raise
            return MissingRecord(
                runs,
                bool(names),
                f"{name} is lost." if names else f"{name} cannot be reached at {row.info.artifact_uri}.",
            )
        try:
            record = Record.from_json(content.decode())
        except SahlpError:
            raise
        except (ValueError, KeyError, TypeError):
            return MissingRecord(runs, True, f"{name} is damaged.")
        return record if len(record.runs) >= runs else MissingRecord(runs, True, f"{name} is damaged.")

    def _files(self, row: Any) -> artifacts.Files:
        return artifacts.files_of(row, self.uri, self.destination)

    def _rows(self, identity: str, experiments: list[Any]) -> list[Any]:
        return self._search(experiments, f"tags.`{IDENTITY_TAG}` = '{identity}'")

    def _search(self, experiments: list[Any], condition: str) -> list[Any]:
        """The rows that meet a condition and are ours. Others may log to the same experiment."""
        rows: list[Any] = []
        ids, token = [experiment.experiment_id for experiment in experiments], None
        while ids:
            page = self.client.search_runs(ids, condition, max_results=PAGE_SIZE, page_token=token)
            rows += [row for row in page if IDENTITY_TAG in row.data.tags]
            if not (token := page.token):
                break
        return rows

    @contextmanager
    def _explained(self, action: str) -> Iterator[None]:
        try:
            yield
        except SahlpError:
            raise
        except Exception as error:  # MLflow lets through those of SQLAlchemy, sqlite3, requests and the OS
            is_refusal = action == "write to" and getattr(error, "error_code", "") == "INVALID_PARAMETER_VALUE"
            kind = RowRefusedError if is_refusal or isinstance(error, UnicodeError) else StoreError
            raise kind(f"Cannot {action} the store at {location.printable(self.uri)}: {_cause(error)}") from None


def _storable(key: str) -> str:
    """A name that MLflow takes for a param on any system. One that must change gets a hash, so that none is alike."""
    if re.fullmatch(r"\w[\w. -]{0,249}", key):
        return key
    digest = hashlib.sha256(key.encode(errors="replace")).hexdigest()[:6]
    return re.sub(r"[^\w. -]|^\W", "_", key)[:240] + f"_{digest}"


def _with_tags(record: Record, row: Any) -> Record:
    name, *keys = json.loads(row.data.tags.get(GA_FILE_TAG, '[""]'))
    configuration = replace(record.configuration, ga_file=name, ga_file_keys=tuple(keys))
    used_at = int(row.data.tags.get(USED_TAG, row.info.end_time or 0))
    return Record(configuration, record.runs, used_at, spelt_versions(row.data.tags))


def _fullness(row: Any) -> tuple[int, int]:
    """A key that orders rows by their number of runs, and then by how recent they are."""
    runs = row.data.params.get("runs", "")
    return (int(runs) if runs.isdecimal() else 0) if row.info.status == "FINISHED" else -1, row.info.end_time or 0


def _cause(error: BaseException) -> str:
    text = f"{error} {error.__cause__ or error.__context__ or ''}"
    for cause, signs in CAUSES.items():
        if any(sign in text for sign in signs):
            return cause
    return (str(error) or type(error).__name__).splitlines()[0]
