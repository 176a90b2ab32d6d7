"""The decorators that make kernels.

Kernels run without numba's reference counting: that makes calls between them cheap, and makes any
allocation inside one a compile error. numba is imported by the first decorator, so the types below come without it.
"""

import functools
import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from sahlp_deap.errors import SahlpError

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[Any]
Flags = NDArray[np.bool_]
Function = TypeVar("Function", bound=Callable[..., Any])

PLAIN_OPTIONS: dict[str, Any] = {"error_model": "numpy"}
OPTIONS = PLAIN_OPTIONS | {"_nrt": False, "no_cfunc_wrapper": True}
# The release whose internals we know: those options, and what `disk_cache.py` and `shortcuts.py` use.
KNOWN_NUMBA = "0.68."


@functools.cache
def is_known_numba() -> bool:
    """Whether we may use numba's internals. Another release gets plain `njit`, which costs only time."""
    import numba

    if not (is_known := numba.__version__.startswith(KNOWN_NUMBA)):
        print(
            f"With numba {numba.__version__}, kernels are slower and are compiled in each process. "
            f"To avoid that: pip install 'numba=={KNOWN_NUMBA}*'",
            file=sys.stderr,
        )
    return is_known


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk. Several threads may run it at once."""
    import numba

    if numba.config.DISABLE_JIT:
        return cast(Function, _refuse)
    if not is_known_numba():
        return numba.njit(**PLAIN_OPTIONS, nogil=True)(function)
    from sahlp_deap.compiled.disk_cache import cached
    from sahlp_deap.compiled.shortcuts import KernelCompiler

    return cached(numba.njit(**OPTIONS, nogil=True, pipeline_class=KernelCompiler)(function))


def helper(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    return _inner(function)


def inlined(function: Function) -> Function:
    """A helper so small that a call would cost more than its work."""
    return _inner(function, forceinline=True)


def unordered(function: Function) -> Function:
    """A helper whose sums and minima may be taken in any order, so that they vectorise."""
    flags = {"reassoc", "nnan", "nsz", "contract"}
    return _inner(function, forceinline=True, fastmath=flags)


def helper_options() -> dict[str, Any]:
    """The options of `njit` for a function that only kernels call."""
    if not is_known_numba():
        return PLAIN_OPTIONS
    from sahlp_deap.compiled.shortcuts import HelperCompiler

    return OPTIONS | {"no_cpython_wrapper": True, "pipeline_class": HelperCompiler}


def _inner(function: Function, **options: Any) -> Function:
    import numba

    compiled = numba.njit(**helper_options(), **options)(function)
    if numba.config.DISABLE_JIT or not is_known_numba():
        return compiled
    from sahlp_deap.compiled.shortcuts import with_plain_numbers

    return with_plain_numbers(compiled)


def _refuse(*arguments: Any) -> None:
    raise SahlpError(
        "NUMBA_DISABLE_JIT is set, but our kernels cannot run as Python. Unset it. To debug a numba operator of yours, "
        "call its .py_func on an allocation. A whole algorithm of yours does run with it set."
    )
