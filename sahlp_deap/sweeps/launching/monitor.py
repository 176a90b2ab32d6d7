"""Following the news that jobs write to files: their progress, and the rows that they hand over."""

import json
import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import Any

from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from sahlp_deap.output.terminal import console, plain
from sahlp_deap.store import unsaved
from sahlp_deap.store.records import Record, Run
from sahlp_deap.store.rows import Row
from sahlp_deap.sweeps.launching.job import Task
from sahlp_deap.sweeps.launching.storing import RowWriter

LOG_EVERY_SECONDS = 30


class Monitor:
    def __init__(self, tasks: list[Task], writer: RowWriter) -> None:
        self.tasks = {task.configuration.identity: task for task in tasks}
        self.started: set[str] = set()
        self.finished: dict[str, Record] = {}
        self.failed: dict[str, str] = {}
        self.writer, self._read = writer, Counter[Path]()
        self.unkept: list[Record] = []  # put together here, when no disk had room for a copy
        self.problems: list[str] = []
        self._runs: dict[str, set[int]] = {identity: set() for identity in self.tasks}
        self._shares: dict[str, dict[int, Run]] = {identity: {} for identity in self.tasks}
        self.store_failed, self._first_news = False, 0.0
        self._lock = threading.Lock()
        columns = (BarColumn(30), MofNCompleteColumn(), TextColumn("runs"), TimeElapsedColumn())
        self._display = Progress(
            *columns, TextColumn("{task.description}"), console=console(stderr=True), auto_refresh=False
        )
        self._bar = self._display.add_task("", total=sum(len(task.numbers) for task in tasks))

    @contextmanager
    def watching(self) -> Iterator[None]:
        done = threading.Event()

        def watch() -> None:
            logged = time.monotonic()
            while not done.wait(0.25):
                self.update()
                if not self._display.console.is_terminal and time.monotonic() - logged > LOG_EVERY_SECONDS:
                    logged = time.monotonic()
                    self._display.console.print(self._display.get_renderable())

        thread = threading.Thread(target=watch, daemon=True)
        with self._display:
            thread.start()
            try:
                yield
            finally:
                done.set()
                thread.join()
                self.update()

    def update(self) -> None:
        with self._lock:
            for path in self.writer.folder.glob("*.news"):
                with path.open("rb") as file:
                    file.seek(self._read[path])
                    *lines, _unfinished = file.read().split(b"\n")
                for line in lines:
                    self._read[path] += len(line) + 1
                    self._note(*json.loads(line))
            self._display.update(
                self._bar, completed=sum(map(len, self._runs.values())), description=self._time_left(), refresh=True
            )

    def fail(self, identity: str, message: str) -> None:
        if identity in self.failed:
            return
        self.failed[identity] = message
        self._display.console.print(plain(f"FAILED {self.tasks[identity].configuration.label}: {message}"))

    def _note(self, identity: str, event: str, detail: Any) -> None:
        self._first_news = self._first_news or time.monotonic()
        if event == "started":
            self.started.add(identity)
        elif event == "ran":
            self._runs[identity].add(detail)
        elif event == "shared":
            self._gather(self.tasks[identity], detail)
        elif event == "problem":
            self.problems.append(detail)
        elif event == "finished":
            self.finished[identity] = Record.from_json(detail)
        elif event == "failed":
            self.fail(identity, detail)
        elif event == "row":
            self.writer.write(Row(**detail[0]), Path(detail[1]) if detail[1] else None, self._note_unstored)
        else:
            self._note_unstored(detail)

    def _note_unstored(self, message: str) -> None:
        if not self.store_failed:
            self.store_failed = True
            self._display.console.print(plain(f"{message} The sweep goes on, and keeps its results in files."))

    def _gather(self, task: Task, share: list[Any]) -> None:
        identity = task.configuration.identity
        runs = self._shares[identity]
        runs |= {number: Run(**run) for number, run in share}
        if len(runs) == len(task.numbers) and identity not in self.finished:
            self.finished[identity] = record = task.record([runs[number] for number in task.numbers])
            if unsaved.keep(record) is None:
                self.unkept.append(record)

    def _time_left(self) -> str:
        done = sum(effort(self.tasks[identity]) * len(runs) for identity, runs in self._runs.items())
        left = sum(
            effort(task) * (len(task.numbers) - len(self._runs[identity]))
            for identity, task in self.tasks.items()
            if identity not in self.failed
        )
        if not (done and left):
            return ""
        return f"about {timedelta(seconds=round((time.monotonic() - self._first_news) * left / done))} left"


def effort(task: Task) -> float:
    """A rough measure of one run's time, from the size of its network."""
    return (task.configuration.nodes + 10) ** 2
