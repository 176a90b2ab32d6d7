"""What commit eeb73d9 stored opens whole, and what was written against it still runs.

`release-1/` holds its files for `flows.csv`. The plots of its comparison are left out for their size.
"""

import json
from pathlib import Path

import pytest

import sahlp_deap as sahlp
from sahlp_deap.evolution.algorithms import MEMETIC
from sahlp_deap.store.experiments import COMPARISONS
from tests.processes import rows
from tests.promises.stored import assert_holds, table, unpack

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("unrendered")]
NETWORK = ("flows.csv", "--transfer", 0.5, "--fixed-costs", 9000, "--capacities", 200)
SWEEP = (
    "instance=flows.csv input.transfer=0.5 input.fixed_costs=9000 input.capacities=200 ga=1,memetic population_size=6"
)


@pytest.fixture(autouse=True)
def files(tmp_path):
    unpack("release-1", tmp_path)


def test_its_store_resumes_with_nothing_to_do(sweep):
    code, output, _ = sweep(*SWEEP.split(), "ga=1")
    assert code == 0
    assert "3 already stored, 0 to do" in output
    assert len(rows()) == 2
    assert len(rows(COMPARISONS)) == 1


def test_its_memetic_runs_stay_beside_those_of_the_later_version(sweep, sahlp_command):
    assert "3 already stored, 3 to do" in sweep(*SWEEP.split())[1]
    assert "from 9 runs" in sahlp_command("report", "--out", "out")[1]
    assert {row["algorithm"] for row in table("out/runs.csv") if row["ga"] == "memetic"} == {"1", str(MEMETIC.version)}


@pytest.mark.parametrize("source", [(), ("runs.csv",)], ids=["store", "runs.csv"])
def test_its_runs_open_whole(source, sahlp_command):
    assert sahlp_command("report", *source, "--out", "out")[0] == 0
    assert_holds("out/runs.csv", "runs.csv")
    assert_holds("out/curves.csv", "curves.csv")
    assert [(row["ga_a"], row["ga_b"]) for row in table("out/ttests.csv")] == [("1", "memetic")]


@pytest.mark.parametrize("name", ["solution.json", "allocation.csv"])
def test_its_solution_opens(name, sahlp_command):
    stored = json.loads(Path("solution.json").read_text())
    checked = json.loads(sahlp_command("check", *NETWORK, "--allocation", name, "--json")[1])
    assert all(checked[key] == stored[key] for key in ("cost", "allocation", "names", "breakdown", "hub_loads"))


def test_its_seeds_give_its_costs():
    instance = sahlp.load("flows.csv", transfer=0.5, fixed_costs=9000, capacities=200)
    runs = [run for run in table("runs.csv") if run["ga"] == "1"]
    again = [sahlp.solve(instance, 1, "list", int(run["seed"]), 3, population_size=6).cost for run in runs]
    assert again == [float(run["cost"]) for run in runs]
    assert instance.fingerprint == runs[0]["instance_hash"]


def test_its_names_keys_and_flags_remain(sahlp_command):
    names = (
        "InfeasibleError InputError Instance ListChromosome Proof Result SahlpError SetChromosome certify evaluate "
        "evolve load make_toolbox solve violations"
    )
    assert set(names.split()) <= set(sahlp.__all__)
    keys = (
        "instance input runs seed crossover_rate mutation_rate crossover mutation shift_odds swap_odds "
        "replace_hub_odds demote_lone_hubs population_size tournament_size elites generations patience time_limit "
        "target rerun max_jobs ga rep rates rate_table"
    )
    assert set(keys.split()) <= {
        line.partition(":")[0] for line in sahlp_command("run", "--cfg", "job")[1].splitlines()
    }
    flags = (
        "nodes flows distances fixed-costs capacities hubs collection transfer distribution distance-scale force "
        "forbid layout decimal encoding out json warm-start time-limit seed certify"
    )
    assert {f"--{flag}" for flag in flags.split()} <= set(sahlp_command("solve", "--help")[1].split())


def test_its_runs_have_no_times_and_are_left_out_of_those_statistics(sweep, sahlp_command):
    sweep(*SWEEP.split(), "ga=1", "runs=5")
    assert "from 8 runs" in sahlp_command("report", "--out", "out")[1]
    assert {row["run"] for row in table("out/times.csv")} == {"3", "4"}
    assert "6 runs stored without times" in Path("out/index.html").read_text()
