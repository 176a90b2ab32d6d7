"""A configuration, its runs, and the form in which they are stored."""

import hashlib
import json
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sahlp_deap.evolution.settings import settings_for
from sahlp_deap.files import FORMAT_VERSION, require_known_format
from sahlp_deap.problem.instance import Instance
from sahlp_deap.reading.loading import read_network


@dataclass(frozen=True)
class Configuration:
    instance: str  # as people read it
    source: dict[str, Any]  # the arguments of `load`
    instance_hash: str
    nodes: int
    parameters: dict[str, Any]  # the fields of `Settings`
    rates: str
    seed: int
    algorithm: str  # its version, and hashes of the user's operators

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
    def label(self) -> str:
        ga, rep = self.parameters["ga"], self.parameters["rep"]
        usual = vars(settings_for(ga, rep=rep))
        changes = [f"{key}={value}" for key, value in self.parameters.items() if value != usual[key]]
        return " ".join([self.instance, ga_name(ga), rep, *changes, *([f"seed={self.seed}"] if self.seed else [])])


@dataclass(frozen=True)
class Run:
    seed: int
    cost: float
    seconds: float
    generations: int
    allocation: list[int]
    curve: list[tuple[int, float]]  # the best cost at each generation that improved it

    def best_at(self, generations: Any) -> Any:
        """NaN before the first feasible network."""
        improved, costs = np.array(self.curve).T
        return np.r_[np.nan, costs][np.searchsorted(improved, generations, side="right")]


@dataclass(frozen=True)
class Record:
    configuration: Configuration
    runs: list[Run]  # run number 0 first

    def mean_curve(self, points: int = 24) -> tuple[Any, Any]:
        """Generations, spaced to show the early ones, and the runs' mean best cost at each."""
        last = max(run.generations for run in self.runs)
        generations = np.unique(np.r_[0, np.geomspace(1, max(last, 1), points).round()]).astype(int)
        mean = np.mean([run.best_at(generations) for run in self.runs], axis=0)
        return generations[np.isfinite(mean)], mean[np.isfinite(mean)]

    def to_json(self) -> str:
        content = {"configuration": asdict(self.configuration), "runs": [vars(run) for run in self.runs]}
        return json.dumps({"format_version": FORMAT_VERSION, **content}, separators=(",", ":"))

    @classmethod
    def from_json(cls, text: str) -> "Record":
        content = json.loads(text)
        require_known_format(content["format_version"], "A stored result")
        return cls(Configuration(**content["configuration"]), [Run(**run) for run in content["runs"]])


def ga_name(ga: object) -> str:
    return f"GA-{ga}" if str(ga).isdigit() else str(ga)


def _digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()
