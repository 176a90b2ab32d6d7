"""Turning arguments into clean numbers, or saying what is wrong with them."""

import math
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from sahlp_deap.compiled import Floats
from sahlp_deap.errors import InputError, listed, named

MAX_NODES = 5000
# Products and sums of values up to this size cannot overflow.
MAX_VALUE = 1e60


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
    _non_negative(name, np.where(matrix == np.inf, 0, matrix) if may_be_infinite else matrix, MAX_VALUE)
    matrix.flags.writeable = False
    return matrix


def per_node(name: str, value: Any, size: int, most: float = MAX_VALUE) -> Floats:
    """One value for each node; a single number stands for all."""
    vector = as_floats(name, value)
    if vector.ndim == 0:
        vector = np.full(size, vector)
    if vector.shape != (size,):
        raise InputError(f"{name} needs one value for each of {size} nodes, but has shape {vector.shape}.")
    return _non_negative(name, vector, most)


def as_floats(name: str, value: Any) -> Floats:
    try:
        return np.array(value, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must hold only numbers, in rows of equal length ({error}).") from None


def _non_negative(name: str, values: Floats, most: float) -> Floats:
    wrong = ~((values >= 0) & (values <= most))
    if wrong.any():
        index = tuple(np.argwhere(wrong)[0].tolist())
        value = values[index]
        fault = "is NaN" if math.isnan(value) else f"is {'negative' if value < 0 else 'too large'} ({value:g})"
        raise InputError(f"{name}{list(index)} {fault}; values must be finite and at least 0.")
    values.flags.writeable = False
    return values
