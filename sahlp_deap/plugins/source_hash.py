"""A hash of all the code that a user's function can reach, so that a sweep never reuses the runs of another draft."""

import ast
import functools
import hashlib
import sys
from collections.abc import Iterator
from contextlib import suppress
from importlib import metadata
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec, resolve_name
from pathlib import Path
from types import ModuleType

from sahlp_deap.plugins.users_folder import is_library

# Our own operators run on these too, and each row records their versions.
FOUNDATIONS = ("sahlp_deap", "deap", "numba", "numpy")


def source_hash(address: str, defined_in: str) -> str:
    """Hash the code that 'module.function' can reach. For a lone file, it is that file's hash."""
    digests, pending, seen = set(), [address.replace(":", "."), defined_in], set()
    if defined_in.partition(".")[0] in FOUNDATIONS:
        digests |= {_digest(Path(spec.origin)) for spec in list(_specs(defined_in))[-1:] if spec.origin}
    while pending:
        top = (name := pending.pop()).partition(".")[0]
        if top in FOUNDATIONS or top in sys.stdlib_module_names:
            continue
        for spec in _specs(name):
            if spec.name == top and (versions := _versions(spec)):
                digests.add(versions)
                break
            if spec.name not in seen and spec.origin and (file := Path(spec.origin)).is_file() and file.stat().st_size:
                seen.add(spec.name)
                digests.add(_digest(file))
                pending += _imports(spec, file)
    if len(digests) == 1 and "==" not in (only := min(digests)):
        return only[:8]
    return hashlib.sha256(" ".join(sorted(digests)).encode()).hexdigest()[:8]


def _digest(file: Path) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()


def _specs(name: str) -> Iterator[ModuleSpec]:
    """The specs of the package and of each module on the way to a name, without importing any."""
    top, *rest = name.split(".")
    spec = None
    with suppress(ImportError, ValueError):
        spec = find_spec(top)
    while spec:
        yield spec
        folders = list(spec.submodule_search_locations or ())
        if not (rest and folders):
            return
        # By its last name, since the search would otherwise want the package to be imported.
        parent, spec = spec.name, PathFinder.find_spec(rest[0], folders)
        if spec:
            spec.name = f"{parent}.{rest.pop(0)}"
            if spec.origin is None:
                spec.submodule_search_locations = [str(Path(one, spec.name.rpartition(".")[2])) for one in folders]


def _versions(spec: ModuleSpec) -> str:
    """The version of the installed library that a module belongs to, or nothing."""
    place = spec.origin or next(iter(spec.submodule_search_locations or ()), "")
    names = _distributions().get(spec.name, []) if is_library(place) else []
    return " ".join(f"{name}=={metadata.version(name)}" for name in sorted(set(names)))


@functools.cache
def _distributions() -> dict[str, list[str]]:
    return dict(metadata.packages_distributions())


def _imports(spec: ModuleSpec, file: Path) -> Iterator[str]:
    """The modules that a module imports anywhere in its text, and those that it holds, however they were imported."""
    for value in list(vars(sys.modules[spec.name]).values()) if spec.name in sys.modules else []:
        # A package holds each of its modules that anybody has imported.
        if isinstance(value, ModuleType) and not value.__name__.startswith(f"{spec.name}."):
            yield value.__name__
    with suppress(SyntaxError, ValueError):  # a compiled extension
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                with suppress(ImportError):
                    module = resolve_name("." * node.level + (node.module or ""), spec.parent)
                    yield from (f"{module}.{alias.name}" for alias in node.names)
            elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith(("import_module", "__import__")):
                yield from (str(one.value) for one in node.args[:1] if isinstance(one, ast.Constant))
