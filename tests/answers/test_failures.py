import itertools
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sahlp_deap as sahlp
from tests.cli.test_solve_and_check import EXAMPLES, NETWORK
from tests.networks import as_facility_location, examples, feasible_networks, instances, seeds

plain = instances(6, rules=True) | instances(6, rules=True, assignments="feasible")
with_vehicles = plain.map(lambda instance: instance.replace(trunk_vehicle=20, feeder_vehicle=7))


def by_enumeration(instance, hub_of, closed):
    """The least cost of the networks that fit, and the least overload of those that keep the rules on assignments."""
    moved, others = np.flatnonzero(hub_of == closed), np.setdiff1d(hub_of, closed)
    costs, overloads = [], []
    for choice in itertools.product(others, repeat=len(moved)):
        network = hub_of.copy()
        network[moved] = choice
        if np.isfinite(cost := sahlp.evaluate(instance, network)):
            room = np.inf if instance.capacity is None else instance.capacity
            overloads.append(np.maximum(np.bincount(network, instance.supply, instance.size) - room, 0).sum())
            costs += [cost + instance.fixed_cost[closed]] if overloads[-1] < 1e-9 else []
    return min(costs, default=None), min(overloads, default=None)


@examples(20)
@given(plain | plain.map(as_facility_location) | with_vehicles, seeds)
def test_a_failed_hubs_nodes_move_in_the_cheapest_way(instance, seed):
    networks = feasible_networks(instance)[0]
    hub_of = networks[seed % len(networks)]
    answer = sahlp.describe(instance, hub_of)
    for closed, row in zip(np.unique(hub_of), answer.failures.itertuples(), strict=True):
        cost, overload = by_enumeration(instance, hub_of, closed)
        assert row.fits == (cost is not None)
        assert row.cost == pytest.approx(np.nan if cost is None else cost, nan_ok=True, rel=2e-6)
        assert row.increase == pytest.approx(row.cost - answer.cost, nan_ok=True)
        assert row.lacking_capacity == pytest.approx(np.nan if overload is None else overload, nan_ok=True, abs=1e-4)


@given(st.sampled_from([None, 3.0]), st.sampled_from([None, 900, 2000]))
def test_with_multiple_allocation_the_flow_is_routed_again(direct, capacity):
    instance = sahlp.load(
        nodes=EXAMPLES / "depots.csv", flows=EXAMPLES / "shipments.csv", transfer=0.6, multiple_allocation=True
    ).replace(direct=direct, capacity=capacity, num_hubs=4, forced_hubs=["London"])
    row = sahlp.describe(instance, [0, 1, 2, 3]).failures.loc["London"]
    if capacity == 900 and not direct:
        assert not row.fits
        assert row.lacking_capacity == pytest.approx(5435 - 2700)
    else:
        assert row.cost == pytest.approx(sahlp.evaluate(instance, [1, 2, 3]) + 158_000)


def test_the_command_writes_failures_and_removes_them_again(sahlp_command, tmp_path):
    code, printed, shown = sahlp_command("solve", *NETWORK, "--hubs", 3, "--failures", "--json", "--out", "out")
    rows, table = json.loads(printed)["failures"], pd.read_csv("out/failures.csv")
    assert code == 0
    assert list(table)[:4] == list(rows[0])[:4] == ["hub", "cost", "increase", "fits"]
    assert [row["fits"] for row in rows] == table["fits"].tolist() == [False] * 3
    assert f"{rows[0]['lacking_capacity']:,.2f}" in shown
    assert "If a hub fails" in (tmp_path / "out/map.html").read_text()
    checked = sahlp_command("check", *NETWORK, "--allocation", "out/allocation.csv", "--failures", "--json")
    assert json.loads(checked[1])["failures"] == rows
    sahlp_command("solve", *NETWORK, "--out", "out")
    assert not (tmp_path / "out/failures.csv").exists()
