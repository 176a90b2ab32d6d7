"""The algorithms as values: which operators each uses, what it can honour, and how it is batched."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from sahlp_deap.errors import InputError, unknown
from sahlp_deap.problem.instance import EXTENSIONS, VEHICLES

RATES = ("thesis", "alternative", "appendix_a")
# The extensions that the thesis's GAs take: those that it proposes, and those that change nothing but the fitness.
FUTURE_WORK = ("num_hubs", "multiple_allocation", *VEHICLES)


@dataclass(frozen=True, kw_only=True)
class Algorithm:
    name: str
    title: str
    defaults: Mapping[str, Any]  # its operators, and whatever else differs from the defaults of `Settings`
    rates: Mapping[str, tuple[float, float]]  # of crossover and mutation, for each name in RATES
    version: int = 1  # raise it whenever a seed's trajectory changes: stored runs of another version are not reused
    former_defaults: Mapping[int, Mapping[str, Any]] = field(default_factory=dict)  # by version, for stored runs
    honours: tuple[str, ...] = ()  # of the extensions of the model, and "initial" for a warm start
    batch_pairs: int = 20_000_000  # children are bred in batches of this many node pairs, so that a stop is prompt
    function: Any = field(default=None, compare=False)  # the user's, or its name, in place of the GA loop

    def require(self, option: str) -> None:
        if option not in self.honours:
            lack = "has no warm start" if option == "initial" else f"cannot honour {option}"
            raise InputError(f"{self.title} is the thesis's, and {lack}. Use ga={MEMETIC.name}.")


def _thesis(name: str, crossover: str, crossover_rate: float, mutation_rates: tuple[float, float]) -> Algorithm:
    """Table 4.1 prints two mutation rates; appendix A has its own pair."""
    rates = [*((crossover_rate, rate) for rate in mutation_rates), (0.8, 0.2)]
    return Algorithm(
        name=name,
        title=f"GA-{name}",
        defaults={"crossover": crossover},
        rates=dict(zip(RATES, rates, strict=True)),
        honours=FUTURE_WORK,
    )


GA_1 = _thesis("1", "dcec", 0.55, (0.2, 0.4))
GA_2 = _thesis("2", "mcec", 0.6, (0.4, 0.2))
GA_3 = _thesis("3", "bcrc", 0.6, (0.4, 0.2))
MEMETIC = Algorithm(
    name="memetic",
    title="memetic",
    defaults={
        "creation": "few_hubs",
        "crossover": "regional",
        "mutation": "kick",
        "repair": "hub_rules",
        "improvement": "local_search",
        "survival": "niches",
        "population_size": 40,
        "tournament_size": 2,
        "demote_lone_hubs": False,
    },
    rates=dict.fromkeys(RATES, (0.5, 0.8)) | {"appendix_a": (0.8, 0.2)},
    honours=(*EXTENSIONS, "initial"),
    batch_pairs=400_000,
    version=3,
    former_defaults={1: {"crossover": "mcec"}},
)
GAS = {algorithm.name: algorithm for algorithm in (GA_1, GA_2, GA_3, MEMETIC)}


def algorithm_of(ga: Any) -> Algorithm:
    """From a name, a function or 'module.function'. The user's own must honour everything: we check its answer."""
    if str(ga) in GAS:
        return GAS[str(ga)]
    if not is_own(ga):
        raise InputError(f"{unknown('GA', ga, GAS)} Name your own as module.function.")
    name = ga if isinstance(ga, str) else getattr(ga, "__name__", "your algorithm")
    rates = dict.fromkeys(RATES, (0.0, 0.0))
    return Algorithm(
        name=name, title=name, defaults={"crossover": "none"}, rates=rates, honours=MEMETIC.honours, function=ga
    )


def is_own(ga: Any) -> bool:
    return callable(ga) or (
        isinstance(ga, str) and "." in ga and all(map(str.isidentifier, ga.replace(":", ".").split(".")))
    )


def ga_name(ga: object) -> str:
    """Also for the names in a user's table of runs."""
    return f"GA-{ga}" if str(ga).isdigit() else str(ga)
