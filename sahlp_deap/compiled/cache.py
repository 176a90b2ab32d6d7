"""Machine code on disk, shared by every checkout and environment that has the same sources."""

import functools
import hashlib
import os
import sys
import tempfile
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import numba
import numpy as np
from filelock import FileLock

from sahlp_deap.system.paths import PACKAGE, cache_folder

# A kernel may call into its own layer and those before it.
LAYERS = ("compiled", "problem", "chromosomes", "operators", "exact")
# While this holds a list, a kernel that is not in memory does not run: it adds itself and its argument types.
DRY_RUN: ContextVar[list[tuple[Any, Any]] | None] = ContextVar("dry run", default=None)


def is_on_disk(dispatcher: Any, signature: Any) -> bool:
    return dispatcher._cache.holds(signature, dispatcher.targetctx)


@functools.cache
def lock_of(dispatcher: Any) -> FileLock:
    return FileLock(Path(dispatcher._cache.cache_path, f"{dispatcher.__name__}.lock"))


@functools.cache
def writable_cache() -> Path:
    try:
        (root := cache_folder() / "kernels").mkdir(parents=True, exist_ok=True)
    except OSError:
        return Path(tempfile.mkdtemp(prefix="sahlp-"))
    return root.parent if os.access(root, os.W_OK) else Path(tempfile.mkdtemp(prefix="sahlp-"))


@functools.cache
def say_once(text: str) -> None:
    print(text, file=sys.stderr)


def announce() -> None:
    say_once("Compiling kernels. This happens once.")


@functools.cache
def folder_of(layer: str) -> Path:
    """The cache folder of a layer, named after every source that it can call: numba alone misses edits to callees."""
    digest = hashlib.sha256(f"{numba.__version__} {np.__version__}".encode())
    for name in LAYERS[: LAYERS.index(layer) + 1]:
        for source in sorted((PACKAGE / name).rglob("*.py")):
            digest.update(source.read_bytes())
    return writable_cache() / "kernels" / f"{layer}-{digest.hexdigest()[:16]}"
