"""Handing tasks to Hydra's launcher."""

import os
from concurrent.futures import BrokenExecutor
from pathlib import Path

from hydra._internal.callbacks import Callbacks
from hydra.core.config_loader import ConfigLoader
from hydra.core.plugins import Plugins
from hydra.types import HydraContext
from omegaconf import DictConfig

from sahlp_deap.errors import InputError, SahlpError
from sahlp_deap.study.job import Job, Task
from sahlp_deap.study.monitor import Monitor, effort
from sahlp_deap.study.overrides import quoted
from sahlp_deap.study.workers import tie_workers_to_sweep

EFFORT_OF_A_JOB = 400_000  # about twenty seconds
CRASH = "Its process died; it may have run out of memory."


def is_local(master: DictConfig) -> bool:
    return master.hydra.launcher._target_.endswith(("BasicLauncher", "JoblibLauncher", "LocalLauncher"))


def check_launcher(master: DictConfig, uri: str) -> None:
    if not is_local(master) and uri.startswith("sqlite"):
        raise InputError(
            "Jobs on several machines cannot share an SQLite store: its locks are unreliable on network "
            "file systems, and that corrupts it. Start `mlflow server` and set MLFLOW_TRACKING_URI to its address."
        )


def launch(loader: ConfigLoader, master: DictConfig, uri: str, folder: Path, monitor: Monitor) -> None:
    """Run the monitor's tasks. A worker that dies takes the pool with it, so its suspects are retried alone."""
    tie_workers_to_sweep()
    rounds = [list(monitor.tasks.values())]
    while rounds:
        tasks = rounds.pop()
        try:
            _launch_once(loader, master, Job(_dealt(tasks, _job_count(tasks, master)), uri, folder))
        except BrokenExecutor:
            monitor.update()
            left = {task.configuration.identity: task for task in tasks}
            left = {key: task for key, task in left.items() if key not in monitor.finished | monitor.failed}
            suspects = [key for key in left if key in monitor.started] or list(left)[:1]
            if len(tasks) == 1 and suspects:
                monitor.fail(suspects[0], CRASH)
                continue
            rounds += filter(None, [[task for key, task in left.items() if key not in suspects]])
            rounds += [[left[key]] for key in suspects]


def _job_count(tasks: list[Task], master: DictConfig) -> int:
    """Starting a job takes a few tenths of a second, so a short local sweep gets fewer."""
    if not is_local(master):
        return master.max_jobs
    worthwhile = int(sum(effort(task) * len(task.numbers) for task in tasks) // EFFORT_OF_A_JOB)
    return min(master.max_jobs, max(4 * (os.cpu_count() or 1), worthwhile))


def _dealt(tasks: list[Task], jobs: int) -> list[list[Task]]:
    """Deal the tasks like cards, heaviest first, so that jobs are about equally long."""
    ordered = sorted(tasks, key=lambda task: -effort(task) * len(task.numbers))
    return [ordered[first::jobs] for first in range(min(jobs, len(tasks)))]


def _launch_once(loader: ConfigLoader, master: DictConfig, job: Job) -> None:
    context = HydraContext(config_loader=loader, callbacks=Callbacks(master))
    try:
        launcher = Plugins.instance().instantiate_launcher(hydra_context=context, task_function=job, config=master)
        folder = f"hydra.sweep.dir={quoted(master.hydra.sweep.dir)}"
        for outcome in launcher.launch([[f"+job={number}", folder] for number in range(len(job.batches))], 0):
            _ = outcome.return_value  # raises what the job raised
    except (SahlpError, BrokenExecutor):
        raise
    except Exception as error:  # each launcher has errors of its own
        raise SahlpError(f"The jobs did not all finish: {type(error).__name__}: {str(error).strip()[:600]}") from None
