"""A sweep from start to end: resume, launch, and account for every result."""

import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from hydra.core.config_loader import ConfigLoader
from omegaconf import DictConfig

from sahlp_deap.errors import SahlpError
from sahlp_deap.evolution.solve import load_kernels
from sahlp_deap.study import unsaved
from sahlp_deap.study.entries import failure_entry
from sahlp_deap.study.job import Task
from sahlp_deap.study.launch import CRASH, is_local, launch
from sahlp_deap.study.monitor import Monitor
from sahlp_deap.study.plan import Request
from sahlp_deap.study.records import Record
from sahlp_deap.study.store import Store, StoreError
from sahlp_deap.terminal import say


@dataclass
class Outcome:
    records: list[Record] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    store_works: bool = True


def sweep(loader: ConfigLoader, master: DictConfig, requests: list[Request], store: Store) -> Outcome:
    if recovered := unsaved.deliver(store):
        say(f"Stored {recovered} results that an earlier sweep left unsaved.")
    store.retire_abandoned()
    records = store.records({request.configuration.identity for request in requests})
    tasks = [task for request in requests if (task := _task(request, records)).numbers]
    wanted, missing = sum(request.runs for request in requests), sum(len(task.numbers) for task in tasks)
    say(f"{len(requests):,} configurations, {wanted:,} runs: {wanted - missing:,} already stored, {missing:,} to do.")
    outcome = Outcome()
    if tasks:
        for task in tasks:
            records.pop(task.configuration.identity, None)
        records |= _run(loader, master, tasks, store, outcome)
    outcome.records = [
        Record(request.configuration, records[request.configuration.identity].runs[: request.runs])
        for request in requests
        if request.configuration.identity in records
    ]
    return outcome


def _task(request: Request, records: dict[str, Record]) -> Task:
    record = records.get(request.configuration.identity)
    stored = record.runs if record else []
    return Task(request.configuration, range(0 if request.rerun else len(stored), request.runs), stored)


def _run(
    loader: ConfigLoader, master: DictConfig, tasks: list[Task], store: Store, outcome: Outcome
) -> dict[str, Record]:
    for task in tasks:
        load_kernels(task.configuration.parameters["ga"] == "memetic", task.configuration.parameters["rep"])
    # A cluster's jobs need a folder that they all see; local ones leave nothing behind.
    shared = None if is_local(master) else Path(master.hydra.sweep.dir).resolve()
    if shared:
        shared.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="sahlp-", dir=shared, ignore_cleanup_errors=True) as folder:
        master.hydra.sweep.dir = str(shared or folder)
        monitor = Monitor(tasks, Path(folder))
        try:
            with monitor.watching():
                launch(loader, master, store.uri, Path(folder), monitor)
        except SahlpError as error:
            outcome.problems.append(str(error))
        finally:
            _settle(store, monitor, outcome)
    return monitor.finished


def _settle(store: Store, monitor: Monitor, outcome: Outcome) -> None:
    """Store what the jobs could not."""
    tasks = monitor.tasks
    outcome.problems += [f"FAILED {tasks[key].configuration.label}: {text}" for key, text in monitor.failed.items()]
    try:
        unsaved.deliver(store)
        store.retire_abandoned()
        for key, text in monitor.failed.items():
            if text == CRASH or monitor.store_failed:
                store.write(failure_entry(tasks[key].configuration, tasks[key].numbers.stop, text, text))
    except StoreError as error:
        outcome.store_works = False
        waiting = unsaved.waiting()
        kept = f" {len(waiting)} finished results wait in {waiting[0].parent}." if waiting else ""
        outcome.problems.append(f"{error}{kept} Run the same command again once the store works.")
