"""A configuration, its runs, and the form in which they are stored."""

import copy
import hashlib
import json
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from sahlp_deap.errors import SahlpError
from sahlp_deap.evolution.algorithms import ga_name
from sahlp_deap.evolution.settings import Settings, settings_for
from sahlp_deap.output.format_versions import RECORD_FORMAT, require_known_format
from sahlp_deap.plugins.functions import code_version
from sahlp_deap.problem.instance import Instance
from sahlp_deap.reading.load import read_network
from sahlp_deap.search.solve import solve

NOTABLE_COMPILING = 0.01  # of a run's time


@dataclass(frozen=True)
class Configuration:
    instance: str  # as people read it
    source: dict[str, Any]  # the arguments of `load`
    instance_hash: str
    nodes: int
    parameters: dict[str, Any]  # what identifies its `Settings`
    rates: str
    seed: int
    algorithm: str  # its version, and hashes of the user's operators
    # A row's tags hold these, since a later sweep may give the same runs a name:
    ga_file: str = ""  # the user's file in ga/ that names this variant,
    ga_file_keys: tuple[str, ...] = ()  # and the parameters that have that file's values

    @cached_property
    def identity(self) -> str:
        """Equal for two configurations exactly when their runs are interchangeable."""
        return _digest(self.instance_hash, self.parameters, self.seed, self.algorithm)[:24]

    def run_seed(self, run: int) -> int:
        """Independent across configurations and runs; 48 bits, which metrics and spreadsheets hold exactly."""
        return int(_digest(self.instance_hash, self.parameters, self.seed, run)[:12], 16)

    def load(self) -> Instance:
        """Without warnings: the sweep's plan has given them once."""
        options = dict(self.source)
        return read_network(options.pop("source"), options).instance

    @property
    def settings(self) -> Settings:
        return settings_for(**self.parameters)

    def require_same_code(self) -> None:
        """Call it before the runs: a worker may have imported the user's files after an edit."""
        if code_version(self.settings) != self.algorithm:
            raise SahlpError("Your code was edited while it ran. Run the same command again for the new draft.")

    def run(self, instance: Instance, number: int) -> "Run":
        seed = self.run_seed(number)
        # A copy, since a function may change a list among its params.
        result = solve(instance, seed=seed, threads=1, **copy.deepcopy(self.parameters))
        if result._compiling > NOTABLE_COMPILING * result.seconds and result.stopped_by != "interrupt":
            # We can stop our clock for that, but not the one by which the user's algorithm keeps to a time limit.
            result = solve(instance, seed=seed, threads=1, **copy.deepcopy(self.parameters))
        if result.stopped_by == "interrupt":
            raise KeyboardInterrupt
        curve = list({generation: cost for generation, _, cost in result.improvements}.items())
        costs = [*(cost for _, _, cost in result.improvements), result.cost]
        trace = [
            (round(at, 6), cost)
            for at, cost in zip([*result.processor_times, result.processor_seconds], costs, strict=True)
        ]
        figures = (result.cost, result.seconds, result.generations)
        return Run(seed, *figures, result.allocation, curve, trace, result.population_mean)

    @property
    def label(self) -> str:
        ga, rep = self.parameters["ga"], self.parameters["rep"]
        usual = vars(settings_for(ga)) | {"rep": rep}
        changes = [
            f"{key}={value}"
            for key, value in flattened(self.parameters).items()
            if value != usual.get(key, ...) and key not in self.ga_file_keys
        ]
        return " ".join(
            [self.instance, self.ga_file or ga_name(ga), rep, *changes, *([f"seed={self.seed}"] if self.seed else [])]
        )


@dataclass(frozen=True)
class Run:
    seed: int
    cost: float
    seconds: float
    generations: int
    allocation: list[int]
    curve: list[tuple[int, float]]  # the best cost at each generation that improved it
    # Processor seconds and cost at each improvement, and then at the end. Format 1 has none.
    trace: list[tuple[float, float]] = field(default_factory=list)
    population_mean: float | None = None  # format 1 has none

    def best_at(self, generations: Any) -> Any:
        """NaN before the first feasible network."""
        improved, costs = np.array(self.curve).T
        return np.r_[np.nan, costs][np.searchsorted(improved, generations, side="right")]


@dataclass(frozen=True)
class Record:
    configuration: Configuration
    runs: list[Run]  # run number 0 first
    used_at: int = 0  # when a sweep last asked for it, in milliseconds

    def mean_curve(self, points: int = 24) -> tuple[Any, Any]:
        """Generations, spaced to show the early ones, and the runs' mean best cost at each."""
        last = max(run.generations for run in self.runs)
        generations = np.unique(np.r_[0, np.geomspace(1, max(last, 1), points).round()]).astype(int)
        mean = np.mean([run.best_at(generations) for run in self.runs], axis=0)
        return generations[np.isfinite(mean)], mean[np.isfinite(mean)]

    def to_json(self) -> str:
        stored = {key: value for key, value in asdict(self.configuration).items() if not key.startswith("ga_file")}
        content = {"configuration": stored, "runs": [vars(run) for run in self.runs]}
        return json.dumps({"format_version": RECORD_FORMAT, **content}, separators=(",", ":"))

    @classmethod
    def from_json(cls, text: str) -> "Record":
        content = json.loads(text)
        require_known_format(content["format_version"], "A stored result", RECORD_FORMAT)
        return cls(Configuration(**content["configuration"]), [Run(**run) for run in content["runs"]])


def flattened(parameters: dict[str, Any]) -> dict[str, Any]:
    """With a key of its own for each of `params`."""
    own = {f"params.{name}": value for name, value in parameters.get("params", {}).items()}
    return {key: value for key, value in parameters.items() if key != "params"} | own


def _digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()
