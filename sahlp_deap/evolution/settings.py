"""Every parameter of a search and its default, for `solve` and for the schema of sweeps alike."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from sahlp_deap.chromosomes.individuals import REPRESENTATIONS
from sahlp_deap.errors import InputError, unknown
from sahlp_deap.problem import checks

# Raise this whenever a seed's trajectory changes: stored runs of another version are not reused.
ALGORITHM_VERSIONS = {"1": 1, "2": 1, "3": 1, "memetic": 1}

GAS: dict[str, dict[str, Any]] = {
    "1": {"crossover": "dcec"},
    "2": {"crossover": "mcec"},
    "3": {"crossover": "bcrc"},
    "memetic": {
        "crossover": "mcec",
        "mutation": "kick",
        "population_size": 40,
        "tournament_size": 2,
        "demote_lone_hubs": False,
    },
}
# (crossover, mutation) for each GA. Table 4.1 prints two mutation rates; appendix A has its own pair.
RATES = {
    "thesis": {"1": (0.55, 0.2), "2": (0.6, 0.4), "3": (0.6, 0.4), "memetic": (0.5, 0.8)},
    "alternative": {"1": (0.55, 0.4), "2": (0.6, 0.2), "3": (0.6, 0.2), "memetic": (0.5, 0.8)},
    "appendix_a": dict.fromkeys(GAS, (0.8, 0.2)),
}
MAX_POPULATION = 100_000


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The defaults are the thesis's (section 4.1)."""

    ga: str
    rep: str = "list"
    crossover_rate: float
    mutation_rate: float
    crossover: Any  # dcec, mcec, bcrc or module.function
    mutation: Any = "mixed"  # mixed (by the odds below), shift, swap, replace_hub, kick or module.function
    shift_odds: float = 0.2
    swap_odds: float = 0.6
    replace_hub_odds: float = 0.2
    demote_lone_hubs: bool = True  # crossovers turn a hub without spokes into a spoke
    population_size: int = 500
    tournament_size: int = 4
    elites: int = 4  # unused by the memetic GA, in which the best of each hub set survives
    generations: int = 1000
    patience: int | None = 150  # generations without improvement
    time_limit: float | None = None  # seconds for each run
    target: float | None = None  # a cost that ends a run

    def __post_init__(self) -> None:
        if not isinstance(self.rep, str) or self.rep not in REPRESENTATIONS:
            raise unknown("representation", self.rep, REPRESENTATIONS)
        if not isinstance(self.demote_lone_hubs, bool):
            raise InputError(f"demote_lone_hubs must be true or false, not {self.demote_lone_hubs!r}.")
        values = vars(self)
        for name in ("crossover_rate", "mutation_rate", "shift_odds", "swap_odds", "replace_hub_odds"):
            values[name] = checks.number(name, values[name], most=1)
        for name, least in (("population_size", 2), ("tournament_size", 1), ("elites", 0), ("generations", 0)):
            values[name] = checks.whole_number(name, values[name], least)
        if self.patience is not None:
            values["patience"] = checks.whole_number("patience", self.patience, 1)
        for name in ("time_limit", "target"):
            if values[name] is not None:
                values[name] = checks.number(name, values[name])
        if self.shift_odds + self.swap_odds + self.replace_hub_odds == 0:
            raise InputError("shift_odds, swap_odds and replace_hub_odds may not all be 0.")
        if max(self.population_size, self.tournament_size) > MAX_POPULATION:
            raise InputError(f"population_size and tournament_size may not exceed {MAX_POPULATION:,}.")
        if self.elites > self.population_size:
            raise InputError(f"elites ({self.elites}) exceeds population_size ({self.population_size}).")


PARAMETERS = tuple(field.name for field in dataclasses.fields(Settings))


def settings_for(ga: int | str, rates: str = "thesis", **parameters: Any) -> Settings:
    """The GA's defaults, overridden by `parameters`."""
    name = str(ga)
    if name not in GAS:
        raise unknown("GA", ga, GAS)
    if rates not in RATES:
        raise unknown("rates", rates, RATES)
    for key in parameters:
        if key not in PARAMETERS:
            raise unknown("parameter", key, PARAMETERS)
    crossover_rate, mutation_rate = RATES[rates][name]
    defaults = {"ga": name, "crossover_rate": crossover_rate, "mutation_rate": mutation_rate, **GAS[name]}
    return Settings(**{**defaults, **parameters})
