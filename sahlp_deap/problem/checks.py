"""Turning arguments into clean numbers, or saying what is wrong with them."""

import inspect
import math
from collections.abc import Collection, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from sahlp_deap.compiled import Floats
from sahlp_deap.errors import InputError, listed, named, unknown

MAX_NODES = 5000
HUB_RULES = ("forced_hubs", "forbidden_hubs")
# Products and sums of values up to this size cannot overflow.
MAX_VALUE = 1e60
# Relative slack on capacities and times, so that rounding cannot reject a hub that is exactly full.
SLACK = 1e-9


def check_size(size: int, source: str = "The network") -> None:
    if size > MAX_NODES:
        raise InputError(f"{source} has {size:,} nodes; the limit is {MAX_NODES:,}. Merge nearby nodes.")


def whole_number(name: str, value: Any, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def number(name: str, value: Any, most: float = MAX_VALUE) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= most:
        bounds = "a finite number of at least 0" if most == MAX_VALUE else f"a number from 0 to {most:g}"
        raise InputError(f"{name} must be {bounds}, not {value!r}.")
    return float(value)


def node_index(node: Any, size: int) -> int:
    if isinstance(node, bool) or not isinstance(node, Integral) or not 0 <= int(node) < size:
        raise InputError(f"{node!r} is not a node: give a name, or an index from 0 to {size - 1}.")
    return int(node)


def positions_doubt(what: str, positions: Sequence[int], names: Sequence[str]) -> str:
    """The warning for numbers that we take as positions, and that also name other nodes."""
    return (
        f"{what}: numbers are positions from 0, so {listed(list(map(str, positions)), 60)} is taken as the node named "
        f"{named((names[node] for node in positions), 100)}. If you mean a name or an id, give it as text, as in "
        f"'{positions[0]}'."
    )


def square_matrix(name: str, value: Any, size: int | None = None, may_be_infinite: bool = False) -> Floats:
    if hasattr(value, "__len__") and getattr(value, "ndim", 1) > 0:
        check_size(len(value), name)
    matrix = as_floats(name, value)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise InputError(f"{name} must be a square matrix, but its shape is {matrix.shape}.")
    if size is not None and len(matrix) != size:
        raise InputError(f"{name} is {len(matrix)} x {len(matrix)}, but flow is {size} x {size}.")
    non_negative(name, np.where(matrix == np.inf, 0, matrix) if may_be_infinite else matrix, MAX_VALUE)
    matrix.flags.writeable = False
    return matrix


def per_node(name: str, value: Any, size: int, most: float = MAX_VALUE, noun: str = "nodes") -> Floats:
    """One value for each node; a single number stands for all."""
    vector = as_floats(name, value)
    if vector.ndim == 0:
        vector = np.full(size, vector)
    if vector.shape != (size,):
        raise InputError(f"{name} needs one value for each of {size} {noun}, but has shape {vector.shape}.")
    return non_negative(name, vector, most)


def coordinates(name: str, value: Any, size: int) -> Floats | None:
    points = None if value is None else as_floats(name, value)
    if points is not None and (points.shape != (size, 2) or not np.isfinite(points).all()):
        raise InputError(f"{name} must be {size} pairs of finite numbers; the shape is {points.shape}.")
    return points


def named_parts(assignment_cost: Any, taken: Collection[str]) -> dict[str, Any]:
    """The parts of an assignment cost by their names, which may not be those of other costs."""
    if not isinstance(assignment_cost, Mapping):
        return {} if assignment_cost is None else {"assignment_cost": assignment_cost}
    for name in assignment_cost:
        if not isinstance(name, str) or name in (*taken, "total"):
            raise InputError(f"A part of assignment_cost needs a name of its own, as text, not {name!r}.")
    return dict(assignment_cost)


def hub_rules(names: Sequence[str], forced: Collection[int], forbidden: Collection[int], count: int | None) -> None:
    if both := set(forced) & set(forbidden):
        raise InputError(f"Node {names[min(both)]} is both forced and forbidden as a hub.")
    if (allowed := len(names) - len(forbidden)) == 0:
        raise InputError("Every node is forbidden as a hub; allow at least one.")
    if count is not None and count > allowed:
        raise InputError(f"{count} hubs are asked for, but only {allowed} nodes may be hubs.")
    if count is not None and count < len(forced):
        raise InputError(f"{len(forced)} hubs are forced open, but the number of hubs is {count}.")


def arguments_of(problem: Any) -> dict[str, Any]:
    """The arguments that make an `Instance` or a `Facilities` again."""
    arguments = {name: getattr(problem, name) for name in inspect.signature(type(problem)).parameters}
    names = arguments.get("names") or arguments["site_names"]
    arguments |= {rule: [names[node] for node in arguments[rule]] for rule in HUB_RULES}
    sizes = [(*size[:3], None if size.node is None else names[size.node]) for size in problem.hub_sizes or ()]
    return arguments | {"assignment_cost": problem.assignment_parts, "hub_sizes": sizes or None}


def replaced(problem: Any, hub_names: str, changes: Mapping[str, Any]) -> Any:
    """A problem with other arguments. Its rules stay with their nodes if the argument `hub_names` renames those."""
    kept = arguments_of(problem) | {"hub_sizes": problem.hub_sizes}
    for name in changes.keys() - kept.keys():
        raise unknown("argument", name, kept)
    if hub_names in changes:
        size, given = len(kept[hub_names]), changes[hub_names]
        names = list(map(str, range(1, size + 1) if given is None else given))
        kept |= {rule: [names[node] for node in getattr(problem, rule)] for rule in HUB_RULES if len(names) == size}
    if "distance" in changes:
        kept["distance_unit"] = None
    return type(problem)(**{**kept, **changes})


def as_floats(name: str, value: Any) -> Floats:
    try:
        return np.array(value, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must hold only numbers, in rows of equal length ({error}).") from None


def non_negative(name: str, values: Floats, most: float = MAX_VALUE) -> Floats:
    wrong = ~((values >= 0) & (values <= most))
    if wrong.any():
        index = tuple(np.argwhere(wrong)[0].tolist())
        value = values[index]
        fault = "is NaN" if math.isnan(value) else f"is {'negative' if value < 0 else 'too large'} ({value:g})"
        raise InputError(f"{name}{list(index)} {fault}; values must be finite and at least 0.")
    values.flags.writeable = False
    return values
