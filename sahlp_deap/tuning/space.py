"""What is tuned and what is held fixed, from Hydra's overrides."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution

from sahlp_deap.errors import InputError
from sahlp_deap.evolution.settings import PARAMETERS
from sahlp_deap.sweeps.earlier_releases import as_stored
from sahlp_deap.sweeps.planning.composition import Composer, explained
from sahlp_deap.sweeps.planning.key_usage import KeyUsage
from sahlp_deap.sweeps.planning.overrides import key_of
from sahlp_deap.sweeps.planning.plan import Request, plan

if TYPE_CHECKING:
    from sahlp_deap.store.store import Store

WHOLE_KEYS = ("population_size", "tournament_size", "elites", "generations", "patience", "max_evaluations")


@dataclass
class Space:
    composer: Composer
    fixed: list[str]
    distributions: dict[str, BaseDistribution]
    usage: KeyUsage = field(default_factory=KeyUsage)
    store: "Store | None" = None  # once the arguments have been checked

    def planned(self, values: dict[str, Any], *others: str) -> tuple[Any, list[Request]]:
        """The master config, and a request for each instance. Without values, for the default setting."""
        overrides = [*self.fixed, *(f"{key}={value}" for key, value in values.items()), *others]
        master, requests = plan(self.composer, overrides, multirun=True, usage=self.usage)
        return master, as_stored(requests, self.store) if self.store else requests

    def requests(self, values: dict[str, Any]) -> list[Request]:
        requests = self.planned(values)[1]
        if len({request.configuration.instance_hash for request in requests}) < len(requests):
            raise InputError(
                "The experiment sweeps more than its instances. Give one value for each key that is not tuned."
            )
        return requests

    def check(self) -> None:
        """Check, before any work, every choice and both ends of every range."""
        choices = {key: ",".join(map(str, one.choices)) for key, one in self._of(CategoricalDistribution).items()}
        ranges = self._of(FloatDistribution) | self._of(IntDistribution)
        for end in ("low", "high"):
            self.planned(choices | {key: getattr(one, end) for key, one in ranges.items()})

    def default_values(self) -> dict[str, Any]:
        """The default setting's values: none but the required params, each at the start of its range."""
        required = {
            f"params.{name}"
            for plugin in self.usage.plugins
            for name, parameter in plugin.parameters.items()
            if parameter.default is parameter.empty
        }
        starts = {key: one.choices[0] for key, one in self._of(CategoricalDistribution).items()}
        starts |= {key: one.low for key, one in (self._of(FloatDistribution) | self._of(IntDistribution)).items()}
        return {key: start for key, start in starts.items() if key in required}

    def _of(self, kind: type) -> dict[str, Any]:
        return {key: one for key, one in self.distributions.items() if isinstance(one, kind)}


def space_of(composer: Composer, arguments: list[str]) -> Space:
    space = Space(composer, [], {})
    with explained():
        composer.search_overrides = [one for one in arguments if key_of(one) == "hydra.searchpath"]
        for override in composer.parse(arguments):
            key = override.key_or_group
            if key == "baseline":
                raise InputError("baseline is for sweeps. tune tests against the default setting.")
            if not override.is_sweep_override() or key == "instance":
                space.fixed.append(override.input_line)
            elif (
                key in ("runs", "seed", "rerun", "max_jobs", "experiment")
                or key.startswith("input")
                or override.is_hydra_override()
            ):
                raise InputError(
                    f"{key} cannot be tuned. Give it one value; the keys of the search are {', '.join(PARAMETERS)}."
                )
            else:
                space.distributions[key] = _distribution(override)
    if not space.distributions:
        raise InputError("Nothing is to be tuned. Give a key a range, as in 'mutation_rate=interval(0,1)' or ga=1,2,3.")
    return space


def _distribution(override: Any) -> BaseDistribution:
    sweep = override.value()
    if override.is_interval_sweep():
        is_whole, log = isinstance(sweep.start, int), "log" in sweep.tags  # int(interval(...)), tag(log, ...)
        if (key := override.key_or_group) in WHOLE_KEYS and not is_whole:
            start, stop = math.ceil(sweep.start), math.floor(sweep.end) + 1
            raise InputError(
                f"{key} takes whole numbers, and an interval has fractions. Give '{key}=range({start},{stop})'."
            )
        return (IntDistribution if is_whole else FloatDistribution)(sweep.start, sweep.end, log=log)
    values = list(override.sweep_iterator())
    if not values:
        raise InputError(f"{override.input_line} holds no value.")
    if override.is_range_sweep() and all(isinstance(value, int) for value in values):
        return IntDistribution(min(values), max(values), log="log" in sweep.tags, step=abs(sweep.step))
    if override.is_range_sweep():
        return FloatDistribution(min(values), max(values), step=abs(float(sweep.step)))
    return CategoricalDistribution(list(override.sweep_string_iterator()))
