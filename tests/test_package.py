import ast
import subprocess
import sys
from importlib.util import resolve_name

import pytest

from sahlp_deap.files import PACKAGE

LAYERS = [
    "compiled",
    "problem",
    "instances",
    "reading",
    "chromosomes",
    "operators",
    "evolution",
    "exact",
    "pictures",
    "answers",
    "study",
    "analysis",
    "landscape",
    "tuning",
    "cli",
]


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
    code = f"import sys, sahlp_deap; print([name for name in {heavy} if name in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_imports_point_up_the_layers():
    for place, layer in enumerate(LAYERS):
        later = tuple(f"sahlp_deap.{name}" for name in LAYERS[place + 1 :])
        for path in (PACKAGE / layer).rglob("*.py"):
            assert not [module for module in imports_of(path) if module.startswith(later)], path


def test_no_solver_can_read_a_known_optimum():
    solvers = [path for layer in ("operators", "evolution", "exact") for path in (PACKAGE / layer).rglob("*.py")]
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
