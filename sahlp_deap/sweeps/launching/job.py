"""One Hydra job: it makes the missing runs of some configurations, and stores each as it finishes."""

import json
import os
import socket
import traceback
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sahlp_deap.errors import SahlpError, StoreError, message_of
from sahlp_deap.problem.instance import Instance
from sahlp_deap.store import unsaved
from sahlp_deap.store.records import Configuration, Record, Run
from sahlp_deap.store.rows import TRACEBACK, Row, failure_row, result_row
from sahlp_deap.sweeps.launching.hooks import Hooks

if TYPE_CHECKING:
    from sahlp_deap.store.store import Store


@dataclass(frozen=True)
class Task:
    configuration: Configuration
    numbers: range  # the runs to make
    stored: list[Run]
    place: int  # in the sweep
    overrides: list[str]
    fingerprint: str  # of the instance as it was planned
    is_share: bool = False  # of a configuration's runs, which the sweep puts together and stores

    def record(self, runs: list[Run]) -> Record:
        return Record(self.configuration, self.stored[: self.numbers.start] + runs + self.stored[self.numbers.stop :])


@dataclass(frozen=True)
class Job:
    batches: list[list[Task]]
    uri: str
    folder: Path  # where the sweep reads news of its jobs
    hooks: Hooks | None

    def __call__(self, config: Any) -> None:
        for task in self.batches[config.job]:
            self._tell(task, "started")
            try:
                instance = task.configuration.load()
                runs = self._make_runs(task, instance)
            except (Exception, SystemExit) as error:
                message = message_of(error)
                self._tell(task, "failed", message if isinstance(error, SahlpError) else f"{message}. {TRACEBACK}")
                self._store(task, failure_row(task.configuration, task.numbers.stop, message, traceback.format_exc()))
                continue
            finally:
                for problem in self.hooks.callbacks.take_errors() if self.hooks else []:
                    self._tell(task, "problem", problem)
            if task.is_share:
                self._tell(
                    task, "shared", [[number, vars(run)] for number, run in zip(task.numbers, runs, strict=True)]
                )
                continue
            record = task.record(runs)
            copy = unsaved.keep(record)
            stored = self._store(task, result_row(record, instance))
            if copy and stored:
                copy.unlink(missing_ok=True)
            if not (copy or stored):
                raise StoreError("The disk is full, so the sweep stops. Free some space and run the same command.")
            self._tell(task, "finished", record.to_json())

    def _make_runs(self, task: Task, instance: Instance) -> list[Run]:
        configuration = task.configuration
        runs: list[Run] = []
        if instance.fingerprint != task.fingerprint:
            raise SahlpError(f"The data of {configuration.instance} changed while the sweep ran.")

        configuration.require_same_code()  # which also imports it, before Hydra may change directory

        def work() -> list[float]:
            for number in task.numbers:
                runs.append(configuration.run(instance, number))
                self._tell(task, "ran", number)
            return [run.cost for run in task.record(runs).runs]

        if self.hooks:
            self.hooks.run(task.place, task.overrides, work)
        else:
            work()
        return runs

    def _store(self, task: Task, row: Row) -> bool:
        """After one failure the jobs leave the store alone, since each try may wait; the sweep tries last."""
        broken = self.folder / "store-failed"
        if broken.exists():
            return False
        try:
            _open(self.uri, self.folder).write(row)
        except StoreError as error:
            with suppress(OSError):
                broken.touch()
            self._tell(task, "unstored", str(error))
            return False
        return True

    def _tell(self, task: Task, event: str, detail: Any = None) -> None:
        # A file for each process: appends from several machines to one file can overwrite each other.
        name = f"{socket.gethostname()}-{os.getpid()}.news"
        # The folder is gone if the sweep was stopped while a cluster's jobs go on.
        with suppress(FileNotFoundError), (self.folder / name).open("a", encoding="utf-8") as file:
            file.write(json.dumps([task.configuration.identity, event, detail]) + "\n")


@cache
def _open(uri: str, sweep: Path) -> "Store":
    """Once for each process and sweep. A process that only makes shares never loads MLflow."""
    from sahlp_deap.store.store import Store

    return Store(uri)
