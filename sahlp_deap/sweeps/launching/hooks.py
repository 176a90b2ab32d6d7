"""What Hydra does around each job: its folder, its logs and its callbacks.

Our jobs are batches of configurations. If the user asks for any of these, each configuration runs as a Hydra job of
its own inside its batch. Otherwise that is skipped, since it costs more than many runs do.
"""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hydra._internal.callbacks import Callbacks
from hydra.core.utils import JobReturn, JobStatus, run_job
from hydra.types import HydraContext, RunMode
from omegaconf import DictConfig, OmegaConf, open_dict

from sahlp_deap.errors import InputError
from sahlp_deap.plugins.users_folder import look_in_working_directory
from sahlp_deap.sweeps.planning.composition import Composer, explained
from sahlp_deap.sweeps.planning.overrides import key_of
from sahlp_deap.sweeps.planning.schema import HYDRA


class ReportedCallbacks(Callbacks):
    """Hydra's callbacks, with their errors kept for us. Hydra turns them into warnings, and exits with 0."""

    def __init__(self, config: DictConfig) -> None:
        super().__init__(config)
        self.errors: list[str] = []

    def _notify(self, function_name: str, reverse: bool = False, **arguments: Any) -> None:
        for callback in reversed(self.callbacks) if reverse else self.callbacks:
            try:
                getattr(callback, function_name, lambda **_: None)(**arguments)
            except Exception as error:
                self.errors.append(f"{type(callback).__name__}.{function_name} raised {type(error).__name__}: {error}")

    def take_errors(self) -> list[str]:
        errors, self.errors = self.errors, []
        return errors


@dataclass(frozen=True)
class Hooks:
    composer: Composer
    master: DictConfig
    callbacks: ReportedCallbacks
    is_multirun: bool
    uses_run_dir: bool  # rather than a folder for each job under the sweep's

    def start(self) -> None:
        if not self.uses_run_dir:
            folder = Path(self.master.hydra.sweep.dir)
            folder.mkdir(parents=True, exist_ok=True)
            OmegaConf.save(self.master, folder / "multirun.yaml")
        start = self.callbacks.on_multirun_start if self.is_multirun else self.callbacks.on_run_start
        start(config=self.master, config_name=self.composer.config_name)

    def end(self, costs: list[float] | None) -> None:
        """Call the callbacks for a sweep's end. `costs` are those of a single configuration, unless it failed."""
        if self.is_multirun:
            self.callbacks.on_multirun_end(config=self.master, config_name=self.composer.config_name)
            return
        outcome = JobReturn(cfg=self.master, status=JobStatus.COMPLETED if costs else JobStatus.FAILED)
        outcome.return_value = costs or RuntimeError("The configuration failed.")
        self.callbacks.on_run_end(config=self.master, config_name=self.composer.config_name, job_return=outcome)

    def run(self, number: int, overrides: list[str], work: Callable[[], list[float]]) -> None:
        config = self.composer.compose(overrides)
        OmegaConf.copy_cache(self.master, config)  # the sweep's ${now:...}
        with open_dict(config):
            config.hydra.job.num, config.hydra.job.id, config.hydra.mode = number, str(number), self.master.hydra.mode
        folder, subfolder = ("hydra.run.dir", None) if self.uses_run_dir else ("hydra.sweep.dir", "hydra.sweep.subdir")
        context = HydraContext(self.composer, self.callbacks)
        _ = run_job(lambda _: work(), config, folder, subfolder, context).return_value  # raises what the work raised


@explained()
def hooks_for(composer: Composer, master: DictConfig) -> Hooks | None:
    hydra = master.hydra
    run_dir, sweep_dir = (OmegaConf.to_container(hydra[key]) != HYDRA[key] for key in ("run", "sweep"))
    is_multirun = hydra.mode == RunMode.MULTIRUN
    if is_multirun and "hydra.run.dir" in map(key_of, hydra.overrides.hydra):
        raise InputError("hydra.run.dir is for a single run. A sweep takes hydra.sweep.dir.")
    wants_folders = (
        sweep_dir or (run_dir and not is_multirun) or hydra.output_subdir not in (None, HYDRA["output_subdir"])
    )
    if not (wants_folders or hydra.job.chdir or hydra.callbacks or hydra.job_logging.get("root") or hydra.verbose):
        return None
    look_in_working_directory()
    uses_run_dir = not is_multirun and (run_dir or not sweep_dir)
    OmegaConf.select(hydra, "run.dir" if uses_run_dir else "sweep.dir")  # fixes ${now:...} for all jobs
    return Hooks(composer, master, ReportedCallbacks(master), is_multirun, uses_run_dir)
