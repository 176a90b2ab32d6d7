"""A user's crossover or mutation as a numba function. One compiled call applies it to a whole batch."""

import functools
import random
from collections.abc import Mapping
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted

from sahlp_deap.chromosomes.population import VARIED, Population
from sahlp_deap.compiled import Ints
from sahlp_deap.errors import InputError, clipped
from sahlp_deap.evolution.workspace import Workspace
from sahlp_deap.plugins.functions import POSITIONAL, Plugin
from sahlp_deap.problem.instance import Instance


def compile_ahead(plugin: Plugin, instance: Instance, params: Mapping[str, Any]) -> None:
    """Compile a user's numba operator now, so that its errors come before any work and no run's time includes that."""
    arguments = _arguments(plugin, instance, np.random.default_rng(0), params)
    driver, count = _driver(plugin.function, len(POSITIONAL[plugin.kind])), len(POSITIONAL[plugin.kind])
    try:
        driver(np.empty((0, instance.size), np.int32), 0, arguments)
    except Exception as error:  # numba has many kinds, and some are Python's own
        lines = [line.strip() for line in str(error).splitlines() if line.strip() and "pipeline" not in line]
        places = [line for line in lines if line.startswith("File ")]
        cause = clipped(" ".join([*lines[:3], *places[:1]]), 500)
        raise InputError(f"numba cannot compile the {plugin.kind} '{plugin.name}': {cause}") from None
    if any(signature.return_type != numba.none for signature in _checked(plugin.function).nopython_signatures):
        arrays = "array" if count == 1 else "arrays"
        raise InputError(
            f"The numba {plugin.kind} '{plugin.name}' must change its {arrays} in place, and return nothing."
        )


def numba_step(plugin: Plugin, workspace: Workspace, population: Population, rate: float) -> None:
    """Apply a user's numba crossover or mutation to a population, at this rate."""
    count, generator = len(POSITIONAL[plugin.kind]), workspace.generator
    arguments = _arguments(plugin, workspace.instance, generator, workspace.settings.params)
    rows = workspace.drawn_rows(population, rate, count)
    allocations = workspace.individuals.read(population.take(rows))
    try:
        _driver(plugin.function, count)(allocations, int(generator.integers(2**32)), arguments)
    except Exception as error:
        cause = "used an index outside its array" if isinstance(error, IndexError) else f"raised {error!r}"
        code = plugin.function.__code__  # numba does not tell the line
        place = f"{code.co_filename}, from line {code.co_firstlineno}"
        raise InputError(f"The {plugin.kind} '{plugin.name}' {cause} ({place}).") from None
    try:
        population.genes[rows], population.state[rows] = workspace.individuals.pack(allocations).genes, VARIED
    except ValueError as error:
        raise InputError(f"The operator '{plugin.name}' left no valid network: {error}") from None


def _arguments(
    plugin: Plugin, instance: Instance, rng: np.random.Generator, params: Mapping[str, Any]
) -> tuple[Any, ...]:
    ours = {name: getattr(instance, name, None) for name in plugin.offered} | {"rng": rng}
    ours["capacity"] = np.full(len(instance.fixed_cost), np.inf) if instance.most_load is None else instance.most_load
    ours["supply"] = getattr(instance, "demand", ours["supply"])
    for name in (name for name in plugin.parameters if name in ours and ours[name] is None):
        raise InputError(f"The {plugin.kind} '{plugin.name}' takes {name}, which customers and sites do not have.")
    given = plugin.arguments(ours, params)
    return tuple(_frozen(given.get(name, parameter.default)) for name, parameter in plugin.parameters.items())


def _frozen(value: Any) -> Any:
    """A read-only view of an array, so that writing to the instance is an error at compile time."""
    if isinstance(value, np.ndarray | list):
        value = np.asarray(value).view()
        value.flags.writeable = False
    return value


@functools.cache
def _driver(function: Any, count: int) -> Any:
    operator = _checked(function)

    def mutate(allocations: Ints, seed: int, arguments: tuple[Any, ...]) -> None:
        _seed(seed)
        for row in range(len(allocations)):
            operator(allocations[row], *arguments)

    def cross(allocations: Ints, seed: int, arguments: tuple[Any, ...]) -> None:
        _seed(seed)
        for row in range(0, len(allocations), 2):
            operator(allocations[row], allocations[row + 1], *arguments)

    return numba.njit(mutate if count == 1 else cross)


@numba.njit
def _seed(seed: int) -> None:
    """Seed numba's own global generators."""
    random.seed(seed)
    np.random.seed(seed)


_CHECKED: dict[Any, Any] = {}


def _checked(function: Any) -> Any:
    """A copy of a numba function that checks every index, as do the copies of those that it calls."""
    if isinstance(function, ModuleType) and function.__name__.partition(".")[0] not in ("numba", "numpy"):
        return _checked_module(function)
    if not is_jitted(function):
        return function
    if function not in _CHECKED:
        plain, names = function.py_func, dict(function.py_func.__globals__)
        cells = tuple(CellType() for _ in plain.__closure__ or ())
        copy = FunctionType(plain.__code__, names, plain.__name__, plain.__defaults__, cells or None)
        _CHECKED[function] = numba.njit(boundscheck=True)(copy)  # entered first, since it may call itself
        names |= {name: _checked(names[name]) for name in _names_in(plain.__code__) & names.keys()}
        for cell, original in zip(cells, plain.__closure__ or (), strict=True):
            cell.cell_contents = _checked(original.cell_contents)
    return _CHECKED[function]


def _checked_module(module: ModuleType) -> ModuleType:
    jitted = {name: value for name, value in vars(module).items() if is_jitted(value)}
    if jitted and module not in _CHECKED:
        _CHECKED[module] = copy = ModuleType(module.__name__)
        vars(copy).update(vars(module) | {name: _checked(value) for name, value in jitted.items()})
    return _CHECKED.get(module, module)


def _names_in(code: CodeType) -> set[str]:
    return set(code.co_names).union(*(_names_in(inner) for inner in code.co_consts if isinstance(inner, CodeType)))
