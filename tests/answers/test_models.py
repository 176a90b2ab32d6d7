"""What a planner gets under the other models: multiple allocation, whole vehicles and facility location."""

import itertools
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sahlp_deap as sahlp
from sahlp_deap.instances.geometry import great_circle
from tests.cli.test_solve_and_check import EXAMPLES, NETWORK

SHOPS = pd.read_csv(EXAMPLES / "shops.csv", index_col="Name")
SITES, CUSTOMERS = SHOPS.index[:6], SHOPS.index[6:]
APART = pd.DataFrame(great_circle(SHOPS[["Longitude", "Latitude"]].to_numpy()), SHOPS.index, SHOPS.index)


@pytest.fixture
def solve(sahlp_command):
    def run(*arguments, command="solve"):
        code, output, errors = sahlp_command(command, "--json", *arguments)
        assert code == 0, errors
        return json.loads(output)

    return run


def tips(page, selector):
    page.goto(Path("out/map.html").resolve().as_uri())
    return page.locator(selector).evaluate_all("all => all.map(one => one.dataset.tip)")


def test_multiple_allocation_against_todays_single_one(solve, page):
    model = (*NETWORK, "--multiple-allocation", "--direct", "2.5")
    answer = solve(*model, "--today", EXAMPLES / "today.csv", "--certify", "--out", "out")
    assert answer["today"]["cost"] == solve(*NETWORK, "--today", EXAMPLES / "today.csv")["today"]["cost"]
    assert sum(answer["today"]["saving_by_part"].values()) == pytest.approx(answer["today"]["saving"])
    for network in ("out/allocation.csv", "out/solution.json", ",".join(answer["hub_names"])):
        checked = solve(*model, "--allocation", network, command="check")
        assert checked["cost"] == answer["cost"]
        assert checked["allocation"] == answer["allocation"]
    routes = pd.read_excel("out/network.xlsx", "routes", engine="openpyxl")
    assert routes["transport cost"].sum() + answer["breakdown"]["hubs"] == pytest.approx(answer["cost"])
    assert routes["transport cost"][routes["first hub"].isna()].sum() == pytest.approx(answer["breakdown"]["direct"])
    assert any(tip.count("% by ") > 1 for tip in tips(page, "circle"))
    assert ["direct flow" in tip for tip in tips(page, "path.direct")] == [True]
    assert page.trouble == []


def test_each_lanes_vehicles(solve, page):
    answer = solve(*NETWORK, "--trunk-vehicle", "100", "--feeder-vehicle", "40", "--out", "out")
    lanes = pd.read_excel("out/network.xlsx", "lanes", engine="openpyxl")
    space = lanes["vehicles"] * np.where(lanes["kind"] == "transfer", 100, 40)
    assert (space * lanes["share full"]).tolist() == pytest.approx(lanes["flow"].tolist())
    empty = sum(amount for name, amount in answer["breakdown"].items() if "empty" in name)
    assert (lanes["cost"] * (1 - lanes["share full"])).sum() == pytest.approx(empty)
    features = json.loads(Path("out/network.geojson").read_text())["features"]
    assert sum(feature["properties"].get("vehicles", 0) for feature in features) == lanes["vehicles"].sum()
    assert {tip.count("% full") for tip in tips(page, "path.trunk")} == {2}
    assert page.trouble == []


def test_facility_location_from_one_table(solve, page):
    choices = (list(hubs) for hubs in itertools.combinations(SITES, 3))
    costs = [
        APART.loc[hubs, CUSTOMERS].min() @ SHOPS["Demand"].dropna() + SHOPS["Hub cost"][hubs].sum() for hubs in choices
    ]
    answer = solve("--nodes", EXAMPLES / "shops.csv", "--hubs", "3", "--capacities", "1e9", "--certify", "--out", "out")
    assert answer["cost"] == pytest.approx(min(costs))
    assert answer["proven"]
    assert answer["warnings"] == []
    assert answer["mean_distance"] == pytest.approx(APART.loc[answer["hub_names"], CUSTOMERS].min().mean())
    assert pd.read_excel("out/network.xlsx", "lanes", engine="openpyxl")["kind"].tolist() == ["distribution"] * 12
    assert sum("closed site" in tip for tip in tips(page, "circle")) == 3
    assert page.locator(".trunk").count() == 0
    assert page.trouble == []


@pytest.mark.parametrize("form", ["matrix", "rows"])
def test_distances_are_needed_only_between_sites_and_customers(form):
    given = APART.loc[SITES, CUSTOMERS].rename_axis(index="From", columns="To")
    given = given if form == "matrix" else given.stack().rename("Km").reset_index()
    best = sahlp.solve(sahlp.load(EXAMPLES / "shops.csv", max_distance=250)).cost
    nodes = SHOPS.drop(columns=["Latitude", "Longitude"])
    assert sahlp.certify(sahlp.load(nodes=nodes, distances=given, max_distance=250)).cost == pytest.approx(best)
    assert len(sahlp.load(nodes=nodes[["Demand"]], distances=given, num_hubs=2).forbidden_hubs) == 12
    with pytest.raises(sahlp.InputError, match="Each customer needs one"):
        sahlp.load(nodes=nodes, distances=given.iloc[:-1])
    with pytest.raises(sahlp.InputError, match="or is one today"):
        sahlp.load(nodes=nodes, distances=given, today="London", move_cost=1)


def test_todays_table_need_not_list_the_sites_and_a_unit_is_handled_once(solve):
    pd.DataFrame({"Shop": CUSTOMERS, "Hub": "Daventry"}).to_csv("today.csv", index=False)
    answer = solve(EXAMPLES / "shops.csv", "--today", "today.csv", "--move-cost", "10", "--handling-costs", "2")
    assert answer["today"]["hub_names"] == ["Daventry"]
    assert set(answer["today"]["moved"]) <= set(CUSTOMERS)
    lines = {"moves": 10 * len(answer["today"]["moved"]), "handling": 2 * SHOPS["Demand"].sum()}
    assert {name: answer["breakdown"][name] for name in lines} == lines


@pytest.mark.parametrize("option", [{"transfer": 0}, {"trunk_vehicle": 5}, {"multiple_allocation": True}])
def test_facility_location_refuses_what_it_would_ignore(option):
    with pytest.raises(sahlp.InputError, match="no meaning in facility location"):
        sahlp.load(nodes=EXAMPLES / "shops.csv", **option)


def test_bin_packing():
    """First fit, the largest first, takes four bins."""
    sizes = [5, 5, 4, 4, 3, 3, 3, 3]
    proof = sahlp.certify(sahlp.Instance(np.diag(sizes), np.zeros((8, 8)), fixed_cost=1, capacity=10))
    assert proof.cost == 3
    assert proof.proven
