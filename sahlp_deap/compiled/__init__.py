"""The decorators that make kernels.

Kernels run without numba's reference counting: that makes calls between them cheap, and makes any
allocation inside one a compile error. numba is imported by the first decorator, so the types below come without it.
"""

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

OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk. Several threads may run it at once."""
    import numba

    from sahlp_deap.compiled.cache import cached

    if numba.config.DISABLE_JIT:
        return cast(Function, _refuse)
    return cached(numba.njit(**OPTIONS, nogil=True)(function))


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


def _inner(function: Function, **options: Any) -> Function:
    import numba

    from sahlp_deap.compiled.linking import INNER

    return numba.njit(**OPTIONS, **INNER, **options)(function)


def _refuse(*arguments: Any) -> None:
    raise SahlpError(
        "NUMBA_DISABLE_JIT is set, but our kernels cannot run as Python. Unset it. To debug a numba operator of yours, "
        "call its .py_func on an allocation. A whole algorithm of yours does run with it set."
    )
