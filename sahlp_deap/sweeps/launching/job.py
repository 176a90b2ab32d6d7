"""One Hydra job: it makes the missing runs of some configurations, and stores each as it finishes."""

import json
import os
import socket
import traceback
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sahlp_deap.errors import SahlpError, StoreError, message_of
from sahlp_deap.models.choice import Problem
from sahlp_deap.search.warm_up import Traits
from sahlp_deap.store import unsaved
from sahlp_deap.store.records import Configuration, Record, Run
from sahlp_deap.store.rows import TRACEBACK, Row, failure_row, result_row
from sahlp_deap.sweeps.launching.hooks import Hooks
from sahlp_deap.sweeps.launching.storing import RowWriter
from sahlp_deap.sweeps.running import load_instance, make_run, require_same_code


@dataclass(frozen=True)
class Task:
    configuration: Configuration
    numbers: range  # the runs to make
    stored: list[Run]
    place: int  # in the sweep
    overrides: list[str]
    fingerprint: str  # of the instance as it was planned
    traits: Traits
    is_share: bool = False  # of a configuration's runs, which the sweep puts together and stores

    def record(self, runs: list[Run]) -> Record:
        return Record(self.configuration, self.stored[: self.numbers.start] + runs + self.stored[self.numbers.stop :])


@dataclass(frozen=True)
class Job:
    batches: list[list[Task]]
    writer: RowWriter
    hooks: Hooks | None
    hands_over: bool = False  # its rows to the sweep, so that its process need not load MLflow

    @property
    def folder(self) -> Path:
        """Where the sweep reads news of its jobs."""
        return self.writer.folder

    def __call__(self, config: Any) -> None:
        for task in self.batches[config.job]:
            if self._mark_of(task).exists():  # the cluster has started this job again
                continue
            self._tell(task, "started")
            try:
                instance = load_instance(task.configuration.source)
                runs = self._make_runs(task, instance)
            except (Exception, SystemExit) as error:
                if _comes_from_submitit(error):
                    raise
                message = message_of(error)
                self._tell(task, "failed", message if isinstance(error, SahlpError) else f"{message}. {TRACEBACK}")
                row = failure_row(task.configuration, task.numbers.stop, message, traceback.format_exc())
                self._store(task, row, None)
                continue
            finally:
                for problem in self.hooks.callbacks.take_errors() if self.hooks else []:
                    self._tell(task, "problem", problem)
            self._hand_in(task, instance, runs)
            with suppress(OSError):
                self._mark_of(task).touch()

    def _mark_of(self, task: Task) -> Path:
        """The file that says that a task is done."""
        return self.folder / f"{task.configuration.identity}-{task.numbers.start}.done"

    def _hand_in(self, task: Task, instance: Problem, runs: list[Run]) -> None:
        if task.is_share:
            self._tell(task, "shared", [[number, vars(run)] for number, run in zip(task.numbers, runs, strict=True)])
            return
        record = task.record(runs)
        copy = unsaved.keep(record)
        if not self._store(task, result_row(record, instance), copy):
            raise StoreError("The disk is full, so the sweep stops. Free some space and run the same command.")
        self._tell(task, "finished", record.to_json())

    def _make_runs(self, task: Task, instance: Problem) -> list[Run]:
        configuration = task.configuration
        runs: list[Run] = []
        if instance.fingerprint != task.fingerprint:
            raise SahlpError(f"The data of {configuration.instance} changed while the sweep ran.")

        require_same_code(configuration)  # which also imports it, before Hydra may change directory

        def work() -> list[float]:
            for number in task.numbers:
                runs.append(make_run(configuration, instance, number))
                self._tell(task, "ran", number)
            return [run.cost for run in task.record(runs).runs]

        if self.hooks:
            self.hooks.run(task.place, task.overrides, work)
        else:
            work()
        return runs

    def _store(self, task: Task, row: Row, copy: Path | None) -> bool:
        """Store a row or hand it over, and return whether it is stored or will be."""
        if self.hands_over and (copy or row.status == "FAILED"):
            self._tell(task, "row", [vars(row), str(copy or "")])
            return True
        return self.writer.write(row, copy, lambda message: self._tell(task, "unstored", message)) or bool(copy)

    def _tell(self, task: Task, event: str, detail: Any = None) -> None:
        # A file for each process: appends from several machines to one file can overwrite each other.
        name = f"{socket.gethostname()}-{os.getpid()}.news"
        # The folder is gone if the sweep was stopped while a cluster's jobs go on.
        with suppress(FileNotFoundError), (self.folder / name).open("a", encoding="utf-8") as file:
            file.write(json.dumps([task.configuration.identity, event, detail]) + "\n")


def _comes_from_submitit(error: BaseException | None) -> bool:
    """Whether submitit is ending the job. Its signal handler raises in the middle of whatever code is running."""
    if error is None:
        return False
    modules = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_tb(error.__traceback__))
    return any(module.startswith("submitit.") for module in modules) or _comes_from_submitit(error.__context__)
