import ast
import subprocess
import sys

from sahlp_deap.files import PACKAGE

LAYERS = [
    "problem",
    "instances",
    "reading",
    "chromosomes",
    "operators",
    "evolution",
    "exact",
    "pictures",
    "study",
    "analysis",
    "tuning",
    "cli",
]


def imports(path):
    return [node.module for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ImportFrom)]


def test_import_loads_no_heavy_tools():
    code = "import sys, sahlp_deap; print([name for name in ('hydra', 'mlflow', 'matplotlib') if name in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_imports_point_up_the_layers():
    for place, layer in enumerate(LAYERS):
        later = tuple(f"sahlp_deap.{name}" for name in LAYERS[place + 1 :])
        for path in (PACKAGE / layer).rglob("*.py"):
            assert not [module for module in imports(path) if module.startswith(later)], path


def test_no_solver_can_read_a_known_optimum():
    for layer in ("operators", "evolution", "exact"):
        for path in (PACKAGE / layer).rglob("*.py"):
            assert not [module for module in imports(path) if module.startswith("sahlp_deap.instances")], path
