"""A configuration, its runs, and the form in which they are stored."""

import hashlib
import json
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from sahlp_deap.evolution.algorithms import ga_name
from sahlp_deap.evolution.settings import Settings, limits_under, settings_for
from sahlp_deap.output.format_versions import RECORD_FORMAT, require_known_format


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
        """A hash that is equal for two configurations exactly when their runs are interchangeable."""
        return _digest(self.instance_hash, self.parameters, self.seed, self.algorithm)[:24]

    def run_seed(self, run: int) -> int:
        """The seed of a run: 48 bits, which spreadsheets hold exactly, and independent of any other run's."""
        return int(_digest(self.instance_hash, self.parameters, self.seed, run)[:12], 16)

    @property
    def settings(self) -> Settings:
        return settings_for(**self.parameters)

    @property
    def label(self) -> str:
        ga, rep = self.parameters["ga"], self.parameters["rep"]
        usual = vars(settings_for(ga)) | limits_under(self.parameters) | {"rep": rep}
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
    # Formats 1 and 2 have none of these, and nor has a user's algorithm that does not use our `evaluate`.
    evaluations: int | None = None
    moves: int | None = None  # that local search priced
    evaluation_counts: list[int] = field(default_factory=list)  # for each entry of the trace
    stopped_by: str = ""
    hubs: list[int] | None = None  # the open sites, if the allocation does not show them all

    def best_at(self, generations: Any) -> Any:
        """The run's best cost at each of these generations, or NaN before its first feasible network."""
        improved, costs = np.array(self.curve).T
        return np.r_[np.nan, costs][np.searchsorted(improved, generations, side="right")]


@dataclass(frozen=True)
class Record:
    configuration: Configuration
    runs: list[Run]  # run number 0 first
    used_at: int = 0  # when a sweep last asked for it, in milliseconds
    versions: str = ""  # of Python and the libraries that stored it, as name=version with spaces between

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
    """The parameters with a key of its own, such as params.reach, for each of `params`."""
    own = {f"params.{name}": value for name, value in parameters.get("params", {}).items()}
    return {key: value for key, value in parameters.items() if key != "params"} | own


def _digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()
