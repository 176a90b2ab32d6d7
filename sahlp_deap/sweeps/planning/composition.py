"""Hydra's own composition, with our schema under it and our checks after it."""

import copy
import os
import pickle
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml
from hydra import version
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.utils import create_config_search_path
from hydra.core.config_search_path import SearchPathQuery
from hydra.core.default_element import ConfigDefault, GroupDefault
from hydra.core.object_type import ObjectType
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.utils import setup_globals
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from sahlp_deap.errors import InputError, clipped, unknown
from sahlp_deap.evolution.algorithms import is_own
from sahlp_deap.sweeps.planning import schema
from sahlp_deap.sweeps.planning.overrides import key_of, normalised
from sahlp_deap.system.paths import shipped

# Hydra lets Python's own errors through when a value has the wrong shape.
HYDRA_ERRORS = (
    HydraException,
    OmegaConfBaseException,
    yaml.YAMLError,
    ValueError,
    TypeError,
    AttributeError,
    AssertionError,
)


class Composer(ConfigLoaderImpl):
    """Composes configs, so that any part of Hydra, such as --cfg or a job, gets a complete and checked one."""

    def __init__(
        self, config_name: str | None = None, config_path: str | None = None, config_dir: str | None = None
    ) -> None:
        version.setbase("1.3")
        setup_globals()
        schema.register()
        self.config_name = (config_name or "config").removesuffix(".yaml")
        self.search_overrides: list[str] = []  # Hydra's glob() forgets to pass them
        self._repositories: dict[tuple[str, ...], Any] = {}
        self._merged: dict[tuple[Any, ...], bytes] = {}
        folders = [_folder(path) for path in (config_path, shipped("conf"), config_dir) if path is not None]
        search_path = create_config_search_path(folders[0])
        for folder in dict.fromkeys(folders[1:]):
            search_path.prepend("command-line", folder, SearchPathQuery(provider="schema"))
        super().__init__(search_path)

    def compose(self, overrides: list[str], run_mode: RunMode = RunMode.RUN) -> DictConfig:
        return self.load_configuration(self.config_name, overrides, run_mode)

    def parse(self, overrides: list[str]) -> list[Any]:
        return OverridesParser.create(self).parse_overrides(list(map(normalised, overrides)))

    def load_configuration(
        self, config_name: str | None, overrides: list[str], run_mode: RunMode, *flags: Any, **named: Any
    ) -> DictConfig:
        if config_name is None:  # Hydra's own help
            return ConfigLoaderImpl(self.config_search_path).load_configuration(None, [], run_mode)
        parsed, repository = self._parse_overrides_and_create_caching_repo(config_name, overrides)
        # A whole algorithm of the user's is a value of `ga`, where Hydra would look for a file.
        own = [
            one
            for one in parsed
            if one.key_or_group == "ga" and is_own(one.value()) and not repository.config_exists(f"ga/{one.value()}")
        ]
        parsed = [one for one in parsed if one not in own]
        overrides = [one.input_line for one in parsed]
        for override in parsed:
            _check_override(override, repository)
        try:
            config = super().load_configuration(config_name, overrides, run_mode, *flags, **named)
        except KeyError as error:
            raise InputError(f"hydra.job.env_copy: the variable {error} is not set.") from None
        except HydraException as error:
            wrong = [one.key_or_group for one in parsed if f"Could not override '{one.key_or_group}'." in str(error)]
            if wrong and "." not in wrong[0] and not repository.group_exists(wrong[0]):
                raise unknown("key", wrong[0], [*schema.KEYS, "experiment"]) from None
            raise
        schema.check_keys(config)
        _follow_groups(config, [one.key_or_group for one in parsed if not one.is_sweep_override()], repository)
        for override in own:
            config.ga = override.value()
            config.hydra.overrides.task.append(override.input_line)
        schema.complete(config, is_job=run_mode == RunMode.RUN)
        return config

    def get_group_options(
        self,
        group_name: str,
        results_filter: ObjectType | None = ObjectType.CONFIG,
        config_name: str | None = None,
        overrides: list[str] | None = None,
    ) -> list[str]:
        return super().get_group_options(
            group_name, results_filter, self.config_name, overrides or self.search_overrides
        )

    def _parse_overrides_and_create_caching_repo(self, config_name: str | None, overrides: list[str]) -> Any:
        """Parse overrides, with one repository for each search path.

        Hydra would read every file again for each config.
        """
        overrides = list(map(normalised, overrides))
        for key in schema.BY_GA.intersection(key_of(one) for one in overrides if one.startswith("~")):
            raise schema.undeletable(key)  # Hydra would say that it does not exist, since it has no value yet
        paths = tuple(one for one in overrides if key_of(one) == "hydra.searchpath")
        if paths not in self._repositories:
            self._repositories[paths] = self._repository(config_name, list(paths))
        return OverridesParser.create().parse_overrides(overrides), self._repositories[paths]

    def _repository(self, config_name: str | None, overrides: list[str]) -> Any:
        """The repository of config files, with our primary config put under the user's if that does not name it."""
        with _search_path_required():
            _, repository = super()._parse_overrides_and_create_caching_repo(config_name, overrides)
        primary = repository.load_config(self.config_name)
        if primary is None:
            raise InputError(f"There is no config {self.config_name}.yaml. Name its folder with --config-dir.")
        listed = primary.defaults_list or []
        paths = {one.path.lstrip("/") for one in listed if isinstance(one, ConfigDefault) and one.path}
        if not paths & {"config", "sahlp_schema"}:
            has_groups = any(
                isinstance(one, GroupDefault) and one.group in schema.GROUPS and not one.override for one in listed
            )
            under = ConfigDefault(path="/sahlp_schema" if has_groups or self.config_name == "config" else "/config")
            own = [] if "_self_" in paths else [ConfigDefault(path="_self_")]
            last = sum(not one.is_override() for one in listed)
            primary.defaults_list = [under, *listed[:last], *own, *listed[last:]]
        return repository

    def _load_single_config(self, default: Any, repo: Any) -> Any:
        """Load a copy of one config file, since Hydra merges its nodes into a config that we then change."""
        return copy.deepcopy(super()._load_single_config(default, repo))

    def _compose_config_from_defaults_list(self, defaults: list[Any], repo: Any) -> DictConfig:
        """Merge these files, once for all the configs that differ only in their overrides."""
        if (files := (repo, *((one.config_path, one.package) for one in defaults))) not in self._merged:
            _refuse_hidden_files(defaults, repo)
            self._merged[files] = pickle.dumps(super()._compose_config_from_defaults_list(defaults, repo))
        return pickle.loads(self._merged[files])  # far quicker than a deep copy


@contextmanager
def explained() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except HYDRA_ERRORS as error:
        text = " ".join(str(each) for each in (error, error.__cause__) if each is not None)
        cause = re.sub(r"(?s)(Config search path|Search path:|See https).*|(object|reference)_type=\S+", "", text)
        advice = " Does that file start with `# @package _global_`?" if "@experiment" in cause else ""
        raise InputError(f"Hydra cannot use these arguments: {clipped(' '.join(cause.split()), 500)}{advice}") from None


@contextmanager
def _search_path_required() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("error", r"provider=.* is not available")
        try:
            yield
        except UserWarning as warning:
            raise InputError(f"A folder of configs is missing: {str(warning).partition('path=')[2]}") from None


def _refuse_hidden_files(defaults: list[Any], repository: Any) -> None:
    """Refuse a user's file that one of ours hides. Hydra would take the first without a word."""
    ours, sources = shipped("conf").resolve(), [one for one in repository.get_sources() if one.provider != "schema"]
    for path in (one.config_path for one in defaults):
        folders = list(dict.fromkeys(Path(one.path).resolve() for one in sources if one.is_config(path)))
        if len(folders) > 1 and folders[0] == ours:
            raise InputError(f"{folders[1] / path}.yaml is hidden by the built-in file of that name. Rename it.")


def _check_override(override: Any, repository: Any) -> None:
    key = override.key_or_group
    if override.is_delete() and key in schema.GROUPS:
        raise InputError(f"The key {key} cannot be deleted. Give it a value.")
    if override.is_delete() or override.is_sweep_override() or override.value() is None:
        return
    if key == "hydra/sweeper" and override.value() != "basic":
        raise other_sweeper(override.value())
    if key in (*schema.GROUPS, "experiment") and str(override.value()) not in (
        options := repository.get_group_options(key)
    ):
        raise unknown("GA" if key == "ga" else key, override.value(), options)


def other_sweeper(name: object) -> InputError:
    return InputError(
        f"The sweeper {name} is not supported: a sweep is a grid, so that it can resume. Leave hydra/sweeper as basic."
    )


def _follow_groups(config: DictConfig, overridden: list[str], repository: Any) -> None:
    """Let `ga=3` on the command line beat `ga: 1` in an experiment, though Hydra merges the experiment last."""
    for group in schema.GROUPS:
        if (choice := config.hydra.runtime.choices.get(group)) is None:
            continue
        value = OmegaConf.select(repository.load_config(f"{group}/{choice}").config, group)
        if value is not None and group in overridden:
            config[group] = value


def _folder(path: str | Path) -> str:
    if not Path(path := os.path.expanduser(path)).is_dir():  # noqa: PTH111 - Path's own raises on an unknown user
        raise InputError(f"There is no folder of configs {path}.")
    return f"file://{Path(path).resolve()}"
