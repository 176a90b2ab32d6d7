"""Importing from the working directory, which the installed command does not do by itself."""

import sys
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

from sahlp_deap.system.paths import PACKAGE


def look_in_working_directory() -> None:
    """Put the working directory on the import path: before the checkout, and after Python's modules and libraries."""
    _FINDER.folder = str(Path.cwd())
    if _FINDER not in sys.meta_path and not is_library(str(PACKAGE / "__init__.py")):
        sys.meta_path.insert(0, _FINDER)
    if _FINDER.folder not in sys.path:
        sys.path.append(_FINDER.folder)  # which workers inherit


def hidden_file(name: str) -> Path | None:
    """The user's module of this top-level name, if an installed one comes before it."""
    spec = PathFinder.find_spec(name, [str(Path.cwd())])
    return Path(spec.origin) if spec and spec.origin and name != PACKAGE.name and _is_installed(name) else None


def _is_installed(name: str) -> bool:
    others = [entry for entry in sys.path if Path(entry).resolve() != Path.cwd()]
    spec = PathFinder.find_spec(name, others)
    return name in (*sys.stdlib_module_names, PACKAGE.name) or bool(spec and spec.origin and is_library(spec.origin))


def is_library(file: str) -> bool:
    """Whether a file stands among installed packages. One that is installed for editing does not."""
    path = Path(file)
    folder = path.parents[1] if path.stem == "__init__" else path.parent
    return folder != Path.cwd() and any(folder.glob("*.dist-info"))


class _Finder:
    folder = ""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        spec = None if path else PathFinder.find_spec(name, [self.folder])
        if spec is None or not PathFinder.find_spec(name, [str(PACKAGE.parent)]) or _is_installed(name):
            return None
        if spec.origin is None:  # a folder without __init__.py, which would give way to any with one
            spec.submodule_search_locations = [str(Path(self.folder, name))]
        return spec


_FINDER = _Finder()
