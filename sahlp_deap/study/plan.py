"""From the command line to a checked list of configurations, before any work starts.

Hydra's own sweeper composes each job twice and cannot skip finished ones, so a resumed study would
take minutes. This uses its grammar and its composition, once for all instances that share the rest.
"""

import functools
import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
from hydra.core.config_loader import ConfigLoader
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from sahlp_deap.errors import InputError, unknown
from sahlp_deap.evolution.plugins import source_hash
from sahlp_deap.evolution.settings import ALGORITHM_VERSIONS, PARAMETERS, settings_for
from sahlp_deap.evolution.toolbox import check_search, own_operators
from sahlp_deap.instances.catalogue import catalogue, families
from sahlp_deap.problem import checks
from sahlp_deap.problem.instance import Instance
from sahlp_deap.reading.loading import IN_A_SWEEP, read_network, translated
from sahlp_deap.study.overrides import normalised
from sahlp_deap.study.records import Configuration
from sahlp_deap.terminal import say

GROUPS = ("ga", "rep", "rates", "experiment")


@dataclass(frozen=True)
class Request:
    configuration: Configuration
    runs: int
    rerun: bool


def plan(loader: ConfigLoader, arguments: list[str], multirun: bool) -> tuple[DictConfig, list[Request]]:
    """The config that drives the launcher, and one request for each distinct configuration."""
    requests: dict[str, Request] = {}
    said: set[str] = set()
    try:
        overrides = [normalised(argument) for argument in arguments]
        _check_keys(loader, overrides)
        others = [override for override in overrides if not override.lstrip("+").startswith("experiment=")]
        for experiment in _expand([override.lstrip("+") for override in overrides if override not in others]):
            master = loader.load_configuration("config", [*experiment, *others], RunMode.MULTIRUN)
            checks.whole_number("max_jobs", master.max_jobs, 1)
            preset = [normalised(f"{key}={value}") for key, value in (master.hydra.sweeper.params or {}).items()]
            jobs = _expand([*experiment, *preset, *(one for one in others if not one.lstrip("+").startswith("hydra"))])
            if len(jobs) > 1 and not multirun and master.hydra.mode != RunMode.MULTIRUN:
                raise InputError("Several values for one key make a sweep: add -m.")
            for request in _requests(loader, jobs, said):
                known = requests.setdefault(request.configuration.identity, request)
                if request.runs > known.runs:
                    requests[request.configuration.identity] = request
    except (HydraException, OmegaConfBaseException) as error:
        cause = (str(error) or str(error.__cause__)).strip().partition("\n")[0]
        raise InputError(f"Hydra cannot use these arguments: {cause}") from None
    return master, list(requests.values())


def _expand(overrides: list[str]) -> list[list[str]]:
    return BasicSweeper.split_arguments(OverridesParser.create().parse_overrides(overrides), None)[0]


def _check_keys(loader: ConfigLoader, overrides: list[str]) -> None:
    keys = [*loader.load_configuration("config", [], RunMode.RUN), "experiment"]
    for override in OverridesParser.create().parse_overrides(overrides):
        key = override.key_or_group.replace("/", ".").partition(".")[0]
        if key not in keys:
            raise unknown("key", override.key_or_group, keys)
        if key in GROUPS and not override.is_delete():
            options = loader.get_group_options(key)
            for choice in override.sweep_iterator() if override.is_sweep_override() else [override.value()]:
                if (text := str(getattr(choice, "text", choice))) not in options:
                    raise unknown("GA" if key == "ga" else key, text, options)


def _requests(loader: ConfigLoader, jobs: list[list[str]], said: set[str]) -> Iterator[Request]:
    @functools.cache
    def compose(overrides: tuple[str, ...]) -> dict[str, Any]:
        config = loader.load_configuration("config", list(overrides), RunMode.RUN)
        return OmegaConf.to_container(
            OmegaConf.masked_copy(config, [k for k in map(str, config) if k != "hydra"]), resolve=True
        )  # type: ignore[return-value]

    by_instance: dict[str, list[dict[str, Any]]] = {}
    for job in jobs:
        config = compose(tuple(one for one in job if not one.startswith("instance=")))
        chosen = OverridesParser.create().parse_overrides([one for one in job if one.startswith("instance=")])
        given = str(chosen[0].value()).replace(r"\${", "${") if chosen else str(config["instance"])
        for name in [given] if Path(given).is_file() else families().get(given, [given]):
            by_instance.setdefault(json.dumps({"source": name, **config["input"]}), []).append(config)
    for source, configs in by_instance.items():
        instance = _read(json.loads(source), said)
        yield from (_request(json.loads(source), instance, config) for config in configs)


def _read(options: dict[str, Any], said: set[str]) -> Instance:
    """Tells how the files were understood, each sentence once."""
    try:
        network = read_network(options.pop("source"), options)
    except InputError as error:
        raise InputError(translated(str(error), IN_A_SWEEP)) from None
    for kind, text in network.reading.lines():
        if text not in said:
            said.add(text)
            say(f"{kind}: {translated(text, IN_A_SWEEP)}", stderr=kind == "Warning")
    return network.instance


def _request(source: dict[str, Any], instance: Instance, config: dict[str, Any]) -> Request:
    settings = settings_for(**{key: config[key] for key in PARAMETERS})
    check_search(instance, settings)
    if not isinstance(config["rerun"], bool):
        raise InputError(f"rerun must be true or false, not {config['rerun']!r}.")
    algorithm = [str(ALGORITHM_VERSIONS[settings.ga]), *map(source_hash, own_operators(settings).values())]
    name = source["source"]
    # Best known costs go by name, so anything but the plain benchmark must be named differently.
    label = [f"./{name}" if name in catalogue() and Path(name).is_file() else name]
    label += [f"{key}={value}" for key, value in source.items() if key != "source"]
    configuration = Configuration(
        instance=" ".join(label),
        source=source,
        instance_hash=instance.fingerprint,
        nodes=instance.size,
        parameters=asdict(settings),
        rates=config["rates"],
        seed=checks.whole_number("seed", config["seed"], 0),
        algorithm="+".join(algorithm),
    )
    return Request(configuration, checks.whole_number("runs", config["runs"], 1), config["rerun"])
