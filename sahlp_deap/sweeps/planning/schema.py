"""Every key of a sweep, with its type and its default. The search's own are those of `Settings`."""

import json
import re
from collections.abc import Collection
from dataclasses import MISSING, dataclass, field, fields
from typing import Any

from hydra.core.config_store import ConfigStore
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from sahlp_deap.chromosomes.individuals import REPRESENTATIONS
from sahlp_deap.errors import InputError, clipped, unknown
from sahlp_deap.evolution.algorithms import GAS, RATES
from sahlp_deap.evolution.settings import Settings, limits_under, settings_for

GROUPS: dict[str, Collection[str]] = {"ga": GAS, "rep": REPRESENTATIONS, "rates": RATES}
OPERATORS = ("crossover", "mutation")
# Hydra's own places, spelt differently so that we can tell when the user has chosen one.
HYDRA: dict[str, Any] = {
    "run": {"dir": "./outputs/${now:%Y-%m-%d}/${now:%H-%M-%S}"},
    "sweep": {"dir": "./multirun/${now:%Y-%m-%d}/${now:%H-%M-%S}", "subdir": "./${hydra.job.num}"},
    "sweeper": {"params": {}},
    "output_subdir": "./.hydra",
    "job": {"name": "sahlp", "chdir": False},
    "help": {
        "app_name": "sahlp run",
        "header": "Sweep the GAs and log them to MLflow, as in: sahlp run -m ga=1,2,3 rep=set,list",
    },
}


@dataclass(frozen=True, kw_only=True)
class Config(Settings):
    ga: str = "2"
    instance: str = "demo"  # a name from `sahlp instances`, a family of them, a file, or module.function
    input: dict[str, Any] = field(default_factory=dict)  # options of sahlp.load, or that function's arguments
    runs: int = 30
    seed: int = 0
    rates: str = "thesis"
    rate_table: dict[str, dict[str, float]] = field(default_factory=dict)  # by GA and operator; `rates` fills it
    baseline: Any = None  # a method against which every other is tested, in place of the usual pairs
    rerun: bool = False  # run again what the store already holds
    max_jobs: int = 64  # configurations are dealt out to at most this many Hydra jobs


KEYS = tuple(each.name for each in fields(Config))
# These have no default until the GA is known.
BY_GA = {key for own in GAS.values() for key in own.defaults} | {f"{operator}_rate" for operator in OPERATORS}


def defaults() -> dict[str, Any]:
    values = {
        each.name: "???" if each.name in BY_GA or each.default is MISSING else each.default for each in fields(Config)
    }
    return values | {"input": {}, "params": {}, "rate_table": {ga: dict.fromkeys(OPERATORS, "???") for ga in GAS}}


def register() -> None:
    """Register the schema with Hydra as open nodes: structured ones would refuse a key without a suggestion."""
    store = ConfigStore.instance()
    store.store("sahlp_schema", defaults() | {"hydra": HYDRA}, package="_global_", provider="sahlp")
    for group, options in GROUPS.items():
        for option in options:
            store.store(option, {group: option}, group, package="_global_", provider="sahlp")


def complete(config: DictConfig, is_job: bool) -> None:
    """Fill in what depends on the GA and the rates, however those were chosen."""
    ga, rates = str(config.ga), str(config.rates)
    raw: Any = OmegaConf.to_container(config)
    usual = vars(settings_for(ga)) | limits_under(raw)
    given = OmegaConf.to_container(config.rate_table) if isinstance(config.rate_table, DictConfig) else None
    if not isinstance(given, dict) or not all(isinstance(pair, dict) for pair in given.values()):
        raise InputError("rate_table must give each GA's rates, as in {'2': {crossover: 0.6, mutation: 0.4}}.")
    table = {name: dict(zip(OPERATORS, one.rates[rates], strict=True)) for name, one in GAS.items() if rates in RATES}
    for name, pair in given.items():
        for word, known, kind in ((name, GAS, "GA"), *((key, OPERATORS, "key") for key in pair)):
            if str(word) not in known:
                raise InputError(f"rate_table: {unknown(kind, word, known)}")
        table.setdefault(str(name), {}).update({key: rate for key, rate in pair.items() if rate != "???"})
    config.rate_table = table
    for key in filter(lambda key: OmegaConf.is_missing(config, key), BY_GA):
        operator = key.removesuffix("_rate")
        if key == operator or ga not in GAS:
            config[key] = usual[key]
        elif operator in table.get(ga, {}):
            config[key] = table[ga][operator]
        elif is_job:  # a sweep's own config may hold a GA that none of its jobs has
            raise InputError(
                f"The rates '{rates}' give no {key} for ga={ga}. Set it, or choose from: {', '.join(RATES)}."
            )


def check_keys(config: DictConfig) -> None:
    """Refuse unknown and deleted keys. A key of the user's own is allowed only if another value refers to it."""
    raw: Any = OmegaConf.to_container(config)
    choices = raw["hydra"]["runtime"]["choices"]
    for key, value in raw.items():
        if (
            key in choices
            and isinstance(value, dict)
            and (key in (*GROUPS, "experiment") or not is_referred_to(key, config))
        ):
            raise InputError(
                f"{key}/{choices[key]}.yaml must start with the line `# @package _global_`, or it sets nothing."
            )
        if key not in (*KEYS, "hydra") and not is_referred_to(key, config):
            raise unknown("key", key, KEYS)
    for key in KEYS:
        if key not in raw:
            raise undeletable(key)


def undeletable(key: str) -> InputError:
    return InputError(f"The key {key} cannot be deleted. Give it a value; null turns off a stop such as patience.")


def checked(config: DictConfig) -> dict[str, Any]:
    """The values, resolved and of the schema's types."""
    resolved: Any = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
    values = {key: resolved[key] for key in KEYS}
    # The user's text stays out of the merge, which would look in it for interpolations again.
    own = {"instance": values.pop("instance"), "input": values.pop("input"), "params": values.pop("params")}
    own["baseline"] = values.pop("baseline")
    if not isinstance(own["input"], dict):
        raise InputError(f"input takes options, such as input.transfer=0.75, not {clipped(repr(own['input']))}.")
    if not isinstance(own["params"], dict):
        raise InputError(
            f"params takes names and values, such as params.strength=3, not {clipped(repr(own['params']))}."
        )
    if not isinstance(own["instance"], str | int | float):
        raise InputError(f"instance must be one name or file, not {clipped(repr(own['instance']))}.")
    if isinstance(budget := values["max_evaluations"], float) and budget.is_integer():  # as in 1e5
        values["max_evaluations"] = int(budget)
    try:
        typed: Any = OmegaConf.to_container(OmegaConf.merge(OmegaConf.structured(Config), values))
    except OmegaConfBaseException as error:
        raise InputError(f"{error.full_key}: {str(error).splitlines()[0]}.") from None
    return typed | own


def is_referred_to(key: object, config: DictConfig) -> bool:
    """Whether some value of the config refers to this key by an interpolation."""
    text = json.dumps(OmegaConf.to_container(config), default=str)
    return re.search(rf"\$\{{(?:[^}}]*[^\w}}])?{re.escape(str(key))}\b", text) is not None
