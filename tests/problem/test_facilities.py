"""`Facilities` wherever an instance goes: its checks, answers, the toolbox, sweeps and the store."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from deap import algorithms
from hypothesis import given
from hypothesis import strategies as st

import sahlp_deap as sahlp
from experiments.benchmarks.facility_files import generated
from tests.facilities import random_facilities

DISTANCE = pd.DataFrame([[1, 9, 5], [2, 8, 5], [9, 1, 5], [30, 20, 40]], list("abcd"), ["North", "South", "Mid"])
SMALL = sahlp.Facilities(DISTANCE, [4, 4, 4, 1], 10)


@pytest.mark.parametrize(
    ("changes", "objective", "cost", "hubs"),
    [
        ({}, 56, 56, [0, 1]),
        ({"num_hubs": 1, "objective": "worst"}, 20, 102, [1]),
        ({"num_hubs": 1, "objective": "missed", "max_distance": 5}, 1, 110, [2]),
        ({"num_hubs": 1, "max_distance": 5, "service_level": 0.9}, 110, 110, [2]),
        ({"max_distance": 20, "rate": 0, "fixed_cost": 1}, 1, 1, [1]),
        ({"capacity": [7, 9, 0], "split": True}, 62, 62, [0, 1]),
    ],
)
def test_each_objective_and_option(changes, objective, cost, hubs):
    for found in (sahlp.solve(problem := SMALL.replace(**changes), generations=5), sahlp.certify(problem)):
        assert found.objective == pytest.approx(objective)
        assert found.cost == pytest.approx(cost)
        assert found.hubs == hubs
        assert sahlp.describe(problem, found).objective == pytest.approx(objective)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"objective": "worst"}, "needs a number of sites"),
        ({"service_level": 0.9}, "--max-distance"),
        ({"service_level": 95, "max_distance": 1}, "service_level"),
        ({"demand": [1, 2]}, "4 customers"),
        ({"distance": [[np.nan] * 3] * 4}, "NaN"),
        ({"forced_hubs": ["a"]}, "'a'"),
        ({"distance": np.broadcast_to(1.0, (200_001, 1000))}, "the limit is 200,000,000"),
    ],
)
def test_bad_arguments_are_named(changes, cause):
    with pytest.raises(sahlp.InputError, match=cause):
        SMALL.replace(**changes)


def test_an_answer_speaks_of_sites_and_customers():
    problem = SMALL.replace(capacity=[7, 9, 0], split=True)
    answer = sahlp.describe(problem, sahlp.certify(problem), today=dict.fromkeys("abcd", "South"))
    assert answer.hubs["load"].to_dict() == pytest.approx({"North": 7, "South": 6})
    assert answer.nodes.loc["b", "site"].tolist() == ["North", "South"]
    assert answer.nodes.loc["b", "share"].tolist() == pytest.approx([0.75, 0.25])
    assert answer.costs["today"].to_dict() == {"transport": 92, "sites": 10}
    assert sahlp.evaluate(problem, answer) == pytest.approx(62)
    answer.save("answer")
    stored = json.loads(Path("answer/solution.json").read_text())
    assert stored["site_names"] == ["North", "South", "Mid"]
    assert stored["allocation"] == [0, 0, 1, 1]
    assert stored["demand_within"][0] == pytest.approx({"distance": 5, "share": 11 / 13})
    assert "hub" not in answer._repr_html_().partition("base64")[0]


@given(st.integers(0, 10**6))
def test_the_tables_of_any_network_add_up(seed):
    problem = random_facilities(seed)
    answer = sahlp.describe(problem, np.random.default_rng(seed).integers(len(problem.site_names), size=problem.size))
    assert answer.costs["amount"].sum() == pytest.approx(answer.cost)
    assert answer.hubs["load"].sum() == pytest.approx(problem.demand.sum())
    assert answer.nodes["demand"].sum() == pytest.approx(problem.demand.sum())
    assert answer.lanes["flow"].sum() == pytest.approx(problem.demand.sum())


@pytest.mark.parametrize(
    ("changes", "increase", "lacking"),
    [
        ({"capacity": [8, 13, 0]}, [56, np.nan], [0, 5]),
        ({"capacity": [8, 8, 3], "split": True, "forced_hubs": ["Mid"]}, [np.nan] * 2 + [0], [2, 2, 0]),
    ],
)
def test_failures_move_only_the_closed_sites_customers(changes, increase, lacking):
    failures = sahlp.describe(SMALL.replace(**changes), [0, 0, 1, 1]).failures
    assert failures["increase"].tolist() == pytest.approx(increase, nan_ok=True)
    assert failures["lacking_capacity"].tolist() == pytest.approx(lacking)


def test_a_range_of_sites_goes_by_the_objective(sahlp_command):
    sahlp.save(SMALL.replace(fixed_cost=1000), "small.npz")
    options = ["--hubs", "1-2", "--objective", "missed", "--max-distance", 2, "--out", "answer", "--json"]
    answer = json.loads(sahlp_command("solve", "small.npz", *options)[1])
    assert [one["objective"] for one in answer["scenarios"]] == [5, 1]
    assert answer["hub_names"] == ["North", "South"]


def test_scenarios_of_demand(sahlp_command):
    Path("c.csv").write_text("Name,Case,X,Y,Demand\na,Low,0,1,2\nb,Low,0,3,2\na,Peak,0,1,6\nb,Peak,0,3,5\n")
    Path("s.csv").write_text("Name,X,Y,Fixed cost,Capacity\nSmall,0,2,10,5\nLarge,0,5,20,20\n")
    options = ["--customers", "c.csv", "--sites", "s.csv", "--handling-costs", 1, "--scenarios", "Case", "--json"]
    answer = json.loads(sahlp_command("solve", *options)[1])
    assert answer["cost"] == 20 + 4 * 4 + 3.5 * 2 + 7.5
    assert [row["overloaded"] for row in answer["regrets"] if row["design"] == "Low"] == [[], ["Small"]]


def test_deaps_loop_and_an_operator_of_ones_own():
    def to_the_first_site(individual, rng):
        individual[rng.integers(len(individual))] = 0
        return (individual,)

    toolbox = sahlp.make_toolbox(SMALL, "memetic", mutation=to_the_first_site)
    last, _ = algorithms.eaSimple(toolbox.population(n=6), toolbox, 0.5, 0.5, 2, verbose=False)
    assert all(one.fitness.values == (sahlp.evaluate(SMALL, one),) for one in last)
    assert sahlp.evolve(toolbox).cost == 56
    with pytest.raises(sahlp.InputError, match="memetic"):
        sahlp.solve(SMALL, 2)


def test_a_sweep_stores_reports_and_replays_it(sweep, sahlp_command):
    DISTANCE.to_csv("km.csv")
    Path("c.csv").write_text("Name,Demand\na,4\nb,4\nc,4\nd,1\n")
    options = ["instance=c.csv", "input.distances=km.csv", "input.num_hubs=1", "input.objective=worst,cost"]
    assert sweep("ga=memetic", "input.split=true", *options)[0] == 0
    assert sorted(set(sahlp.runs()["cost"])) == [20, 78]
    assert sahlp_command("report", "--out", "report")[0] == 0
    assert sahlp_command("replay", "report/runs.csv", "--all")[0] == 0


def test_a_map_of_a_crowd_shows_single_customers_only_when_zoomed_in(page):
    problem = generated(6000, 9).replace(capacity=None)
    sahlp.describe(problem, problem.distance[:, :5].argmin(axis=1)).save("answer")
    page.goto(Path("answer/map.html").absolute().as_uri())
    assert page.locator("circle").count() == 9
    for _ in range(4):
        page.click("#zoom button")
    assert 9 < page.locator("circle").count() <= 1500
    assert "customers" in page.text_content("#hubs")
    assert page.trouble == []
