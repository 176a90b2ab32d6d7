import ast
import graphlib
import re
import subprocess
import sys
from importlib.util import resolve_name

import pytest

from sahlp_deap.system.paths import PACKAGE
from tests.processes import MAIN

SOLVERS = ("operators", "evolution", "plugins", "search", "exact", "models")
# As docs/development.md lists them.
LAYERS = re.findall(
    r"^\| `(\w+)` \|", (PACKAGE.parent / "docs/development.md").read_text(encoding="utf-8"), re.MULTILINE
)


def imports(source, package):
    """The full name of all that the source imports, or names in a string as `import_module` would take it."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Constant) and str(node.value).startswith("sahlp_deap."):
            yield node.value


def imports_of(path):
    return list(imports(path.read_text(), ".".join(path.relative_to(PACKAGE.parent).parent.parts)))


def reached_from(paths):
    """These files of the package, and all that they import from it, however indirectly."""
    reached = list(paths)
    for path in reached:
        for name in imports_of(path):
            parts = name.split(".")
            modules = [PACKAGE.parent.joinpath(*parts[:end]) for end in (len(parts), len(parts) - 1) if end]
            files = (file for module in modules for file in (module.with_suffix(".py"), module / "__init__.py"))
            reached += [file for file in files if parts[0] == PACKAGE.name and file.exists() and file not in reached]
    return reached


def test_import_loads_no_heavy_tools():
    heavy = ("hydra", "mlflow", "matplotlib", "scipy.cluster")
    code = f"import sys; from sahlp_deap import *; print([name for name in {heavy} if name in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_the_help_loads_no_numerics():
    code = f"import atexit, sys; atexit.register(lambda: print('numpy' in sys.modules)); {MAIN}"
    output = subprocess.check_output([sys.executable, "-c", code, "--help"], text=True)
    assert "Find the cheapest network" in output
    assert output.split()[-1] == "False"


def test_imports_point_up_the_layers():
    assert sorted(LAYERS) == sorted(path.parent.name for path in PACKAGE.glob("*/__init__.py"))
    for place, layer in enumerate(LAYERS):
        later = tuple(f"sahlp_deap.{name}" for name in LAYERS[place + 1 :])
        for path in (PACKAGE / layer).rglob("*.py"):
            assert not [module for module in imports_of(path) if module.startswith(later)], path


def circle_in(imported):
    """Among the modules and folders of any one folder. `imported` has each module's imports, all by full names."""
    graph = {}
    for module, names in imported.items():
        for name in names:
            own, other = module.split("."), name.split(".")
            if depth := next((k for k, pair in enumerate(zip(own, other, strict=False)) if len(set(pair)) > 1), 0):
                graph.setdefault(".".join(own[: depth + 1]), set()).add(".".join(other[: depth + 1]))
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return None


def test_no_folders_or_modules_import_each_other():
    modules = {".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path for path in PACKAGE.rglob("*.py")}
    assert circle_in({name: imports_of(path) for name, path in modules.items()}) is None


def test_a_circle_between_folders_is_seen_though_no_modules_form_one():
    assert circle_in({"p.a.x": ["p.b.y.f"], "p.b.z": ["p.a.w.f"]}) == ["p.a", "p.b", "p.a"]
    assert circle_in({"p.top": ["p.b.y.f"], "p.b.y": ["p.low.f"]}) is None


def test_no_solver_can_read_a_known_optimum():
    solvers = [path for layer in SOLVERS for path in (PACKAGE / layer).rglob("*.py")]
    reached = reached_from(solvers)
    assert PACKAGE / "problem/instance.py" in reached
    assert [path for path in reached if path.parent.name == "instances" or "best_known" in path.read_text()] == []


@pytest.mark.parametrize(
    "source",
    [
        "import sahlp_deap.instances.catalogue",
        "import os, sahlp_deap.instances.catalogue as known",
        "from sahlp_deap import instances",
        "from ..instances import catalogue",
        "def late():\n    from sahlp_deap.instances.catalogue import best_known",
        "importlib.import_module('sahlp_deap.instances.catalogue')",
    ],
)
def test_every_form_of_import_is_seen(source):
    assert any(name.startswith("sahlp_deap.instances") for name in imports(source, "sahlp_deap.exact"))
