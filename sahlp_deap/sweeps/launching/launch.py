"""Handing tasks to Hydra's launcher."""

import copy
import os
from concurrent.futures import BrokenExecutor
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import joblib
from hydra._internal.callbacks import Callbacks
from hydra.core.plugins import Plugins
from hydra.types import HydraContext
from omegaconf import DictConfig, open_dict

from sahlp_deap.errors import InputError, SahlpError
from sahlp_deap.sweeps.launching.hooks import Hooks
from sahlp_deap.sweeps.launching.job import Job, Task
from sahlp_deap.sweeps.launching.monitor import Monitor, effort
from sahlp_deap.sweeps.launching.storing import RowWriter
from sahlp_deap.sweeps.launching.workers import Workers, lent_to_joblib
from sahlp_deap.sweeps.planning.composition import explained

SHARES_FOR_A_CORE = 3  # runs differ in length, so one each would leave cores idle at the end
EFFORT_OF_A_JOB = 400_000  # about twenty seconds
CRASH = "Its process died; it may have run out of memory."


def is_local(master: DictConfig) -> bool:
    return str(master.hydra.launcher.get("_target_")).endswith(("BasicLauncher", "JoblibLauncher", "LocalLauncher"))


def has_workers(master: DictConfig) -> bool:
    """Whether jobs run in our local workers, rather than in this process or in those of another launcher."""
    launcher = master.hydra.launcher
    return str(launcher.get("_target_")).endswith("JoblibLauncher") and joblib.effective_n_jobs(launcher.n_jobs) > 1


def check_launcher(master: DictConfig, uri: str) -> None:
    with explained():
        _launcher(master, Job([], RowWriter(uri, Path()), None))
        cores_of(master)
    if not is_local(master) and uri.startswith("sqlite"):
        raise InputError(
            "Jobs on several machines cannot share an SQLite store: its locks are unreliable on network "
            "file systems, and that corrupts it. Start `mlflow server` and set MLFLOW_TRACKING_URI to its address."
        )


def launch(master: DictConfig, hooks: Hooks | None, workers: Workers, monitor: Monitor) -> None:
    """Run the monitor's tasks. A worker that dies takes the pool with it, so its suspects are retried alone."""
    rounds = [list(monitor.tasks.values())]
    while rounds:
        tasks = rounds.pop()
        # A callback expects one job for a configuration.
        work = tasks if hooks and hooks.callbacks.callbacks else _shared(tasks, cores_of(master))
        try:
            with lent_to_joblib(workers) if has_workers(master) else nullcontext():
                batches = _dealt(work, _job_count(work, master))
                _launch_once(master, Job(batches, monitor.writer, hooks, has_workers(master)))
        except BrokenExecutor:
            workers.stop(kill=True)
            monitor.update()
            left = {task.configuration.identity: task for task in tasks}
            left = {key: task for key, task in left.items() if key not in monitor.finished | monitor.failed}
            suspects = [key for key in left if key in monitor.started] or list(left)[:1]
            if len(tasks) == 1 and suspects:
                monitor.fail(suspects[0], CRASH)
                continue
            rounds += filter(None, [[task for key, task in left.items() if key not in suspects]])
            rounds += [[left[key]] for key in suspects]
    workers.stop(kill=False)


def cores_of(master: DictConfig) -> int:
    return min(master.max_jobs, joblib.effective_n_jobs(master.hydra.launcher.n_jobs)) if has_workers(master) else 1


def _shared(tasks: list[Task], cores: int) -> list[Task]:
    """The tasks, with the runs of each shared out if there are fewer configurations than cores."""
    if len(tasks) >= cores:
        return tasks
    count = -(-SHARES_FOR_A_CORE * cores // len(tasks))
    return [
        replace(task, numbers=task.numbers[first::count], stored=[], is_share=True)
        for task in tasks
        for first in range(min(count, len(task.numbers)))
    ]


def _job_count(tasks: list[Task], master: DictConfig) -> int:
    """How many jobs to make. Starting one takes a few tenths of a second, so a short local sweep gets fewer."""
    if not is_local(master):
        return master.max_jobs
    worthwhile = int(sum(effort(task) * len(task.numbers) for task in tasks) // EFFORT_OF_A_JOB)
    return min(master.max_jobs, max(4 * (os.cpu_count() or 1), worthwhile))


def _dealt(tasks: list[Task], jobs: int) -> list[list[Task]]:
    """Deal the tasks like cards, heaviest first, so that jobs are about equally long."""
    ordered = sorted(tasks, key=lambda task: -effort(task) * len(task.numbers))
    return [ordered[first::jobs] for first in range(min(jobs, len(tasks)))]


@dataclass(frozen=True)
class _BatchConfigs:
    """Stands in for Hydra's loader: a batch needs only its number, and `Hooks` does the rest for each configuration."""

    folder: Path

    def load_sweep_config(self, master: DictConfig, overrides: list[str]) -> DictConfig:
        config = copy.deepcopy(master)
        with open_dict(config):
            config.job = int(overrides[0].removeprefix("batch="))
            config.hydra.sweep.dir, config.hydra.sweep.subdir = str(self.folder).replace("${", r"\${"), "."
            config.hydra.output_subdir, config.hydra.job.chdir = None, False
            config.hydra.job_logging = {"version": 1, "root": None, "disable_existing_loggers": False}
        return config


def _launcher(master: DictConfig, job: Job) -> Any:
    context = HydraContext(_BatchConfigs(job.folder), Callbacks())  # type: ignore[arg-type]
    return Plugins.instance().instantiate_launcher(hydra_context=context, task_function=job, config=master)


def _launch_once(master: DictConfig, job: Job) -> None:
    overrides = [[f"batch={number}"] for number in range(len(job.batches))]
    at_once = master.hydra.sweeper.max_batch_size or len(overrides)
    try:
        launcher = _launcher(master, job)
        for first in range(0, len(overrides), at_once):
            for outcome in launcher.launch(overrides[first : first + at_once], first):
                _ = outcome.return_value  # raises what the job raised
    except (SahlpError, BrokenExecutor):
        raise
    except Exception as error:  # each launcher has errors of its own
        raise SahlpError(f"The jobs did not all finish: {type(error).__name__}: {str(error).strip()[:600]}") from None
