"""Users' own operators, given as a function or as 'module.function'."""

import hashlib
import inspect
import pkgutil
import random
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from sahlp_deap.errors import InputError, unknown
from sahlp_deap.evolution.workspace import Workspace


def resolve(kind: str, operator: Any, built_in: Iterable[str] = ()) -> Callable[..., Any]:
    if callable(operator):
        return operator
    if not isinstance(operator, str) or "." not in operator:
        raise InputError(f"{unknown(kind, operator, built_in)} Name your own as module.function.")
    look_in_working_directory()
    try:
        function = pkgutil.resolve_name(operator)
    except Exception as error:
        raise InputError(f"Cannot import the {kind} '{operator}': {type(error).__name__}: {error}") from None
    if not callable(function):
        raise InputError(f"The {kind} '{operator}' is not a function.")
    return function


def look_in_working_directory() -> None:
    """For modules. The installed command, unlike a script, does not."""
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))


def wanted_arguments(function: Callable[..., Any], workspace: Workspace) -> dict[str, Any]:
    """An operator gets `instance` and `rng` if it has parameters of those names."""
    offered = {"instance": workspace.instance, "rng": workspace.generator}
    return {name: offered[name] for name in inspect.signature(function).parameters if name in offered}


def source_hash(function: Callable[..., Any]) -> str:
    """A hash of the operator's file, so that a sweep does not reuse the runs of an earlier draft."""
    with suppress(OSError, TypeError):
        return hashlib.sha256(Path(inspect.getfile(inspect.unwrap(function))).read_bytes()).hexdigest()[:8]
    return "unknown"


@contextmanager
def seeded_globals(generator: np.random.Generator) -> Iterator[None]:
    """DEAP-style operators draw from the global generators: seed them for one run, then put them back."""
    python_state, numpy_state = random.getstate(), np.random.get_state()
    seed = int(generator.integers(2**32))
    random.seed(seed)
    np.random.seed(seed)
    try:
        yield
    finally:
        random.setstate(python_state)
        np.random.set_state(numpy_state)
