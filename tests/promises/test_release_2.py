"""What commit 329a6b3 stored opens whole, and what was written against it still runs.

`release-2/` holds its files for `flows.csv` and the functions of `mine.py`. Pictures are left out for their size.
"""

import json
import pickle
import sys
from pathlib import Path

import openpyxl
import pytest

import sahlp_deap as sahlp
from sahlp_deap.store.experiments import TUNING
from tests.processes import rows
from tests.promises.stored import LATER_COLUMNS, assert_holds, table, unpack

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("unrendered")]
INPUT = ("instance=flows.csv", "input.transfer=0.5", "input.fixed_costs=30000", "input.capacities=200")
OWN_OPERATOR = ("ga=1,2", "generations=3", "population_size=6", "mutation=mine.shift_some", "params.count=2")
WHAT_IF = (
    "flows.csv --transfer 0.5 --fixed-costs 30000 --capacities 200 --today today.csv --move-cost 500 "
    "--assignments rules.csv --handling-costs 3 --max-distance 600"
)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    unpack("release-2", tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    yield
    sys.modules.pop("mine", None)


def report_of(sahlp_command, *source):
    assert sahlp_command("report", *source, "--out", "out")[0] == 0
    return table("out/runs.csv")


@pytest.mark.parametrize(("keys", "runs"), [(OWN_OPERATOR, 6), (("ga=mine.all_but_one",), 3)])
def test_runs_of_own_functions_are_found_and_repeat(keys, runs, sahlp_command):
    def costs():
        return {row.data.tags["sahlp.identity"]: row.data.metrics["mean_cost"] for row in rows()}

    command, before = ("run", "-m", "hydra/launcher=basic", "runs=3", *INPUT, *keys), costs()
    assert f"{runs} already stored, 0 to do" in sahlp_command(*command)[1]
    assert f"0 already stored, {runs} to do" in sahlp_command(*command, "rerun=true")[1]
    assert costs() == before


def test_its_tuning_resumes_and_its_tuned_file_runs(sahlp_command):
    run = sahlp_command("run", "--config-dir", "my", "experiment=tuned", "seed=1", "runs=3")
    assert "3 already stored, 0 to do" in run[1]
    space = ("runs=2", "generations=2", "population_size=6", "mutation_rate=interval(0,1)", "--trials", 3)
    output = sahlp_command(
        "tune", "hydra/launcher=basic", *INPUT, *space, "--test-runs", 3, "--out", "my/experiment/tuned.yaml"
    )[1]
    assert "3 already stored, 0 to do" in output
    assert "6 already stored, 0 to do" in output
    assert "The best is trial 1, mutation_rate=0.2794" in output
    assert len(rows(TUNING)) == 4


@pytest.mark.parametrize("source", [(), ("runs.csv",)], ids=["store", "runs.csv"])
def test_its_runs_open_whole(source, sahlp_command):
    def in_order(found):
        return sorted(sorted(row.items()) for row in found)

    assert {row["evaluations"] for row in report_of(sahlp_command, *source)} == {""}
    assert in_order(table("out/runs.csv", LATER_COLUMNS)) == in_order(table("runs.csv", LATER_COLUMNS))
    assert in_order(table("out/times.csv", ["evaluations"])) == in_order(table("times.csv"))
    assert in_order(table("out/curves.csv", ["variant"])) == in_order(table("curves.csv", ["variant"]))


@pytest.mark.parametrize("name", ["solution.json", "allocation.csv", "network.xlsx:allocation"])
def test_its_answer_opens(name, sahlp_command):
    stored = json.loads(Path("answer/solution.json").read_text())
    checked = json.loads(sahlp_command("check", *WHAT_IF.split(), "--allocation", f"answer/{name}", "--json")[1])
    for key in ("cost", "allocation", "breakdown", "hub_loads"):
        assert checked[key] == stored[key]
    assert stored["today"].items() <= checked["today"].items()


def test_its_answer_files_are_written_alike(sahlp_command):
    def sheets(folder):
        book = openpyxl.load_workbook(f"{folder}/network.xlsx")
        columns = (
            column
            for name in ("hubs", "allocation", "lanes", "scenarios")
            for column in zip(*book[name].values, strict=True)
        )
        return {column for column in columns if column[0] != "format_version"}

    assert sahlp_command("solve", *WHAT_IF.split(), "--hubs", "2-3", "--certify", "--out", "new")[0] == 0
    assert_holds("new/allocation.csv", "answer/allocation.csv")
    assert_holds("new/hubs.csv", "answer/hubs.csv")
    assert sheets("new") >= sheets("answer")
    assert Path("new/network.geojson").read_text() == Path("answer/network.geojson").read_text()


@pytest.mark.parametrize(("rep", "kind"), [("list", sahlp.ListChromosome), ("set", sahlp.SetChromosome)])
def test_its_checkpoint_goes_on(rep, kind):
    checkpoint = pickle.loads(Path("checkpoint.pickle").read_bytes())
    instance, saved = checkpoint["instance"], checkpoint[rep]
    toolbox = sahlp.make_toolbox(instance, 2, rep)
    for one in (*saved["population"], *saved["halloffame"]):
        assert type(one) is kind
        assert toolbox.evaluate(one) == one.fitness.values
    assert sahlp.violations(instance, toolbox.mate(*saved["population"][:2])[0].allocation) == []
    result, proof = checkpoint["result"], checkpoint["proof"]
    assert len(result.logbook) == 3
    assert result.cost == sahlp.solve(instance, 2, generations=2, population_size=6).cost
    assert proof.proven
    assert proof.cost == sahlp.certify(instance).cost


def test_its_names_keys_and_flags_remain(sahlp_command):
    assert "InputWarning" in sahlp.__all__
    keys = {line.partition(":")[0] for line in sahlp_command("run", "--cfg", "job")[1].splitlines()}
    assert {"creation", "selection", "repair", "improvement", "survival", "params"} <= keys
    flags = "column count-rows shortest-paths distances-first max-distance assignments handling-costs today"
    flags += " move-cost threads"
    assert {f"--{flag}" for flag in flags.split()} <= set(sahlp_command("solve", "--help")[1].split())
