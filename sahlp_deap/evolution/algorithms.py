"""GA-1, GA-2, GA-3 and the memetic GA, each stated whole: its operators, its rates, its sizes and its limits.

All four run the loop of the thesis's Algorithm 2, which is `loop.py`. It creates, repairs and evaluates a population.
In each generation it selects parents, crosses and repairs, mutates and repairs, evaluates, and picks the survivors.
`built_in.py` has the operator of each name.
"""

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
    defaults: Mapping[str, Any]  # of its `Settings`, but for the rates
    rates: Mapping[str, tuple[float, float]]  # of crossover and mutation, for each name in RATES
    version: int = 1  # raise it whenever a seed's trajectory changes: stored runs of another version are not reused
    former_defaults: Mapping[int, Mapping[str, Any]] = field(default_factory=dict)  # by version, for stored runs
    honours: tuple[str, ...] = ()  # of the extensions of the model, and "initial" for a warm start
    batch_pairs: int = 20_000_000  # children are bred in batches of this many node pairs, so that a stop is prompt
    function: Any = field(default=None, compare=False)  # the user's, or its name, in place of the GA loop

    def require(self, option: str) -> None:
        if option not in self.honours:
            lack = "has no warm start" if option == "initial" else f"cannot honour {option}"
            lack = "is for hub networks, not for customers and sites" if option == "facilities" else lack
            raise InputError(f"{self.title} is the thesis's, and {lack}. Use ga={MEMETIC.name}.")


# What the thesis's three GAs share, with the sections that describe it.
THESIS = {
    "creation": "random_hubs",  # 3.1.3: from 2 to n/2 random hubs, and each node at the nearest
    "selection": "tournament",  # 3.3
    "tournament_size": 4,
    "demote_lone_hubs": True,  # 3.4: a crossover turns a hub without spokes into a spoke
    "mutation": "mixed",  # 3.5: shift, swap or replace-hub, by these odds
    "shift_odds": 0.2,
    "swap_odds": 0.6,
    "replace_hub_odds": 0.2,
    "repair": "capacity",  # 3.6: the lightest spokes leave an overloaded hub
    "improvement": "none",
    "survival": "elitist",  # 3.3: the best parents replace random children
    "elites": 4,
    "population_size": 500,  # 4.1
    "generations": 1000,
    "patience": 150,  # generations without improvement
}


def _thesis(name: str, crossover: str, crossover_rate: float, mutation_rates: tuple[float, float]) -> Algorithm:
    """Define one of the thesis's GAs. Table 4.1 prints two mutation rates, and appendix A has rates of its own."""
    rates = dict(zip(RATES, [*((crossover_rate, rate) for rate in mutation_rates), (0.8, 0.2)], strict=True))
    defaults = THESIS | {"crossover": crossover}
    return Algorithm(name=name, title=f"GA-{name}", defaults=defaults, rates=rates, honours=FUTURE_WORK)


# They differ only in their crossover and their rates.
GA_1 = _thesis("1", "dcec", 0.55, (0.2, 0.4))  # the double-cluster exchange crossover, 3.4.2
GA_2 = _thesis("2", "mcec", 0.6, (0.4, 0.2))  # the multi-cluster exchange crossover, 3.4.1
GA_3 = _thesis("3", "bcrc", 0.6, (0.4, 0.2))  # the best cost route crossover, 3.4.3
MEMETIC = Algorithm(
    name="memetic",
    title="memetic",
    defaults=THESIS
    | {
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
    honours=(*EXTENSIONS, "facilities", "initial"),
    batch_pairs=400_000,
    version=3,
    former_defaults={1: {"crossover": "mcec"}},
)
GAS = {algorithm.name: algorithm for algorithm in (GA_1, GA_2, GA_3, MEMETIC)}


def algorithm_of(ga: Any) -> Algorithm:
    """The algorithm for a name, a function or 'module.function'. The user's own must honour every option."""
    if str(ga) in GAS:
        return GAS[str(ga)]
    if not is_own(ga):
        raise InputError(f"{unknown('GA', ga, GAS)} Name your own as module.function.")
    name = ga if isinstance(ga, str) else getattr(ga, "__name__", "your algorithm")
    rates = dict.fromkeys(RATES, (0.0, 0.0))
    return Algorithm(
        name=name,
        title=name,
        defaults=THESIS | {"crossover": "none"},
        rates=rates,
        honours=MEMETIC.honours,
        function=ga,
    )


def is_own(ga: Any) -> bool:
    return callable(ga) or (
        isinstance(ga, str) and "." in ga and all(map(str.isidentifier, ga.replace(":", ".").split(".")))
    )


def ga_name(ga: object) -> str:
    """A GA's name for people, such as GA-2 for 2. Any other name stays as it is."""
    return f"GA-{ga}" if str(ga).isdigit() else str(ga)
