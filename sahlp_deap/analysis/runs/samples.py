"""A sample: the runs of one configuration. Runs whose parameters differ are never pooled."""

import functools
import hashlib
import json
import operator
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from sahlp_deap.compiled import Floats
from sahlp_deap.evolution.algorithms import GAS, RATES, algorithm_of, ga_name, is_own
from sahlp_deap.evolution.built_in import BUILT_IN
from sahlp_deap.evolution.settings import limits_under, settings_for
from sahlp_deap.instances.catalogue import HIT_TOLERANCE, best_known, catalogue
from sahlp_deap.store.records import Record, flattened
from sahlp_deap.store.rows import summary

RUN_COLUMNS = ("run", "seed", "cost", "seconds", "generations")
POPULATION_MEAN = "population_mean"
FURTHER_COLUMNS = (POPULATION_MEAN, "evaluations", "moves")  # of a run, which some lack
STOPPED_BY = "stopped_by"  # the one column of text
SECONDS, COST, EVALUATIONS = range(3)  # the columns of a trace. Its evaluations are NaN if they were not counted.
RATE_KEYS = ("crossover_rate", "mutation_rate")
Item = TypeVar("Item")


@dataclass(eq=False)
class Sample:
    instance: str
    instance_hash: str
    nodes: int  # 0 if unknown
    parameters: dict[str, str]
    runs: dict[str, Floats]  # by RUN_COLUMNS, FURTHER_COLUMNS and STOPPED_BY
    curve: tuple[Any, Any] = field(default=((), ()))  # generations, and the mean best cost at each
    traces: dict[int, Floats] = field(default_factory=dict)  # by run: a row for each improvement, and the end
    ga_file: str = ""  # the user's name for this variant of its GA,
    ga_file_keys: tuple[str, ...] = ()  # and the parameters that the name stands for
    used_at: int = 0  # when a sweep last asked for it, if we know
    source: str = ""  # the arguments of `load` as JSON, unless the instance's name says it all
    versions: str = ""  # as in its record
    label: str = ""  # the name that the user gave it for this report
    shared: dict[str, str] = field(default_factory=dict)  # the changes that all samples beside it have too
    telling: frozenset[str] = frozenset()  # the keys in which it differs from another that has its label otherwise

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
        """The version of the sample's algorithm, without the hashes of the user's files."""
        return self.parameters.get("algorithm", "").partition("+")[0]

    @property
    def hits(self) -> int:
        return int((self.costs <= best_known(self.instance) + HIT_TOLERANCE).sum())

    def traces_by(self, effort: int) -> list[Floats]:
        """The traces that have this measure of effort, SECONDS or EVALUATIONS, as rows of the effort and the cost."""
        return [trace[:, [effort, COST]] for trace in self.traces.values() if not np.isnan(trace[:, effort]).any()]

    @property
    def drafts(self) -> dict[str, str]:
        """The hash of each of the user's functions, by its name."""
        names = [name for kind in ("ga", *BUILT_IN) if is_own(name := self.parameters.get(kind, ""))]
        return dict(zip(names, self.parameters.get("algorithm", "").split("+")[1:], strict=False))

    @functools.cached_property
    def changes(self) -> dict[str, str]:
        """The parameters in which the sample departs from its GA's defaults."""
        ga, usual = self.parameters["ga"], defaults(self.parameters["ga"], "thesis", self.version)
        usual = usual | {_column_of(key): "" for key in limits_under(self.parameters)}
        changes = {
            key: text
            for key, text in self.parameters.items()
            if key not in ("ga", "rep") and text != usual.get(key, "")
        }
        for rates in RATES if changes.keys() & RATE_KEYS else ():
            if all(self.parameters[key] == defaults(ga, rates).get(key) for key in RATE_KEYS):
                return {"rates": rates} | {key: text for key, text in changes.items() if key not in RATE_KEYS}
        return changes

    @functools.cached_property
    def setting(self) -> str:
        return spelt(self.changes)

    @property
    def method(self) -> str:
        """The start of its label: its GA and its representation, or the name that the user gave it."""
        if self.label and "rep" not in self.telling:
            return self.label
        return f"{self.label or self.ga_file or ga_name(self.parameters['ga'])} {self.parameters['rep']}"

    @property
    def ga(self) -> str:
        """What tables show in their column for the GA."""
        return self.label or self.ga_file or self.parameters["ga"]

    @property
    def shown_setting(self) -> str:
        """What tables show in their column for the setting. A name that the user gave stands for it."""
        return self.own_setting if self.label else self.setting

    @property
    def variant(self) -> str:
        """The label that tables and figures show for the sample."""
        return f"{self.method} {self.own_setting}".strip()

    @property
    def own_setting(self) -> str:
        """The settings for the label: the changes that its name does not imply, and that not all samples share."""
        named = {"algorithm", *self.ga_file_keys, *(["rates"] if set(self.ga_file_keys) & set(RATE_KEYS) else [])}
        silent = (self.changes.keys() if self.label else named | self.shared.keys()) - self.telling
        return spelt({key: text for key, text in self.changes.items() if key not in silent})

    @property
    def key(self) -> str:
        return hashlib.sha256(
            repr((self.instance_hash or self.instance, sorted(self.parameters.items()))).encode()
        ).hexdigest()[:10]


def spelt(changes: dict[str, str]) -> str:
    return " ".join(f"{key}={text}" for key, text in changes.items())


def samples_of(records: Iterable[Record]) -> list[Sample]:
    """A sample for each stored record. Values of a param that read alike, such as 1 and 1.0, get their types."""
    pairs = [(sample_of(record), record.configuration.parameters.get("params", {})) for record in records]
    values = [(sample, f"params.{name}", value) for sample, params in pairs for name, value in params.items()]
    for alike in grouped(values, lambda each: (each[1], as_text(each[2]))).values():
        for sample, key, value in alike if len({type(value) for *_, value in alike}) > 1 else []:
            sample.parameters[key] = f"{value} ({type(value).__name__})"
    return [sample for sample, _ in pairs]


def sample_of(record: Record) -> Sample:
    configuration = record.configuration
    parameters = flattened(configuration.parameters)
    parameters |= {key: "null" for key, value in parameters.items() if key.startswith("params.") and value is None}
    parameters |= {"base_seed": configuration.seed, "algorithm": configuration.algorithm}
    keys = (*RUN_COLUMNS[1:], *FURTHER_COLUMNS)
    runs = {key: np.array([getattr(run, key) for run in record.runs], dtype=float) for key in keys}
    runs[STOPPED_BY] = np.array([run.stopped_by for run in record.runs], object)
    runs["run"] = np.arange(len(record.runs), dtype=float)
    texts = with_defaults(_as_columns(parameters))
    traces = {
        number: np.column_stack([run.trace, run.evaluation_counts or np.full(len(run.trace), np.nan)])
        for number, run in enumerate(record.runs)
        if run.trace
    }
    identity = (configuration.instance, configuration.instance_hash, configuration.nodes)
    named = tuple(map(_column_of, configuration.ga_file_keys))
    curve = record.mean_curve() if record.runs else ((), ())
    source = "" if configuration.source == {"source": configuration.instance} else json.dumps(configuration.source)
    naming = (configuration.ga_file, named)
    return Sample(*identity, texts, runs, curve, traces, *naming, record.used_at, source, record.versions)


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
    """A sample's parameters with its GA's defaults filled in, in one order.

    A blank counts only as a limit turned off.
    """
    usual = defaults(parameters["ga"], "thesis")
    return usual | {key: text for key, text in sorted(parameters.items()) if text or key in usual}


@functools.cache
def operators(ga: str) -> dict[str, str]:
    """A GA's default operators by kind. A sample's parameters name only those that it replaces."""
    return {kind: getattr(settings_for(ga), kind) for kind in BUILT_IN} if ga in GAS else {}


def _as_columns(parameters: dict[str, Any]) -> dict[str, str]:
    """Parameters as text, under the names of `runs.csv`, in which `generations` is how many a run took."""
    return {_column_of(key): as_text(value) for key, value in parameters.items()}


def _column_of(key: str) -> str:
    return "max_generations" if key == "generations" else key


def in_order(samples: Iterable[Sample]) -> list[Sample]:
    """Label the samples and sort them as the thesis does. Two networks of one name are told apart by their hashes."""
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
    """Copies of the samples whose labels leave out what they all share, and show what tells them apart."""
    shared = {
        key: text for key, text in samples[0].changes.items() if all(one.changes.get(key) == text for one in samples)
    }
    samples, telling = [replace(sample, shared=shared, telling=frozenset()) for sample in samples], {}
    for variant, alike in grouped(samples, "variant").items():
        values = [one.changes | {"rep": one.parameters["rep"]} for one in alike]
        keys = {key for key in set().union(*values) if len({one.get(key) for one in values}) > 1}
        # Another function has another hash, which need not be said.
        telling[variant] = frozenset(keys - {"algorithm"} if alike[0].label and keys & BUILT_IN.keys() else keys)
    return [replace(sample, telling=telling[sample.variant]) for sample in samples]


def grouped(items: Iterable[Item], key: str | Callable[[Item], Any]) -> dict[Any, list[Item]]:
    """Group items by a function's value, or by the attribute of a given name."""
    key = operator.attrgetter(key) if isinstance(key, str) else key
    groups: dict[Any, list[Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups
