"""How kernels are compiled and cached.

Kernels run without numba's reference counting: that makes calls between them cheap, and makes any
allocation inside one a compile error.
"""

import functools
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from filelock import FileLock, Timeout
from numba.core import event
from numpy.typing import NDArray

from sahlp_deap.files import PACKAGE, cache_folder

Floats = NDArray[np.float64]
Ints = NDArray[Any]
Flags = NDArray[np.bool_]
Function = TypeVar("Function", bound=Callable[..., Any])

OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
INNER = {**OPTIONS, "no_cpython_wrapper": True}
PATIENCE_SECONDS = 2  # loading from the cache holds the lock for less
# A kernel may call into its own layer and those before it.
LAYERS = ("problem", "chromosomes", "operators", "exact")


def helper(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    return numba.njit(**INNER)(function)


def inlined(function: Function) -> Function:
    """A helper so small that a call would cost more than its work."""
    return numba.njit(**INNER, forceinline=True)(function)


def unordered(function: Function) -> Function:
    """A helper whose sums and minima may be taken in any order, so that they vectorise."""
    flags = {"reassoc", "nnan", "nsz", "contract"}
    return numba.njit(**INNER, forceinline=True, fastmath=flags)(function)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk."""
    folder = _cache_of(function.__module__.split(".")[1])
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        dispatcher = numba.njit(**OPTIONS, cache=True)(function)
    finally:
        numba.config.CACHE_DIR = users_folder
    compile_unlocked, cache = dispatcher.compile, dispatcher._cache
    load_unchecked = cache.load_overload

    def load_or_discard(*arguments: Any) -> Any:
        try:
            return load_unchecked(*arguments)
        except Exception:  # unpickling a damaged file can raise anything
            _say_once("A file of compiled kernels was damaged, and is discarded.")
            cache.flush()
            return None

    def compile_locked(signature: Any) -> Any:
        # Two processes that write one cache index at once can pair a signature with the wrong code.
        with _turn(), event.install_listener("numba:compile", _Announcer()):
            return compile_unlocked(signature)

    dispatcher.compile, cache.load_overload = compile_locked, load_or_discard
    return dispatcher


@functools.cache
def _cache_of(layer: str) -> Path:
    """A folder named after every source the layer can call: numba alone misses edits to callees."""
    digest = hashlib.sha256(f"{numba.__version__} {np.__version__}".encode())
    layers = LAYERS[: LAYERS.index(layer) + 1]
    for source in [Path(__file__), *sorted(p for name in layers for p in (PACKAGE / name).rglob("*.py"))]:
        digest.update(source.read_bytes())
    return _cache_root() / f"{layer}-{digest.hexdigest()[:16]}"


@functools.cache
def _cache_root() -> Path:
    root = cache_folder() / "kernels"
    try:
        root.mkdir(parents=True, exist_ok=True)
    except OSError:
        return Path(tempfile.mkdtemp(prefix="sahlp-"))
    return root if os.access(root, os.W_OK) else Path(tempfile.mkdtemp(prefix="sahlp-"))


@functools.cache
def _lock() -> FileLock:
    return FileLock(_cache_root() / "compile.lock")


def _turn() -> AbstractContextManager[Any]:
    try:
        return _lock().acquire(timeout=PATIENCE_SECONDS)
    except Timeout:
        _say_once("Waiting for another process, which is compiling kernels. That takes under a minute.")
        return _lock().acquire()


@functools.cache
def _say_once(text: str) -> None:
    print(text, file=sys.stderr)


class _Announcer(event.Listener):
    def on_start(self, event: Any) -> None:
        _say_once("Compiling kernels. This happens once and takes under a minute.")

    def on_end(self, event: Any) -> None:
        pass
