"""What commit 9471964 stored opens whole. `release-3/` holds its files for `flows.csv`, without the pictures."""

import json
import pickle
from pathlib import Path

import openpyxl
import pytest

import sahlp_deap as sahlp
from tests.promises.stored import LATER_COLUMNS, assert_holds, table, unpack

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("unrendered")]
SWEEP = (
    "run -m --config-dir my instance=flows.csv input.transfer=0.5 input.fixed_costs=30000 input.capacities=200 "
    "generations=3 population_size=6 hydra/launcher=basic ga=swapper,memetic input.multiple_allocation=false,true"
)
NETWORK = "flows.csv --transfer 0.5 --fixed-costs 30000 --capacities 200"
MODELS = {"multiple": "--multiple-allocation --direct 2", "vehicles": "--trunk-vehicle 30"}


@pytest.fixture(autouse=True)
def files(tmp_path):
    unpack("release-3", tmp_path)


def in_order(path, without=LATER_COLUMNS):
    return sorted(sorted(row.items()) for row in table(path, without))


def test_its_runs_open_whole_and_resume_beside_runs_that_count_evaluations(sahlp_command):
    for source in ((), ("runs.csv",)):
        assert sahlp_command("report", *source, "--out", "out")[0] == 0
        assert in_order("out/runs.csv") == in_order("runs.csv")
        assert in_order("out/times.csv") == in_order("times.csv")
    assert "6 already stored, 2 to do" in sahlp_command(*SWEEP.split(), "runs=4", "ga=swapper")[1]
    assert sahlp_command("report", "--method", "swapper", "--out", "out")[0] == 0
    assert [bool(row["evaluations"]) for row in table("out/runs.csv")] == [False, False, False, True] * 2
    assert "6 runs whose evaluations were not counted" in Path("out/index.html").read_text()


@pytest.mark.parametrize("model", MODELS)
def test_its_answers_open_and_are_written_alike(model, sahlp_command):
    def sheets(folder):
        book = openpyxl.load_workbook(f"{folder}/network.xlsx")
        return {sheet.title: [pytest.approx(row) for row in sheet.values] for sheet in book if sheet.title != "summary"}

    options, stored = f"{NETWORK} {MODELS[model]}".split(), json.loads(Path(model, "solution.json").read_text())
    checked = json.loads(sahlp_command("check", *options, "--allocation", f"{model}/solution.json", "--json")[1])
    assert checked["allocation"] == stored["allocation"]
    assert checked["breakdown"] == pytest.approx(stored["breakdown"])
    assert sahlp_command("solve", *options, "--certify", "--out", "new")[0] == 0
    assert_holds("new/allocation.csv", f"{model}/allocation.csv")
    assert json.loads(Path("new/solution.json").read_text()).keys() >= stored.keys()
    written = openpyxl.load_workbook("new/network.xlsx")
    assert {name: list(written[name].values) for name in sheets(model)} == sheets(model)


@pytest.mark.parametrize("model", MODELS)
def test_its_pickles_open(model):
    instance, result, proof = pickle.loads(Path("checkpoint.pickle").read_bytes())[model]
    assert sahlp.evaluate(instance, result.allocation) == pytest.approx(result.cost)
    assert len(result.logbook) == 3
    assert result.evaluations is None
    assert sahlp.certify(instance).cost == pytest.approx(proof.cost)
    assert proof.proven


def test_its_runs_can_be_replayed(sahlp_command):
    assert "12 were made again, and every cost is the same" in sahlp_command("replay", "runs.csv")[1]
