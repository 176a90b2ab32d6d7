"""Answers with transit times and hub sizes, and what service costs."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given

import sahlp_deap as sahlp
from tests.networks import seeds
from tests.processes import ROOT
from tests.timed import plain_times, random_timed

EXAMPLES = ROOT / "examples"
DEPOTS = {"nodes": EXAMPLES / "depots.csv", "flows": EXAMPLES / "shipments.csv", "transfer": 0.6}
TIMED = DEPOTS | {"speed": 60, "hub_time": 2}
SHOPS = {"customers": EXAMPLES / "customers.csv", "sites": EXAMPLES / "sites.csv"}


def typed(options):
    return [part for name, value in options.items() for part in (f"--{name.replace('_', '-')}", value)]


@given(seeds)
def test_the_figures_are_those_of_the_formula(seed):
    instance = random_timed(seed, 5, "share")
    network = sahlp.solve(instance.replace(service_level=0), generations=1).allocation
    times, flow = plain_times(instance, np.array([network]))[0], instance.flow[instance.flow > 0]
    figures = sahlp.compare({"it": (answer := sahlp.describe(instance, network))})["it"]
    late = flow[times > instance.max_transit * (1 + 1e-9)].sum()
    assert answer.times["time"].tolist() == pytest.approx(sorted(times, reverse=True))
    assert answer.times.query("late")["flow"].sum() == pytest.approx(late)
    assert figures["longest transit time"] == pytest.approx(times.max(initial=0))
    assert figures["mean transit time, weighted by flow"] == pytest.approx(times @ flow / (flow.sum() or 1))
    assert figures["share on time"] == pytest.approx(1 - late / (flow.sum() or 1))


def test_multiple_allocation_reports_each_routes_time():
    line = abs(np.subtract.outer(places := [0, 1, 10, 11], places))
    flow = [[0, 1, 0, 2], [0] * 4, [0] * 4, [0] * 4]
    rules = {"multiple_allocation": True, "direct": 0.9, "transfer": 0.1, "max_transit": 5, "service_level": 0}
    instance = sahlp.Instance(flow, line, time=line, trunk_time_factor=0.5, hub_time=3, **rules)
    times = sahlp.describe(instance, [1, 2]).times
    assert times.to_numpy().tolist() == [["1", "4", 2, 1 + 4.5 + 1 + 6, True], ["1", "2", 1, 1, False]]


def test_an_answer_without_times_is_not_compared_as_instant():
    answers = {
        name: sahlp.describe(instance := sahlp.load(**options), [0] * instance.size)
        for name, options in (("timed", TIMED), ("plain", DEPOTS))
    }
    assert sahlp.compare(answers).loc["longest transit time"].isna().tolist() == [False, True]


def test_several_service_levels_show_what_service_costs(sahlp_command, page):
    arguments = [*typed(TIMED), "--max-transit", 14, "--service-level", "0.9,0.98,1"]
    code, printed, told = sahlp_command("solve", *arguments, "--certify", "--json", "--out", "o")
    answer, table = json.loads(printed), pd.read_csv("o/services.csv")
    assert code == 0
    assert table["status"].tolist() == ["infeasible", "optimal", "optimal"]
    assert table["cost"][1] > table["cost"][2]
    assert (table["share"] >= table["service_level"])[1:].all()
    assert answer["cost"] == table["cost"][1]
    assert answer["worst_pairs"][0]["time"] == answer["longest_time"]
    assert "and all within 14.659" in answer["services"][0]["reason"]
    assert "The strictest of these that has a network is 98% within 14" in told
    check = ("check", *typed(TIMED), "--max-transit", 14, "--allocation", "o/90-within-14/allocation.csv")
    assert [sahlp_command(*check, "--service-level", level)[0] for level in (0.9, 0.98)] == [0, 1]
    page.goto(Path("o/map.html").resolve().as_uri())
    few = page.locator("#map .late").count()
    page.get_by_role("button", name="90% within 14").click()
    assert 0 < few < page.locator("#map .late").count()
    page.locator("#show-late").uncheck()
    assert page.locator("#map .late").first.evaluate("lane => getComputedStyle(lane).display") == "none"
    assert page.trouble == []


def test_the_limit_that_a_refusal_names_can_be_met():
    with pytest.raises(sahlp.InfeasibleError, match=r"and all within 14\.659\."):
        sahlp.solve(sahlp.load(**TIMED, max_transit=12))
    assert sahlp.certify(sahlp.load(**TIMED, max_transit=14.659)).proven


@pytest.mark.parametrize(
    ("options", "lists"),
    [(TIMED, ("--max-transit", "15,18")), (SHOPS | {"max_distance": 130}, ("--service-level", "0.5,0.85"))],
)
def test_other_lists_of_services(sahlp_command, options, lists):
    code, printed, _ = sahlp_command("solve", *typed(options), *lists, "--json", "--time-limit", 1, "--out", "o")
    strict, loose = json.loads(printed)["services"]
    assert code == 0
    assert strict["cost"] > loose["cost"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("solve", "--max-transit", "15,18", "--hubs", "3-4"), "Only one of --hubs and --max-transit"),
        (("check", "--max-transit", "15,18", "--allocation", EXAMPLES / "today.csv"), "Only solve takes several"),
        (("solve", "--max-transit", "soon"), "takes a number"),
        (("solve", "--max-transit", 15, "--service-level", "90,95"), "from 0 to 1"),
        (("landscape", "--max-transit", 15, "--out", "o"), "takes no max_transit"),
    ],
)
def test_refusals(sahlp_command, arguments, message):
    code, _, told = sahlp_command(*arguments, *typed(TIMED))
    assert code
    assert message in told


def test_the_least_longest_time_for_a_range_of_hubs_against_today(sahlp_command):
    arguments = ("--objective", "worst", "--hubs", "3-4", "--today", EXAMPLES / "today.csv", "--time-limit", 2)
    code, printed, told = sahlp_command("solve", *typed(TIMED), *arguments, "--json", "--out", "o")
    answer = json.loads(printed)
    assert code == 0
    assert answer["objective"] == answer["longest_time"] == min(one["objective"] for one in answer["scenarios"])
    assert "Today's longest transit time is 18.68" in told


@pytest.mark.parametrize("options", [DEPOTS, SHOPS])
def test_each_hub_shows_its_size_and_keeps_it_when_another_fails(options):
    sizes = [(400, 1e4, "Small"), (1400, 3e5, "Large")]
    answer = sahlp.describe(instance := sahlp.load(**options, hub_sizes=sizes), sahlp.solve(instance, generations=5))
    hubs = answer.hubs
    assert hubs["size"].tolist() == ["Small" if load <= 400 else "Large" for load in hubs["load"]]
    assert (hubs["share full"] == hubs["load"] / hubs["capacity"]).all()
    assert answer.costs.loc["sizes", "amount"] == hubs["size"].map({"Small": 1e4, "Large": 3e5}).sum()
    spare = (hubs["capacity"] - hubs["load"]).sum() - (hubs["capacity"] - hubs["load"])
    assert (spare < hubs["load"]).any()
    assert not answer.failures["fits"][spare < hubs["load"]].any()


def test_a_sweep_runs_a_users_operator_on_times_and_sizes(sweep, sahlp_command):
    Path("idle.py").write_text("def stay(individual):\n    return (individual,)\n")
    keys = ["input.speed=80", "input.max_transit=45,50", "input.hub_sizes=[[1e6,1e7],[9e9,3e7]]", "mutation=idle.stay"]
    assert sweep("ga=memetic", "runs=2", *keys)[0] == 0
    assert sahlp.runs()["instance"].nunique() == 2
    code, _, told = sweep("ga=2", *keys)
    assert code
    assert "cannot honour hub_sizes" in told
