"""The MLflow store: one run for each configuration."""

import json
import sys
import tempfile
import time
from collections.abc import Container, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

from filelock import FileLock
from mlflow import MlflowClient, MlflowException
from mlflow.entities import Metric, Param
from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository

from sahlp_deap.errors import SahlpError
from sahlp_deap.files import FORMAT_VERSION, require_known_format
from sahlp_deap.study import location
from sahlp_deap.study.entries import RECORD_FILE, Entry
from sahlp_deap.study.records import Record

RESULTS, COMPARISONS = "sahlp", "sahlp comparisons"
FORMAT_TAG, IDENTITY_TAG = "sahlp.format_version", "sahlp.identity"
PAGE_SIZE = 1000
# The columns that `sahlp ui` opens with. The UI shows no params or metrics unless a saved view asks.
VIEW = "summary"
COLUMNS = [f"params.`{name}`" for name in ("instance", "ga", "rep", "crossover_rate", "mutation_rate")]
COLUMNS += [f"metrics.`{name}`" for name in ("best_cost", "mean_cost", "mean_gap_percent", "hits", "mean_seconds")]
CAUSES = {
    "it is locked by another program. Close that program.": ("locked", "lock '"),
    "the file is corrupt or no MLflow store. Restore it, or move it away.": (
        "not a database",
        "malformed",
        "no such table",
    ),
    "the disk is full or failing. Free some space.": ("disk is full", "No space left", "quota", "disk I/O"),
    "the server does not answer.": ("Max retries", "Connection", "timed out", "timeout"),
}


class StoreError(SahlpError):
    """The store cannot be read or written."""


class Store:
    def __init__(self, uri: str, create: bool = True) -> None:
        self.uri, self.database = uri, location.database_of(uri)
        if self.database and not create and not self.database.exists():
            raise StoreError(f"There is no store at {self.database}. Run a sweep here, or set MLFLOW_TRACKING_URI.")
        self._lock: Any = FileLock(f"{self.database}.lock", timeout=120) if self.database else nullcontext()
        self._experiments: dict[str, str] = {}
        with self._explained("open"), self._lock:
            if self.database:
                if not self.database.exists() or self.database.stat().st_size == 0:
                    location.create_database(self.database)
                location.follow_move(self.database, FORMAT_TAG)
            self.client = MlflowClient(uri)
            self.experiment(RESULTS)

    def experiment(self, name: str) -> str:
        """Its id. It is created if need be."""
        if name not in self._experiments:
            self._experiments[name] = self._find_experiment(name) or self._create_experiment(name)
        return self._experiments[name]

    def records(self, wanted: Container[str] | None = None) -> dict[str, Record]:
        """The fullest finished record of each configuration, by identity."""
        found: dict[str, Record] = {}
        with self._explained("read"):
            for run in sorted(self._search(RESULTS, "attributes.status = 'FINISHED'"), key=_fullness, reverse=True):
                identity = run.data.tags.get(IDENTITY_TAG)
                if identity and identity not in found and (wanted is None or identity in wanted):
                    try:
                        found[identity] = self._read(run)
                    except (FileNotFoundError, json.JSONDecodeError):
                        print(f"Left out {run.info.run_name}: its {RECORD_FILE} is lost.", file=sys.stderr)
        return found

    def has(self, identity: str, experiment: str) -> bool:
        with self._explained("read"), self._lock:
            return any(run.info.status == "FINISHED" for run in self._rows(identity, experiment))

    def write(self, entry: Entry, experiment: str = RESULTS) -> None:
        """Add the entry, and only then retire the rows it supersedes, so that a kill loses nothing."""
        with self._explained("write to"), self._lock:
            earlier = self._rows(entry.identity, experiment)
            fuller = [run for run in earlier if _fullness(run)[0] > entry.params.get("runs", 0)]
            if entry.status == "FAILED":
                kept = [run for run in earlier if run.info.status == "FINISHED"]
            else:
                kept = sorted(filter(self._has_record, fuller), key=_fullness)[-1:]
            if entry.status == "FAILED" or not kept:
                self._add(entry, self.experiment(experiment))
            for run in earlier:
                if not any(run is keep for keep in kept):
                    self._retire(run)

    def retire_abandoned(self) -> None:
        """Close what a killed writer left RUNNING."""
        # Our lock keeps an embedded store's writers out. A server's live writers are told by their age.
        started_before = 1000 * (time.time() - (0 if self.database else 600))
        with self._explained("write to"), self._lock:
            for name in filter(self._find_experiment, (RESULTS, COMPARISONS)):
                for run in self._search(name, "attributes.status = 'RUNNING'"):
                    if IDENTITY_TAG in run.data.tags and run.info.start_time <= started_before:
                        self._retire(run)

    def _add(self, entry: Entry, experiment_id: str) -> None:
        tags = {**entry.tags, IDENTITY_TAG: entry.identity, FORMAT_TAG: str(FORMAT_VERSION)}
        run = self.client.create_run(experiment_id, tags=tags, run_name=entry.name[:250])
        self.client.log_batch(
            run.info.run_id,
            [Metric(key, float(value), run.info.start_time, step) for key, value, step in entry.metrics],
            [Param(key, str(value)[:6000]) for key, value in entry.params.items()],
        )
        with tempfile.TemporaryDirectory() as folder:
            for name, content in entry.files.items():
                (Path(folder) / name).write_bytes(content.encode() if isinstance(content, str) else content)
            self._artifacts(run).log_artifacts(folder)
        self.client.set_terminated(run.info.run_id, entry.status)

    def _retire(self, run: Any) -> None:
        if run.info.status == "RUNNING":
            self.client.set_terminated(run.info.run_id, "KILLED")
        self.client.delete_run(run.info.run_id)

    def _read(self, run: Any) -> Record:
        with tempfile.TemporaryDirectory() as folder:
            try:
                path = self._artifacts(run).download_artifacts(RECORD_FILE, folder)
            except (MlflowException, OSError):
                if self._has_record(run):
                    raise
                raise FileNotFoundError(RECORD_FILE) from None
            return Record.from_json(Path(path).read_text(encoding="utf-8"))

    def _has_record(self, run: Any) -> bool:
        return any(file.path == RECORD_FILE for file in self._artifacts(run).list_artifacts())

    def _artifacts(self, run: Any) -> Any:
        return get_artifact_repository(run.info.artifact_uri, tracking_uri=self.uri)

    def _rows(self, identity: str, experiment: str) -> list[Any]:
        return self._search(experiment, f"tags.`{IDENTITY_TAG}` = '{identity}'")

    def _search(self, experiment: str, condition: str) -> list[Any]:
        runs, token = [], None
        while True:
            page = self.client.search_runs(
                [self.experiment(experiment)], condition, max_results=PAGE_SIZE, page_token=token
            )
            runs += list(page)
            if not (token := page.token):
                return runs

    def _find_experiment(self, name: str) -> str | None:
        found = self.client.get_experiment_by_name(name)
        if found is None:
            return None
        if found.lifecycle_stage == "deleted":
            # It holds on to its name until it is given another.
            self.client.restore_experiment(found.experiment_id)
            self.client.rename_experiment(found.experiment_id, f"{name} (deleted {found.experiment_id})")
            self.client.delete_experiment(found.experiment_id)
            return None
        require_known_format(found.tags.get(FORMAT_TAG, FORMAT_VERSION), "The store")
        return found.experiment_id

    def _create_experiment(self, name: str) -> str:
        root = location.artifact_root(self.database).as_uri() if self.database else None
        tags = {FORMAT_TAG: str(FORMAT_VERSION), "mlflow.experimentKind": "custom_model_development"}
        if name == RESULTS:
            tags[f"mlflow.sharedViewState.{VIEW}"] = json.dumps({"selectedColumns": COLUMNS})
        try:
            return self.client.create_experiment(name, root, tags)
        except MlflowException:
            if raced := self._find_experiment(name):
                return raced
            raise

    @contextmanager
    def _explained(self, action: str) -> Iterator[None]:
        try:
            yield
        except SahlpError:
            raise
        except Exception as error:  # MLflow lets through those of SQLAlchemy, sqlite3, requests and the OS
            raise StoreError(f"Cannot {action} the store at {location.printable(self.uri)}: {_cause(error)}") from None


def _fullness(run: Any) -> tuple[int, int]:
    finished = run.info.status == "FINISHED"
    return int(run.data.params.get("runs", 0)) if finished else -1, run.info.start_time


def _cause(error: BaseException) -> str:
    text = f"{error} {error.__cause__ or error.__context__ or ''}"
    for cause, signs in CAUSES.items():
        if any(sign in text for sign in signs):
            return cause
    return (str(error) or type(error).__name__).splitlines()[0]
