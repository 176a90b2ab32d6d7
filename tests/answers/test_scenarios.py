import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given

import sahlp_deap as sahlp
from sahlp_deap.answers.scenarios import recommend
from sahlp_deap.answers.solving import Effort
from tests.cli.test_solve_and_check import EXAMPLES
from tests.networks import examples, feasible_networks, random_instance, seeds

NODES, FORECASTS = EXAMPLES / "depots.csv", EXAMPLES / "forecasts.csv"
SHOPS = """Name,X,Y,Case,Demand,Hub cost,Capacity
West,0,0,,,10,12
East,10,0,,,11,30
a,1,0,low,5,,
b,2,0,low,5,,
a,1,0,high,9,,
b,2,0,high,9,,
c,9,0,high,2,,
"""


@pytest.fixture
def solved(sahlp_command):
    def run(*options, flows=FORECASTS):
        network = ("--nodes", NODES, "--flows", flows, "--transfer", 0.6, "--scenarios", "Scenario")
        code, printed, shown = sahlp_command("solve", *network, "--json", *options)
        return json.loads(printed) if code == 0 else shown

    return run


@pytest.mark.parametrize(
    "options", [{}, {"handling_costs": 3}, {"trunk_vehicle": 300}, {"multiple_allocation": True, "direct": 3}]
)
def test_the_answer_has_its_mean_cost_and_fits_each_scenario(solved, options):
    typed = [f"--{key.replace('_', '-')}" + ("" if value is True else f"={value}") for key, value in options.items()]
    answer = solved(*typed)
    each = {
        name: sahlp.load(nodes=NODES, flows=FORECASTS, transfer=0.6, where={"Scenario": name}, **options)
        for name in ("Base", "Peak", "North")
    }
    costs = {name: sahlp.evaluate(instance, answer["allocation"]) for name, instance in each.items()}
    regrets = pd.DataFrame(answer["regrets"])
    assert answer["cost"] == pytest.approx(np.mean(list(costs.values())))
    assert not any(sahlp.violations(instance, answer["allocation"]) for instance in each.values())
    assert regrets["design"].unique().tolist() == [*each, "mean", "largest"]
    own = regrets[regrets["design"] == answer["design"]].set_index("scenario")["cost"]
    assert own.to_dict() == pytest.approx(costs)
    assert answer["warnings"] == []


def test_the_files_have_the_regrets_and_claim_no_optimum(solved):
    answer = solved("--certify", "--out", "out", "--today", EXAMPLES / "today.csv")
    table = pd.read_csv("out/regrets.csv").fillna("").set_index(["design", "scenario"])
    assert list(table)[:3] == ["cost", "regret", "overloaded"]
    assert table.loc["Base", "Base"]["cost"] == pytest.approx(1_729_888.64, abs=0.01)
    assert table.loc["Peak", "Peak"]["regret"] == 0
    assert table.loc["Base", "Peak"]["overloaded"] == "Manchester"
    assert answer.keys().isdisjoint({"proven", "lower_bound", "scenarios"})
    assert "optimal" not in Path("out/map.html").read_text()
    assert answer["today"]["violations"][-1].startswith("In 'North': Hub Manchester")
    assert "regrets" in pd.read_excel("out/network.xlsx", sheet_name=None, engine="openpyxl")


@examples(6)
@given(seeds)
def test_a_design_fits_every_scenario_if_any_network_does(seed):
    rng, instance = np.random.default_rng(seed), random_instance(seed, 5, rules=True)
    flows = {name: (instance.flow + 1) * rng.choice([0.1, 1], (5, 1)) for name in ("mean", "b", "c")}
    capacity = rng.uniform(0.3, 0.8, 5) * max(flow.sum() for flow in flows.values())
    mean = instance.replace(flow=sum(flows.values()) / 3, capacity=capacity)
    each = [set(map(tuple, feasible_networks(mean.replace(flow=flow))[0].tolist())) for flow in flows.values()]
    design, *_, refusal = recommend(mean, flows, Effort(None, 0, 1, certify=True), None)
    if fitting := set.intersection(*each):
        assert tuple(design.hub_of) in fitting
    else:
        assert refusal == "No network fits every scenario."


def test_nodes_that_peak_in_turn_may_share_a_hub():
    """Each scenario's design overloads a hub in the other, and no network holds the largest flows."""
    places = np.array([0, 10, 1, 2, 8, 9.0])
    flows = {"a": np.diag([0, 0, 5, 5, 1, 1.0]), "b": np.diag([0, 0, 1, 1, 5, 5.0]), "c": np.diag([0, 0, 5, 1, 1, 5.0])}
    mean = sahlp.Instance(sum(flows.values()) / 3, abs(places[:, None] - places), 0, 6, forbidden_hubs=[2, 3, 4, 5])
    design = recommend(mean, flows, Effort(None, 0, 1, certify=False), None).design
    assert design.hub_of[2] == design.hub_of[4] != design.hub_of[3] == design.hub_of[5]


def test_matrices_under_each_other_are_scenarios_too(solved):
    rows = pd.read_csv(FORECASTS)
    rows.pivot_table("Pallets", ["Scenario", "From"], "To", "sum", fill_value=0).to_csv("stacked.csv")
    assert solved(flows="stacked.csv")["cost"] == pytest.approx(solved()["cost"])


def test_demands_have_scenarios_and_where(sahlp_command):
    Path("shops.csv").write_text(SHOPS)
    answer = json.loads(sahlp_command("solve", "--nodes", "shops.csv", "--scenarios", "Case", "--json")[1])
    costs = {(row["design"], row["scenario"]): (row["cost"], row["overloaded"]) for row in answer["regrets"]}
    assert answer["names"] == ["West", "East", "a", "b", "c"]
    assert costs["low", "low"] == (10 + 5 + 10, [])
    assert costs["low", "high"] == (10 + 9 + 18 + 18, ["West"])
    assert answer["cost"] == 21 + (5 + 40 + 9 + 72 + 2) / 2
    assert sahlp.load(nodes="shops.csv", where={"Case": "high"}).supply.tolist() == [0, 0, 9, 9, 2]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("a,1,0,high", "a,7,0,high", "'a' has another 'X'"), ("c,9,0,high", "b,2,0,high", "duplicate node 'b'")],
)
def test_rows_of_demands_that_contradict_are_refused(sahlp_command, old, new, message):
    Path("shops.csv").write_text(SHOPS.replace(old, new))
    assert message in sahlp_command("solve", "--nodes", "shops.csv", "--scenarios", "Case")[2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--hubs", "3-5"), "--scenarios takes one number for --hubs"),
        (("--failures",), "--failures needs one set of flows"),
        (("--where", "Scenario=Peak"), "needs 2 to 50 values under 'Scenario', and it has 1"),
        (("--hubs", "3"), "No network fits every scenario"),
    ],
)
def test_what_cannot_be_done_is_refused(solved, options, message):
    assert message in solved(*options)


def test_a_missing_or_blank_scenario_is_refused(solved, sahlp_command):
    assert "--scenarios needs one column 'Scenario'" in solved(flows=EXAMPLES / "shipments.csv")
    Path("gap.csv").write_text(FORECASTS.read_text() + ",London,Leeds,5\n")
    assert "the scenario is blank" in solved(flows="gap.csv")
    assert "--scenarios needs a table" in sahlp_command("solve", "demo", "--scenarios", "Scenario")[2]
