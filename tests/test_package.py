import ast
import os
import shutil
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


def test_kernels_compile_once_and_again_after_an_edit_to_a_callee(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "sahlp_deap")
    code = (
        "import numpy as np; from sahlp_deap.operators.selection import hold_tournaments as hold\n"
        "winners = np.zeros(20, np.int32); hold(np.zeros(9), 1, winners, np.ones(1, np.uint64)); print(winners)"
    )

    def run():
        environment = os.environ | {"SAHLP_CACHE": str(tmp_path / "cache")}
        done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True, check=True)
        return done.stdout, "Compiling" in done.stderr

    first, second = run(), run()
    callee = tmp_path / "sahlp_deap/operators/chance.py"
    callee.write_text(callee.read_text().replace("0x9E3779B97F4A7C15", "0x9E3779B97F4A7C17"))
    third = run()
    assert (first[1], second[1], third[1]) == (True, False, True)
    assert first[0] == second[0] != third[0]
