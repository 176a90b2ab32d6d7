"""From the command line to a checked list of configurations, before any work starts.

Hydra's own sweeper composes each job twice and cannot skip finished ones, so a resumed study would
take minutes. This uses its grammar and its composition, once for all instances that share the rest.
"""

import functools
import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from sahlp_deap.errors import InputError
from sahlp_deap.evolution.algorithms import GAS
from sahlp_deap.evolution.settings import PARAMETERS, Settings
from sahlp_deap.instances.catalogue import MULTIPLE, catalogue, families
from sahlp_deap.instances.geometry import former_great_circles
from sahlp_deap.models.choice import Problem, choose, model_of
from sahlp_deap.output.terminal import say
from sahlp_deap.plugins.functions import code_version
from sahlp_deap.plugins.own_instances import names_a_function, own_instance
from sahlp_deap.problem import checks
from sahlp_deap.reading.load import IN_A_SWEEP, read_network, translated
from sahlp_deap.search.toolbox import check_search
from sahlp_deap.search.warm_up import Traits, traits_of
from sahlp_deap.store.records import Configuration, flattened
from sahlp_deap.sweeps.planning import schema
from sahlp_deap.sweeps.planning.composition import Composer, explained, other_sweeper
from sahlp_deap.sweeps.planning.key_usage import KeyUsage
from sahlp_deap.sweeps.planning.overrides import key_of, normalised, quoted

# One sweep has one of each, whatever it varies.
SHARED = (
    "baseline",
    "max_jobs",
    "hydra.launcher",
    "hydra.callbacks",
    "hydra.sweep",
    "hydra.run",
    "hydra.job.chdir",
    "hydra.job.env_set",
)


@dataclass(frozen=True)
class Request:
    configuration: Configuration
    runs: int
    rerun: bool
    overrides: list[str]  # that compose its config
    fingerprint: str  # of its instance
    traits: Traits
    # What earlier releases put into its identity, where that differs:
    former_hashes: tuple[str, ...]
    former_parameters: dict[str, Any] | None


def plan(
    composer: Composer, arguments: list[str], multirun: bool, usage: KeyUsage | None = None
) -> tuple[DictConfig, list[Request]]:
    """The config that drives the launcher, and one request for each distinct configuration."""
    requests: dict[str, Request] = {}
    usage = usage or KeyUsage()
    masters = []
    with explained():
        composer.search_overrides = [one for one in arguments if key_of(one) == "hydra.searchpath"]
        experiments = _expand(composer, [one for one in arguments if key_of(one) == "experiment"])
        others = [one for one in arguments if key_of(one) != "experiment"]
        for experiment in experiments:
            masters.append(master := _master(composer, [*experiment, *others]))
            _require_same(master, masters[0])
            presets = [f"{key}={value}" for key, value in (master.hydra.sweeper.params or {}).items()]
            for key in map(key_of, presets):
                if key in ("experiment", "hydra") or key.startswith(("hydra.", "hydra/")):
                    raise InputError(
                        f"hydra.sweeper.params cannot hold {key}. Give it on the command line, or in a file's defaults."
                    )
            jobs = _expand(composer, [*experiment, *presets, *others])
            multirun = multirun or master.hydra.mode == RunMode.MULTIRUN
            if len(jobs) * len(experiments) > 1 and not multirun:
                raise InputError("Several values for one key make a sweep: add -m.")
            for request in _requests(composer, master, jobs, usage):
                known = requests.setdefault(request.configuration.identity, request)
                if request.runs > known.runs:
                    requests[request.configuration.identity] = request
    usage.require_all_used()
    master.hydra.mode = RunMode.MULTIRUN if multirun or len(requests) > 1 else RunMode.RUN
    return master, list(requests.values())


def _master(composer: Composer, overrides: list[str]) -> DictConfig:
    master = composer.compose(overrides, RunMode.MULTIRUN)
    HydraConfig.instance().set_config(master)  # for ${hydra:...}
    OmegaConf.set_readonly(master.hydra, False)
    for part in ("sweeper", "launcher"):
        if not isinstance(master.hydra.get(part), DictConfig):
            raise InputError(f"hydra.{part} is no value. Choose one with a slash, as in hydra/{part}=basic.")
    if not str(master.hydra.sweeper.get("_target_")).endswith(".BasicSweeper"):
        raise other_sweeper(master.hydra.runtime.choices.get("hydra/sweeper"))
    checks.whole_number("max_jobs", master.max_jobs, 1)
    if master.hydra.sweeper.max_batch_size is not None:
        checks.whole_number("hydra.sweeper.max_batch_size", master.hydra.sweeper.max_batch_size, 1)
    return master


def _expand(composer: Composer, overrides: list[str]) -> list[list[str]]:
    """Expand overrides into the grid of jobs. Of several for one key the last counts, with or without a plus."""
    last = {key_of(one): one for one in overrides}.values()
    parsed = composer.parse(list(last))
    for override in parsed:
        if override.is_interval_sweep():
            raise InputError(f"{override.input_line}: a sweep is a grid, and takes no interval. `sahlp tune` does.")
        if override.is_sweep_override() and not list(override.sweep_iterator()):
            raise InputError(
                f"{override.input_line} matches nothing. glob() is for config groups, such as ga and experiment."
            )
    fixed = [override.input_line for override in parsed if not override.is_sweep_override()]
    (jobs,) = BasicSweeper.split_arguments([override for override in parsed if override.is_sweep_override()], None)
    return [[*fixed, *map(normalised, job)] for job in jobs]


def _require_same(config: DictConfig, master: DictConfig, keys: tuple[str, ...] = SHARED) -> None:
    raw: list[Any] = [OmegaConf.to_container(each) for each in (config, master)]
    for key in keys:
        own, shared = (functools.reduce(dict.get, key.split("."), each) for each in raw)
        if own != shared:
            raise InputError(f"{key} cannot vary within one sweep. Run one sweep for each value.")


def _requests(composer: Composer, master: DictConfig, jobs: list[list[str]], usage: KeyUsage) -> Iterator[Request]:
    @functools.cache
    def compose(overrides: tuple[str, ...]) -> tuple[dict[str, Any], bool]:
        """The values, and whether any of them is made from the instance's name."""
        config = composer.compose(list(overrides))
        _require_same(config, master, (*SHARED, "hydra.sweeper"))
        OmegaConf.copy_cache(master, config)
        own = OmegaConf.masked_copy(config, [key for key in map(str, config) if key != "hydra"])
        choice = config.hydra.runtime.choices.get("ga")
        variant = _variant(composer, choice) if choice and choice not in GAS else None
        return schema.checked(own) | {"ga_file": variant}, schema.is_referred_to("instance", own)

    by_instance: dict[str, list[tuple[dict[str, Any], list[str]]]] = {}
    for job in jobs:
        rest, chosen = (
            [one for one in job if (key_of(one) == "instance" and one[0] != "~") == wanted] for wanted in (False, True)
        )
        values, by_name = compose(tuple(rest))
        given = str(composer.parse(chosen)[0].value() if chosen else values["instance"])
        given = str(compose(tuple(job))[0]["instance"]) if "${" in given else given
        for name in [given] if Path(given).is_file() else families().get(given, [given]):
            overrides = [*rest, f"instance={quoted(name)}"]
            values = compose(tuple(overrides))[0] if by_name else values
            by_instance.setdefault(json.dumps({"source": name, **values["input"]}), []).append((values, overrides))
    for source, configs in by_instance.items():
        instance, former_hashes = _read(json.loads(source), usage.said)
        choice = choose(instance)
        for values, overrides in configs:
            settings, former = usage.settings(values)
            check_search(choice.model, settings)
            configuration = _configuration(json.loads(source), instance, settings, values)
            runs, former_parameters = checks.whole_number("runs", values["runs"], 1), former.identifying()
            earlier = (former_hashes, None if former_parameters == configuration.parameters else former_parameters)
            yield Request(
                configuration, runs, values["rerun"], overrides, instance.fingerprint, traits_of(choice), *earlier
            )


def _variant(composer: Composer, ga_file: str) -> tuple[str, dict[str, Any]]:
    """A variant's name, and the parameters that its file sets to other values than its GA has."""

    def values_of(choice: str) -> dict[str, Any]:
        config = composer.compose([*composer.search_overrides, f"ga={choice}"], RunMode.MULTIRUN)
        values: Any = OmegaConf.to_container(config)
        return flattened({key: values[key] for key in PARAMETERS})

    own = values_of(ga_file)
    usual = values_of(str(own["ga"]))
    return ga_file, {key: value for key, value in own.items() if key != "ga" and value != usual.get(key, ...)}


def _read(options: dict[str, Any], said: set[str]) -> tuple[Problem, tuple[str, ...]]:
    """The instance and its former fingerprints. Tells how the files were understood, each sentence once."""
    if names_a_function(name := options.pop("source")):
        instance = own_instance(name, options)
        if own_instance(name, options).fingerprint != instance.fingerprint:
            raise InputError(
                f"'{name}' makes another instance each time, and each job calls it. Seed its random numbers."
            )
        return instance, ()
    try:
        network = read_network(name, options)
    except InputError as error:
        raise InputError(translated(str(error), IN_A_SWEEP)) from None
    for kind, text in network.reading.lines():
        if text not in said:
            said.add(text)
            say(f"{kind}: {translated(text, IN_A_SWEEP)}", stderr=kind == "Warning")
    instance, scale = network.instance, options.get("distance_scale") or 1
    is_on_globe = network.distance_source.startswith("great-circle") and model_of(instance).shows_nodes
    former = former_great_circles(instance.coordinates) if is_on_globe and instance.coordinates is not None else []
    return instance, tuple(instance.replace(distance=distance * scale).fingerprint for distance in former)


def _configuration(
    source: dict[str, Any], instance: Problem, settings: Settings, config: dict[str, Any]
) -> Configuration:
    name, options = source["source"], {key: value for key, value in source.items() if key != "source"}
    if options == {"multiple_allocation": True} and name + MULTIPLE in catalogue() and not Path(name).is_file():
        name, options = name + MULTIPLE, {}
    # Best known costs go by name, so anything but the plain benchmark must be named differently.
    label = [f"./{name}" if name in catalogue() and Path(name).is_file() else name]
    label += [f"{key}={value}" for key, value in options.items()]
    (ga_file, own), values = config["ga_file"] or ("", {}), flattened(settings.identifying())
    return Configuration(
        instance=" ".join(label),
        source=source,
        instance_hash=instance.fingerprint,
        nodes=instance.size,
        parameters=settings.identifying(),
        rates=config["rates"],
        seed=checks.whole_number("seed", config["seed"], 0),
        algorithm=code_version(settings, model_of(instance)),
        ga_file=ga_file,
        ga_file_keys=tuple(
            key for key, value in own.items() if key in values and (values[key] == value or "${" in str(value))
        ),
    )
