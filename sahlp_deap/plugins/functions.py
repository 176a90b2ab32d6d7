"""Users' own functions, given as such or as 'module.function', and the arguments that each asks for."""

import copy
import functools
import inspect
import pkgutil
import random
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numba.extending import is_jitted

from sahlp_deap.errors import InputError, message_of, suggestion, unknown
from sahlp_deap.evolution.built_in import BUILT_IN, own_operators
from sahlp_deap.evolution.checkpoint import keeping_global_random_state
from sahlp_deap.evolution.settings import Settings
from sahlp_deap.plugins.source_hash import source_hash
from sahlp_deap.plugins.users_folder import hidden_file, look_in_working_directory
from sahlp_deap.problem.models.as_facilities import search_version
from sahlp_deap.problem.models.base import Model

# What each kind of function is given by position.
POSITIONAL = {
    "algorithm": (),
    "creation": (),
    "selection": ("individuals", "k"),
    "crossover": ("first", "second"),
    "mutation": ("individual",),
    "repair": ("individual",),
    "improvement": ("individual",),
    "survival": ("parents", "children"),
}
# And what it gets if it names it.
FOR_OPERATORS = ("instance", "rng")
FOR_ALGORITHMS = (*FOR_OPERATORS, "time_limit", "report", "initial", "params")
# Algorithms may have parameters of their own under these names, so they are given only where that is no clash.
FOR_BUDGETS = ("evaluate", "max_evaluations", "cpu_limit")
FOR_NUMBA = ("rng", "flow", "distance", "supply", "fixed_cost", "capacity", "collection", "transfer", "distribution")


@dataclass(frozen=True)
class Plugin:
    kind: str
    function: Callable[..., Any]
    address: str = ""  # as module.function, if it was given so

    @property
    def name(self) -> str:
        return getattr(self.function, "__name__", self.address or self.kind)

    @property
    def is_numba(self) -> bool:
        return is_jitted(self.function)

    @property
    def offered(self) -> tuple[str, ...]:
        return FOR_ALGORITHMS if self.kind == "algorithm" else FOR_NUMBA if self.is_numba else FOR_OPERATORS

    @cached_property
    def parameters(self) -> dict[str, inspect.Parameter]:
        """The parameters that the function takes by name, in order."""
        every = list(inspect.signature(self.function).parameters.values())
        by_position = [one for one in every if one.kind <= one.POSITIONAL_OR_KEYWORD][: len(POSITIONAL[self.kind])]
        return {
            one.name: one
            for one in every
            if one not in by_position and one.kind in (one.POSITIONAL_OR_KEYWORD, one.KEYWORD_ONLY)
        }

    def takes(self, param: str) -> bool:
        takes_all = "params" in self.parameters and "params" in self.offered
        return param not in self.offered and (takes_all or param in self.parameters)

    def arguments(self, ours: Mapping[str, Any], params: Mapping[str, Any]) -> dict[str, Any]:
        """The values of the parameters that the function names: ours, or else the user's params."""
        known = {**params, **{name: ours[name] for name in self.offered}}
        for name in FOR_BUDGETS if self.kind == "algorithm" else ():
            default = getattr(self.parameters.get(name), "default", None)
            is_open = default in (None, inspect.Parameter.empty) or (name != "evaluate" and ours.get(name) is not None)
            if is_open and name not in params:
                known[name] = ours.get(name)
        return {name: known[name] for name in self.parameters if name in known}

    def check(self, params: Mapping[str, Any]) -> None:
        given = self.arguments(dict.fromkeys(self.offered), params)
        for name, parameter in self.parameters.items():
            if name not in given and parameter.default is parameter.empty:
                raise InputError(
                    f"The {self.kind} '{self.name}' needs '{name}'. Give params.{name}=VALUE; "
                    f"what we pass by name is {', '.join(self.offered)}."
                )
        try:
            inspect.signature(self.function).bind(*POSITIONAL[self.kind], **given)
        except TypeError:
            raise InputError(
                f"The {self.kind} '{self.name}' must take ({', '.join(POSITIONAL[self.kind])}) first."
            ) from None
        if self.is_numba and self.kind not in ("crossover", "mutation"):
            raise InputError(f"The {self.kind} '{self.name}' must be plain Python, though it may call numba functions.")

    @property
    def source_hash(self) -> str:
        function = inspect.unwrap(self.function)
        while isinstance(function, functools.partial):
            function = inspect.unwrap(function.func)
        return source_hash(self.address, getattr(function, "__module__", None) or "")


def plugins_of(settings: Settings) -> dict[str, Plugin]:
    """The user's functions, by kind."""
    if (function := settings.algorithm.function) is not None:
        return {"algorithm": _resolve("algorithm", function)}
    return {kind: _resolve(kind, one, BUILT_IN[kind]) for kind, one in own_operators(settings).items()}


def untaken(param: str, plugins: Iterable[Plugin]) -> InputError:
    taken = [name for plugin in plugins for name in plugin.parameters if plugin.takes(name)]
    return InputError(f"params.{param} is taken by none of your functions.{suggestion(param, taken)}")


@contextmanager
def seeded_globals(generator: np.random.Generator) -> Iterator[None]:
    """DEAP-style operators draw from the global generators: seed them for one run, then put them back."""
    with keeping_global_random_state():
        random.seed(seed := int(generator.integers(2**32)))
        np.random.seed(seed)
        yield


def code_version(settings: Settings, model: Model | None = None) -> str:
    """The version of the search on this model, followed by the hash of each of the user's functions."""
    later = search_version(model) if model and settings.improvement == "local_search" else 0
    return "+".join(
        [str(max(int(settings.version), later)), *(one.source_hash for one in plugins_of(settings).values())]
    )


def imported(kind: str, address: str) -> Callable[..., Any]:
    """The user's function at 'module.function', from the working directory or wherever Python finds it."""
    look_in_working_directory()
    if file := hidden_file(address.replace(":", ".").partition(".")[0]):
        raise InputError(
            f"Cannot import the {kind} '{address}': {file} has the name of an installed module. Rename it."
        )
    try:
        function = pkgutil.resolve_name(address)
    except Exception as error:
        raise InputError(f"Cannot import the {kind} '{address}': {message_of(error)}") from None
    if not callable(function):
        raise InputError(f"The {kind} '{address}' is not a function.")
    return function


def _resolve(kind: str, given: Any, built_in: Iterable[str] = ()) -> Plugin:
    if callable(given):
        return Plugin(kind, given)
    if not isinstance(given, str) or "." not in given:
        raise InputError(f"{unknown(kind, given, built_in)} Name your own as module.function.")
    function = imported(kind, given)
    if not is_jitted(function):
        with suppress(Exception):  # an object that adapts must not bring one run's state to the next
            function = copy.deepcopy(function)
    return Plugin(kind, function, given)
