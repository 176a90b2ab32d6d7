"""A comparison rests on the code and the settings that it names."""

import csv
import importlib
import os
import sys
from pathlib import Path

import pytest

import sahlp_deap as sahlp
from sahlp_deap.errors import InputError
from sahlp_deap.evolution.settings import settings_for
from sahlp_deap.plugins.functions import code_version, plugins_of
from sahlp_deap.store.location import tracking_uri
from sahlp_deap.store.store import Store
from sahlp_deap.sweeps.planning import plan
from tests.processes import ROOT, finish, rows, started

pytestmark = pytest.mark.slow
IDLE = "def mutate(individual, weights=None, reach=None):\n    return (individual,)\n"
COMPILING = """
import time, numba
@numba.njit
def first(size): return max(range(size)) * 0
def search(instance, time_limit):
    started = time.perf_counter()
    hub = first(3)
    return [hub if time.perf_counter() - started < time_limit else 1] * instance.size
def unhurried(instance): return [first(3)] * instance.size
"""


@pytest.fixture
def write(monkeypatch, tmp_path):
    """Files, which are then imported afresh as in a new process."""
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def forget():
        for name, module in list(sys.modules.items()):
            places = [
                getattr(module, "__dict__", {}).get("__file__"),
                *getattr(module, "__dict__", {}).get("__path__", ()),
            ]
            if str(tmp_path) in str(places) or name.startswith("examples"):
                del sys.modules[name]
        importlib.invalidate_caches()

    def files(**texts):
        for name, text in texts.items():
            (path := Path(*name.split("__")).with_suffix(".py")).parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
        forget()

    yield files
    forget()


def table(name):
    with Path("out", name).open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("package", ["examples", "experiments"])
def test_the_users_folder_comes_before_the_checkout(package, write, monkeypatch):
    monkeypatch.delitem(sys.modules, package, raising=False)
    write(**{f"{package}__my_operators": IDLE, "random": IDLE})
    (plugin,) = plugins_of(settings_for(2, mutation=f"{package}.my_operators.mutate")).values()
    assert Path(plugin.function.__code__.co_filename).parents[1] == Path.cwd()
    with pytest.raises(InputError, match=r"random\.py has the name of an installed module"):
        plugins_of(settings_for(2, mutation="random.mutate"))


@pytest.mark.parametrize(
    "source",
    [
        "import functools, pack.first\nmutate = functools.partial(pack.first.mutate)",
        "from pack import first\nclass Mutation:\n    def __call__(self, one): return (one,)\nmutate = Mutation()",
        "def mutate(one):\n    from pack.first import mutate\n    return mutate(one)",
        "import importlib\nfirst = importlib.import_module('pack.' + 'first')\ndef mutate(one): return (one,)",
    ],
)
def test_an_edit_to_any_module_that_it_reaches_changes_its_version(source, write):
    files = {"mine": source, "pack__first": f"from . import second\n{IDLE}", "pack__second": "STEP = 1"}
    versions = []
    for edited in (None, "unused", *files):
        files |= {edited: files.get(edited, "") + "\n# edited"} if edited else {}
        write(**files)
        versions.append(code_version(settings_for(2, mutation="mine.mutate")))
    assert versions[0] == versions[1]
    assert len(set(versions)) == 4


def test_a_library_counts_by_its_version(write, monkeypatch):
    from sahlp_deap.plugins.source_hash import _distributions

    (info := Path("site/lib-1.dist-info")).mkdir(parents=True)
    (info / "top_level.txt").write_text("lib")
    monkeypatch.syspath_prepend(Path("site").resolve())
    versions = []
    for version, text in ((1, "A = 1"), (1, "A = 2"), (2, "A = 2")):
        (info / "METADATA").write_text(f"Name: lib\nVersion: {version}\n")
        write(site__lib=text, mine=f"import lib\n{IDLE}")
        _distributions.cache_clear()
        versions.append(code_version(settings_for(2, mutation="mine.mutate")))
    _distributions.cache_clear()
    assert versions[0] == versions[1] != versions[2]


def test_drafts_never_mix_and_the_report_takes_the_present_one(write, sweep, sahlp_command):
    def reported(*options):
        output = sahlp_command("report", *options, "--out", "out")[1]
        return output, [row["algorithm"] for row in table("runs.csv") if row["mutation"] != "mixed"]

    write(mine=f"import helper\n{IDLE}", helper="A = 1")
    sweep("mutation=mixed,mine.mutate", "runs=4")
    assert "0 already stored, 4 to do" in sweep("mutation=mine.mutate", "runs=2", "rerun=true")[1]
    write(helper="A = 2")
    assert "0 already stored, 2 to do" in sweep("mutation=mine.mutate", "runs=2")[1]
    output, drafts = reported()
    assert "Left out 4 runs of an earlier draft" in output
    assert len(drafts) == 2
    assert len(table("ttests.csv")) == 1
    assert "Left out 4 runs" in Path("out/index.html").read_text()
    assert len(set(reported("--all-drafts")[1])) == 2
    write(helper="A = 1")
    assert "4 already stored, 0 to do" in sweep("mutation=mine.mutate", "runs=4")[1]
    assert len(reported("--instance", "demo", "--method", "mine.mutate")[1]) == len(table("runs.csv")) == 4
    assert "Unknown method 'mein'" in sahlp_command("report", "--method", "mein", "--out", "out")[2]
    assert "Unknown instance 'cab'" in sahlp_command("report", "--instance", "cab", "--out", "out")[2]


def test_an_edit_during_a_sweep_stops_what_is_left(write, sweep):
    write(mine="def mutate(one):\n    open('mine.py', 'a').write('#')\n    return (one,)\n")
    code, _, errors = sweep("mutation=mine.mutate", "seed=1,2")
    assert code == 1
    assert "edited while it ran" in errors


def test_each_run_has_its_own_params_and_its_own_object(write, sweep):
    write(
        mine="class Creation:\n    calls = 0\n    def __call__(self, instance, seen):\n"
        "        self.calls += 1; seen.append(1)\n        assert len(seen) == self.calls <= 20\n"
        "        return list(range(instance.size))\ncreate = Creation()"
    )
    assert sweep("creation=mine.create", "params.seen=[]")[0] == 0
    assert rows()[0].data.params["params.seen"] == "[]"


def test_settings_that_read_alike_stay_apart(write, sweep, sahlp_command):
    write(mine=IDLE)
    output = sweep("mutation=mine.mutate", "params.weights=[1,2,3,4],[1,3,2,4]", "params.reach=1,1.0")[1]
    assert "params.reach=1 (int) params.weights=[1, 2, 3, 4] vs GA-2 list params.reach=1.0 (float)" in output
    sahlp_command("report", "--out", "first")
    assert sahlp_command("report", "first/runs.csv", "--out", "out")[0] == 0
    assert len(table("ttests.csv")) == 4
    assert Path("out/tables/best-1.tex").read_text().count("GA-2 list") == 4


def test_a_key_must_be_read_by_some_operator(write, sweep):
    write(mine=IDLE)
    for keys in (("mutation=mine.mutate", "shift_odds=0.1,0.5"), ("selection=deap.tools.selBest", "tournament_size=2")):
        code, _, errors = sweep(*keys)
        assert code == 1
        assert f"{keys[1].partition('=')[0]} is read only by" in errors
    output = sweep("mutation=mixed,mine.mutate", "shift_odds=0.1,0.5")[1]
    assert "3 configurations" in output
    assert output.count(" vs ") == 1 + 3


def test_a_named_variant_is_one_method(sweep, sahlp_command):
    Path("my/ga").mkdir(parents=True)
    Path("my/ga/mine.yaml").write_text("# @package _global_\nga: 2\nmutation: swap\nmutation_rate: 0.9")
    assert "No test for" in sweep("mutation=swap", "mutation_rate=0.9", "ga=1,2", "seed=${ga}")[1]
    output = sweep("--config-dir", "my", "ga=2,mine", "seed=2", "elites=4,1")[1]
    assert "mine list vs GA-2 list " in output
    assert output.count(" vs ") == 1 + 4
    output = sweep("--config-dir", "my", "ga=1,2,mine", "rep=set,list", "seed=2", "baseline=mine list")[1]
    assert output.count(" vs mine list") == output.count(" vs ") - 1 == 5
    assert "could be" in sweep("rep=set,list", "baseline=2")[2]
    sahlp_command("report", "--method", "base_seed=2", "--out", "first")
    sahlp_command("report", "first/runs.csv", "--method", "elites=4", "--baseline", "mine list", "--out", "out")
    p_values = [(float(row["welch_p"]), float(row["welch_holm_p"])) for row in table("ttests.csv")]
    assert len(p_values) == 5
    assert min(p_values)[1] == pytest.approx(min(1, 5 * min(p_values)[0]))


def test_compiling_counts_neither_in_a_runs_time_nor_against_its_limit(write, sweep, sahlp_command):
    write(mine=COMPILING)
    free = sahlp.Instance([[1, 1], [1, 1]], [[0, 1], [1, 0]])
    result = sahlp.solve(free, "mine.unhurried", time_limit=0.05)
    assert result.processor_seconds < result._compiling
    write(mine=COMPILING)
    arguments = ("ga=mine.search", "time_limit=0.05", "runs=2", "input.capacities=1e9", "hydra/launcher=basic")
    assert sahlp_command("run", *arguments)[0] == 0
    (record,) = Store(tracking_uri()).records().values()
    assert [run.allocation[0] for run in record.runs] == [0, 0]


def test_an_error_names_the_users_line(write, sweep):
    write(mine="import random\ndef mutate(one):\n    return random.choice([])")
    errors = sweep("mutation=mine.mutate")[2]
    assert "mine.py, line 3, in mutate)" in errors
    assert "error.txt" in errors


def test_without_numba_the_gas_refuse():
    command = (sys.executable, "-c", "from sahlp_deap.cli.main import main; main()", "solve", "demo")
    with started(*command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}) as process:
        code, output = finish(process)
    assert code == 1
    assert "Error: NUMBA_DISABLE_JIT is set" in output


def test_rows_under_the_former_identity_of_a_globe_are_found_and_compared(sweep, monkeypatch):
    files = (f"instance={ROOT}/examples/shipments.csv", f"input.nodes={ROOT}/examples/depots.csv", "input.transfer=0.6")
    with monkeypatch.context() as release_2:
        release_2.setattr("sahlp_deap.instances.geometry.great_circle", lambda at: plan.former_great_circles(at)[1])
        sweep(*files)
    output = sweep(*files, "ga=1,2", "runs=4")[1]
    assert "3 already stored, 5 to do" in output
    assert output.count(" vs ") == 2
    assert len({row.data.params["instance_hash"] for row in rows()}) == 1
