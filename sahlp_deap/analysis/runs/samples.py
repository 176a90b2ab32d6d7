"""A sample: the runs of one configuration. Runs whose parameters differ are never pooled."""

import functools
import hashlib
import operator
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from sahlp_deap.compiled import Floats
from sahlp_deap.evolution.algorithms import GAS, RATES, algorithm_of, ga_name, is_own
from sahlp_deap.evolution.built_in import BUILT_IN
from sahlp_deap.evolution.settings import settings_for
from sahlp_deap.instances.catalogue import HIT_TOLERANCE, best_known, catalogue
from sahlp_deap.store.records import Record, flattened
from sahlp_deap.store.rows import summary

RUN_COLUMNS = ("run", "seed", "cost", "seconds", "generations")
POPULATION_MEAN = "population_mean"  # a further column of a run, which some lack
RATE_KEYS = ("crossover_rate", "mutation_rate")
Item = TypeVar("Item")


@dataclass(eq=False)
class Sample:
    instance: str
    instance_hash: str
    nodes: int  # 0 if unknown
    parameters: dict[str, str]
    runs: dict[str, Floats]  # by RUN_COLUMNS and POPULATION_MEAN
    curve: tuple[Any, Any] = field(default=((), ()))  # generations, and the mean best cost at each
    traces: dict[int, Floats] = field(default_factory=dict)  # by run: rows of processor seconds and cost
    shared: str = ""  # the part of `setting` that all samples beside it have too
    is_only_version: bool = False  # no sample beside it has another version of its algorithm or of the user's files

    @property
    def costs(self) -> Floats:
        return self.runs["cost"]

    @property
    def summary(self) -> dict[str, float]:
        return summary(self.instance, self.costs, self.runs["seconds"])

    @property
    def family(self) -> str:
        return catalogue()[self.instance].family if self.instance in catalogue() else "other"

    @property
    def version(self) -> str:
        """Of its algorithm, without the hashes of the user's files."""
        return self.parameters.get("algorithm", "").partition("+")[0]

    @property
    def hits(self) -> int:
        return int((self.costs <= best_known(self.instance) + HIT_TOLERANCE).sum())

    @functools.cached_property
    def setting(self) -> str:
        """How it departs from its GA's defaults; empty if it does not."""
        ga, words = self.parameters["ga"], []
        usual = defaults(ga, "thesis", self.version)
        changed = [
            key for key in self.parameters if key not in ("ga", "rep") and self.parameters[key] != usual.get(key, "")
        ]
        for rates in RATES:
            if set(changed) & set(RATE_KEYS) and all(
                self.parameters[key] == defaults(ga, rates).get(key) for key in RATE_KEYS
            ):
                changed, words = [key for key in changed if key not in RATE_KEYS], [f"rates={rates}"]
        return " ".join(words + [f"{key}={self.parameters[key]}" for key in changed])

    @property
    def method(self) -> str:
        return f"{ga_name(self.parameters['ga'])} {self.parameters['rep']}"

    @property
    def variant(self) -> str:
        words = [word for word in self.setting.split() if word not in self.shared.split()]
        return " ".join([self.method, *(_unversioned(words) if self.is_only_version else words)])

    @property
    def key(self) -> str:
        return hashlib.sha256(
            repr((self.instance_hash or self.instance, sorted(self.parameters.items()))).encode()
        ).hexdigest()[:10]


def sample_of(record: Record) -> Sample:
    configuration = record.configuration
    parameters = {
        **flattened(configuration.parameters),
        "base_seed": configuration.seed,
        "algorithm": configuration.algorithm,
    }
    keys = (*RUN_COLUMNS[1:], POPULATION_MEAN)
    runs = {key: np.array([getattr(run, key) for run in record.runs], dtype=float) for key in keys}
    runs["run"] = np.arange(len(record.runs), dtype=float)
    texts = with_defaults(_as_columns(parameters))
    traces = {number: np.array(run.trace) for number, run in enumerate(record.runs) if run.trace}
    identity = (configuration.instance, configuration.instance_hash, configuration.nodes)
    return Sample(*identity, texts, runs, record.mean_curve(), traces)


def as_text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


@functools.cache
def defaults(ga: str, rates: str, version: str = "") -> dict[str, str]:
    if ga not in GAS and not is_own(ga):
        return {}
    former = algorithm_of(ga).former_defaults.get(int(version), {}) if version.isdecimal() else {}
    settings = settings_for(ga, rates, **former)
    return _as_columns({**settings.identifying(), "base_seed": 0, "algorithm": settings.algorithm.version})


def with_defaults(parameters: dict[str, str]) -> dict[str, str]:
    """In one order, from a store or from a table. A blank is a value only where it turns a stop off."""
    usual = defaults(parameters["ga"], "thesis")
    return usual | {key: text for key, text in sorted(parameters.items()) if text or key in usual}


@functools.cache
def operators(ga: str) -> dict[str, str]:
    """The GA's own, of which a sample's parameters name only those that it replaces."""
    return {kind: getattr(settings_for(ga), kind) for kind in BUILT_IN} if ga in GAS else {}


def _as_columns(parameters: dict[str, Any]) -> dict[str, str]:
    """In a table, `generations` is how many a run took."""
    return {"max_generations" if key == "generations" else key: as_text(value) for key, value in parameters.items()}


def in_order(samples: Iterable[Sample]) -> list[Sample]:
    """In the thesis's order. Two networks that share a name are told apart by their hashes."""
    samples = side_by_side(list(samples))
    versions = Counter(
        name for name, _ in {(sample.instance, sample.instance_hash) for sample in samples if sample.instance_hash}
    )
    samples = [
        replace(sample, instance=f"{sample.instance} #{sample.instance_hash[:6]}")
        if versions[sample.instance] > 1
        else sample
        for sample in samples
    ]
    places = {name: place for place, name in enumerate(catalogue())}
    return sorted(
        samples,
        key=lambda one: (
            places.get(one.instance, len(places)),
            one.instance,
            one.setting,
            one.parameters["ga"],
            one.parameters["rep"] != "set",
        ),
    )


def side_by_side(samples: list[Sample]) -> list[Sample]:
    """The samples, with variants that leave out what they all share."""
    shared = [word for word in samples[0].setting.split() if all(word in one.setting.split() for one in samples)]
    alike = grouped(samples, lambda one: (one.method, *_unversioned(one.setting.split())))
    several = {one for group in alike.values() if len({one.setting for one in group}) > 1 for one in group}
    return [replace(sample, shared=" ".join(shared), is_only_version=sample not in several) for sample in samples]


def _unversioned(words: list[str]) -> list[str]:
    return [word for word in words if not word.startswith("algorithm=")]


def grouped(items: Iterable[Item], key: str | Callable[[Item], Any]) -> dict[Any, list[Item]]:
    """By a function, or by the name of an attribute."""
    key = operator.attrgetter(key) if isinstance(key, str) else key
    groups: dict[Any, list[Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups
