"""A sweep from start to end: resume, launch, and account for every result."""

import copy
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from omegaconf import DictConfig

from sahlp_deap.errors import SahlpError, StoreError, counted
from sahlp_deap.output.terminal import say
from sahlp_deap.search.warm_up import compile_kernels
from sahlp_deap.store import unsaved
from sahlp_deap.store.records import Record
from sahlp_deap.store.rows import failure_row, result_row
from sahlp_deap.store.store import Store, StoredRecords
from sahlp_deap.sweeps.launching.hooks import Hooks
from sahlp_deap.sweeps.launching.job import Task
from sahlp_deap.sweeps.launching.launch import CRASH, is_local, launch
from sahlp_deap.sweeps.launching.monitor import Monitor
from sahlp_deap.sweeps.launching.storing import RowWriter, store_the_rest
from sahlp_deap.sweeps.launching.workers import Workers
from sahlp_deap.sweeps.planning.plan import Request


@dataclass
class Outcome:
    records: list[Record] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    store_works: bool = True
    refused_before: set[Path] = field(default_factory=set)  # unsaved results that are no fault of this sweep


def sweep(master: DictConfig, requests: list[Request], hooks: Hooks | None, store: Store, workers: Workers) -> Outcome:
    recovered, refusals = store_the_rest(store)
    if recovered:
        say(f"Stored {counted(recovered, 'result')} that an earlier sweep left unsaved.")
    for refusal in refusals.values():
        say(f"Warning: {refusal}", stderr=True)
    held = store.stored_records({request.configuration.identity for request in requests})
    outcome = Outcome(refused_before=set(refusals))
    tasks = [task for place, request in enumerate(requests) if (task := _task(request, place, held, outcome))]
    records = held.records
    stored = sum(
        min(request.runs, len(records[request.configuration.identity].runs))
        for request in requests
        if request.configuration.identity in records and not request.rerun
    )
    wanted, missing = sum(request.runs for request in requests), sum(len(task.numbers) for task in tasks)
    counts = f"{counted(len(requests), 'configuration')}, {counted(wanted, 'run')}"
    say(f"{counts}: {stored:,} already stored, {missing:,} to do.")
    if hooks:
        hooks.start()
        outcome.problems += hooks.callbacks.take_errors()
    if tasks:
        for task in tasks:
            records.pop(task.configuration.identity, None)
        records |= _run(master, hooks, workers, tasks, store, outcome)
    outcome.records = [
        Record(request.configuration, record.runs[: request.runs])
        for request in requests
        if (record := records.get(request.configuration.identity)) and len(record.runs) >= request.runs
    ]
    if outcome.store_works:
        try:
            store.mark_used([record.configuration for record in outcome.records])
        except StoreError as error:
            outcome.problems.append(str(error))
    if hooks:
        hooks.end([run.cost for run in outcome.records[0].runs] if outcome.records else None)
        outcome.problems += hooks.callbacks.take_errors()
    return outcome


def _task(request: Request, place: int, held: StoredRecords, outcome: Outcome) -> Task | None:
    """The runs that a request still needs, if any. A row whose record is lost is made again whole, never smaller."""
    identity = request.configuration.identity
    stored = held.records[identity].runs if identity in held.records else []
    if len(stored) >= request.runs and not request.rerun:
        return None
    # The user's code may have changed in a way that no hash shows, so none of its runs may outlive a rerun.
    runs = max(request.runs, len(stored) if "+" in request.configuration.algorithm else 0)
    if gap := held.missing.get(identity):
        if not (gap.is_lost or request.rerun):
            outcome.problems.append(f"{gap.message} If it is gone for good, rerun=true makes its runs again.")
            return None
        say(f"{gap.message} Its {gap.runs} runs are made again.")
        runs = max(runs, gap.runs)
    numbers = range(0 if request.rerun else len(stored), runs)
    return Task(request.configuration, numbers, stored, place, request.overrides, request.fingerprint, request.traits)


def _run(
    master: DictConfig, hooks: Hooks | None, workers: Workers, tasks: list[Task], store: Store, outcome: Outcome
) -> dict[str, Record]:
    compile_kernels((task.configuration.settings, task.traits) for task in tasks)
    # A cluster's jobs need a folder that they all see; local ones leave nothing behind.
    shared = None if is_local(master) else Path(master.hydra.sweep.dir).resolve()
    if shared:
        shared.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="sahlp-", dir=shared, ignore_cleanup_errors=True) as folder:
        if not (shared or (hooks and not hooks.uses_run_dir)):
            master = copy.deepcopy(master)
            master.hydra.sweep.dir = folder
        monitor = Monitor(tasks, RowWriter(store.uri, Path(folder)))
        try:
            with monitor.watching():
                launch(master, hooks, workers, monitor)
        except SahlpError as error:
            outcome.problems.append(str(error))
        finally:
            _settle(store, monitor, outcome)
    return monitor.finished


def _settle(store: Store, monitor: Monitor, outcome: Outcome) -> None:
    """Store what the jobs could not."""
    tasks = monitor.tasks
    outcome.problems += [f"FAILED {tasks[key].configuration.label}: {text}" for key, text in monitor.failed.items()]
    outcome.problems += list(dict.fromkeys(monitor.problems))
    rows = [result_row(record, None) for record in monitor.unkept]
    rows += [
        failure_row(tasks[key].configuration, tasks[key].numbers.stop, text, text)
        for key, text in monitor.failed.items()
        if text == CRASH or monitor.store_failed
    ]
    try:
        refusals = store_the_rest(store, rows)[1]
        outcome.problems += [text for path, text in refusals.items() if path not in outcome.refused_before]
    except StoreError as error:
        outcome.store_works = False
        waiting = unsaved.waiting()
        kept = f" {len(waiting)} finished results wait in {waiting[0].parent}." if waiting else ""
        outcome.problems.append(f"{error}{kept} Run the same command again once the store works.")
