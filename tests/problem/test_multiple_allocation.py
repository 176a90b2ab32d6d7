import math

import numpy as np
import pytest
from hypothesis import given

import sahlp_deap as sahlp
from sahlp_deap.models.choice import model_of
from tests.multiple import multiple_instances, path_cost
from tests.networks import examples, random_network, seeds
from tests.reading.five import ROADS, clean, load

LINE = abs(np.subtract.outer([0, 1, 9, 10], [0, 1, 9, 10]))


@examples(200)
@given(multiple_instances(9), seeds)
def test_costs_routes_and_lanes_agree_with_the_path_formulation(instance, seed):
    instance = instance.replace(num_hubs=None, forced_hubs=(), forbidden_hubs=())
    network, model = np.array(random_network(np.random.default_rng(seed), instance.size)), model_of(instance)
    cost, hubs = path_cost(instance, np.unique(network)), np.unique(network)
    assert bool(sahlp.violations(instance, network)) == (cost == math.inf)
    if cost == math.inf:
        return
    assert sahlp.evaluate(instance, network) == sahlp.evaluate(instance, hubs) == pytest.approx(cost, rel=1e-7)
    routes, parts, carried = model.routes(network), model.breakdown(network), np.zeros(instance.flow.shape)
    np.add.at(carried, (routes.origin, routes.destination), routes.flow)
    assert carried == pytest.approx(instance.flow)
    transport = sum(parts.get(name, 0) for name in ("collection", "transfer", "distribution", "direct"))
    assert [sum(lane.cost for lane in model.lanes(network)), routes.cost.sum()] == pytest.approx([transport] * 2)
    assert all(hub.capacity is None or hub.load <= hub.capacity * (1 + 1e-9) + 1e-12 for hub in model.hubs(network))
    assert sorted(set(model.allocation(network))) == hubs.tolist()


def test_a_pair_splits_at_a_full_hub():
    flow = np.zeros((4, 4))
    flow[0, 3] = 10
    instance = sahlp.Instance(flow, LINE, capacity=[0, 4, 9, 0], transfer=0.5, multiple_allocation=True)
    routes = model_of(instance).routes(network := model_of(instance).as_network([1, 2]))
    assert routes.first.tolist() == [1, 2]
    assert routes.flow.tolist() == [4, 6]
    assert sahlp.evaluate(instance, [1, 2]) == 4 * (1 + 4 + 1) + 6 * (9 + 1)
    assert model_of(instance).allocation(network).tolist() == [2, 1, 2, 2]
    assert sahlp.violations(instance, [1]) == [
        "No routing keeps these hubs within their capacities. The cheapest overloads '2'."
    ]


def test_rules_and_handling_hold_for_each_leg():
    options = {"distances": ROADS, "multiple_allocation": True, "direct": 2.5}
    instance = clean(**options, assignments="Node,Hub,Rule\nAlder,Birch,must\n", handling_costs=[1, 2, 3, 4, 5])
    assert instance.forced_hubs == (1,)
    assert np.isinf(instance.assignment_cost).sum(axis=1).tolist() == [4, 0, 0, 0, 0]
    routes = model_of(instance).routes(network := model_of(instance).as_network([1, 4]))
    handled = ((routes.first + 1 + routes.last + 1) * routes.flow).sum()
    assert model_of(instance).breakdown(network)["handling"] == pytest.approx(handled)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: load(direct=2.5), "Direct shipping needs multiple allocation"),
        (lambda: load(multiple_allocation=True, direct=-1), "direct"),
        (lambda: load(multiple_allocation=True, today="Alder", move_cost=5), "With multiple allocation"),
        (lambda: sahlp.Instance(LINE, LINE, multiple_allocation="no"), "must be true or false"),
        (lambda: sahlp.solve(clean(multiple_allocation=True), ga=2, repair="penalty"), "cannot honour"),
        (lambda: sahlp.solve(clean(multiple_allocation=True, capacities=100)), "cannot carry the flow"),
    ],
)
def test_what_has_no_meaning_is_refused(call, message):
    with pytest.raises(sahlp.InputError, match=message):
        call()


def test_each_model_has_its_own_fingerprint():
    options = ({}, {"multiple_allocation": True}, {"multiple_allocation": True, "direct": 0})
    assert len({sahlp.Instance(LINE, LINE, **each).fingerprint for each in options}) == 3
