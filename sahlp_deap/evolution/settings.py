"""Every parameter of a search, and its checks, for `solve` and for the schema of sweeps alike."""

import dataclasses
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from sahlp_deap.chromosomes.individuals import REPRESENTATIONS
from sahlp_deap.errors import InputError, unknown
from sahlp_deap.evolution.algorithms import MEMETIC, RATES, Algorithm, algorithm_of
from sahlp_deap.operators.crossover_variants import CROSSOVERS
from sahlp_deap.problem import checks

MAX_POPULATION = 100_000
# The version of the memetic GA in which each of its operators last changed.
MEMETIC_OPERATORS = {"creation": 2, "crossover": 2, "mutation": 3, "repair": 2, "improvement": 3, "survival": 3}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The parameters of one search. `algorithms.py` has the values that each GA gives them."""

    ga: Any  # 1, 2, 3, memetic, or a whole algorithm as module.function
    rep: str = "list"
    crossover_rate: float
    mutation_rate: float
    # Each operator is module.function, or a name from `built_in.BUILT_IN`.
    crossover: Any
    mutation: Any  # by the odds below
    creation: Any
    selection: Any
    repair: Any
    improvement: Any
    survival: Any
    params: dict[str, Any] = field(default_factory=dict)  # for the user's functions that name them
    shift_odds: float
    swap_odds: float
    replace_hub_odds: float
    demote_lone_hubs: bool  # crossovers turn a hub without spokes into a spoke
    population_size: int
    tournament_size: int
    elites: int  # for survival=elitist
    generations: int | None  # this and patience are off by default if there is a budget
    patience: int | None  # generations without improvement
    time_limit: float | None = None  # seconds for each run
    target: float | None = None  # a cost that ends a run
    max_evaluations: int | None = None  # a budget of whole networks that are given their fitness
    cpu_limit: float | None = None  # a budget of processor seconds

    def __post_init__(self) -> None:
        if not isinstance(self.rep, str) or self.rep not in REPRESENTATIONS:
            raise unknown("representation", self.rep, REPRESENTATIONS)
        if not isinstance(self.demote_lone_hubs, bool):
            raise InputError(f"demote_lone_hubs must be true or false, not {self.demote_lone_hubs!r}.")
        if not isinstance(self.params, Mapping) or not all(isinstance(name, str) for name in self.params):
            raise InputError(f"params takes names and values, such as params.strength=3, not {self.params!r}.")
        values = vars(self)
        values["params"], values["improvement"] = dict(self.params), self.improvement or "none"
        for name in ("crossover_rate", "mutation_rate", "shift_odds", "swap_odds", "replace_hub_odds"):
            values[name] = checks.number(name, values[name], most=1)
        for name, least in (("population_size", 2), ("tournament_size", 1), ("elites", 0)):
            values[name] = checks.whole_number(name, values[name], least)
        for name, least in (("generations", 0), ("patience", 1), ("max_evaluations", 1)):
            if values[name] is not None:
                values[name] = checks.whole_number(name, values[name], least)
        for name in ("time_limit", "cpu_limit", "target"):
            if values[name] is not None:
                values[name] = checks.number(name, values[name])
        if all(values[name] is None for name in (*LIMITS, "time_limit", *BUDGETS)):
            raise InputError("Nothing would end the run. Give generations, patience, time_limit or a budget.")
        if self.shift_odds + self.swap_odds + self.replace_hub_odds == 0:
            raise InputError("shift_odds, swap_odds and replace_hub_odds may not all be 0.")
        if max(self.population_size, self.tournament_size) > MAX_POPULATION:
            raise InputError(f"population_size and tournament_size may not exceed {MAX_POPULATION:,}.")
        if self.elites > self.population_size and "elites" not in unread_keys(values):
            raise InputError(f"elites ({self.elites}) exceeds population_size ({self.population_size}).")

    @property
    def algorithm(self) -> Algorithm:
        return algorithm_of(self.ga)

    @property
    def version(self) -> str:
        """The version of the search. A thesis GA that borrows the memetic GA's operators changes with them."""
        borrowed = [last for kind, last in MEMETIC_OPERATORS.items() if getattr(self, kind) == MEMETIC.defaults[kind]]
        return str(max([self.algorithm.version, *borrowed]))

    @property
    def starts_greedily(self) -> bool:
        """Whether the first generation holds a greedy network, so that there is an answer whenever the run stops."""
        return self.creation == "few_hubs"

    @property
    def is_penalised(self) -> bool:
        return self.repair == "penalty"

    def identifying(self) -> dict[str, Any]:
        """The parameters that tell this search from others. Their hash seeds a sweep's runs, so it must not change."""
        if self.algorithm.function is not None:
            keys = [*FOR_ANY_ALGORITHM, "rep", "crossover_rate", "mutation_rate"]  # every table of runs has these
        else:
            keys = list(PARAMETERS)
        usual = vars(settings_for(self.ga))
        return {
            key: value
            for key, value in vars(self).items()
            if key in keys and not (key in ADDED and value == usual[key])
        }


PARAMETERS = tuple(each.name for each in dataclasses.fields(Settings))
BUDGETS = ("max_evaluations", "cpu_limit")
LIMITS = ("generations", "patience")  # whose defaults give way to a budget
FOR_ANY_ALGORITHM = ("ga", "params", "time_limit", "target", *BUDGETS)
# Since release 1. They count in an identity only where they are not the algorithm's default.
ADDED = ("creation", "selection", "repair", "improvement", "survival", "params", *BUDGETS)


# The keys that only some operators read: for each, the kind of operator, and which of them do.
READ_BY: dict[str, tuple[str, Collection[str]]] = {
    **dict.fromkeys(("shift_odds", "swap_odds", "replace_hub_odds"), ("mutation", ["mixed"])),
    "demote_lone_hubs": ("crossover", list(CROSSOVERS)),
    "tournament_size": ("selection", ["tournament"]),
    "elites": ("survival", ["elitist"]),
}


def unread_keys(values: Mapping[str, Any]) -> set[str]:
    return {key for key, (kind, readers) in READ_BY.items() if values.get(kind) not in readers}


def limits_under(parameters: Mapping[str, Any]) -> dict[str, None]:
    """The defaults that these parameters turn off by having a budget."""
    return dict.fromkeys(LIMITS) if any(parameters.get(key) not in (None, "") for key in BUDGETS) else {}


def settings_for(ga: Any, rates: str = "thesis", **parameters: Any) -> Settings:
    """The algorithm's defaults, overridden by `parameters`."""
    algorithm = algorithm_of(ga)
    if rates not in RATES:
        raise unknown("rates", rates, RATES)
    for key in parameters:
        if key not in PARAMETERS:
            raise unknown("parameter", key, PARAMETERS)
    crossover_rate, mutation_rate = algorithm.rates[rates]
    defaults = {"crossover_rate": crossover_rate, "mutation_rate": mutation_rate, **algorithm.defaults}
    defaults |= limits_under(parameters)
    settings = Settings(ga=algorithm.function or algorithm.name, **defaults | parameters)
    if algorithm.function is not None and parameters and (keys := only_for_gas(algorithm, parameters)):
        raise InputError(f"{keys[0]} is for the GAs, and {algorithm.title} would ignore it. Give its own as params.")
    return settings


def only_for_gas(own: Algorithm, parameters: Mapping[str, Any]) -> list[str]:
    """The parameters that are set, and that a whole algorithm of the user's would not get."""
    usual = vars(settings_for(own.function)) | limits_under(parameters)
    return [key for key, value in parameters.items() if key not in FOR_ANY_ALGORITHM and value != usual[key]]
