import re

import numpy as np
import pytest
from hypothesis import given

import sahlp_deap as sahlp
from tests.networks import instances, plain_cost, random_network, reps, seeds


def test_a_cost_worked_by_hand():
    flow, distance = [[1, 2, 0], [0, 0, 3], [4, 0, 0]], [[0, 1, 5], [2, 0, 7], [6, 8, 0]]
    instance = sahlp.Instance(flow, distance, [10, 20, 30], None, collection=3, transfer=0.5, distribution=2)
    # 0 to 1: 2 * (2 * 1); 1 to 2: 3 * (3 * 2 + 0.5 * 5); 2 to 0: 4 * (0.5 * 6); hubs 0 and 2.
    assert sahlp.evaluate(instance, [0, 0, 2]) == 4 + 25.5 + 12 + 40


@given(instances(most=70), seeds, reps)
def test_fast_costs_equal_algorithm_4(instance, seed, rep):
    toolbox, rng = sahlp.make_toolbox(instance, rep=rep), np.random.default_rng(seed)
    networks = [random_network(rng, instance.size) for _ in range(2)]
    for network in [*networks, networks[0]]:  # the last comes from memory
        expected = plain_cost(instance, network)
        assert sahlp.evaluate(instance, network) == pytest.approx(expected, rel=1e-12)
        fitness = np.inf if sahlp.violations(instance, network) else expected
        assert toolbox.evaluate(network) == pytest.approx((fitness,), rel=1e-12)


def test_ernsts_solutions_cost_what_they_say(data):
    capacitated = re.findall(
        r"Problem (\w+)\s+Objective: ([\d.]+).*?Allocation:([\d\s]+)",
        (data / "AP/Solutions-CSAHLP.txt").read_text(),
        re.S,
    )
    medians = re.findall(
        r"n=(\d+), p=(\d+).*?: ([\d.]+)\s+Allocation :([\d\s,]+)", (data / "AP/Solutions-USApHMP.txt").read_text(), re.S
    )
    cases = [(name, cost, [int(hub) for hub in text.split()]) for name, cost, text in capacitated]
    cases += [(f"ap{n}-p{p}", cost, [int(hub) - 1 for hub in text.split(",")]) for n, p, cost, text in medians]
    assert len(cases) == 40
    for name, cost, allocation in cases:
        instance = sahlp.load(name)
        assert sahlp.evaluate(instance, allocation) == pytest.approx(float(cost), abs=0.01)
        assert sahlp.violations(instance, allocation) == []


@pytest.mark.parametrize(
    "allocation", [[0], [0, 2], [0, -1], [0, 0.5], [1, 0], ["a", "b"], [0, np.nan], [[0], 1], None]
)
def test_what_is_no_network_has_no_cost(allocation):
    with pytest.raises(sahlp.InputError):
        sahlp.evaluate(sahlp.Instance(np.ones((2, 2)), np.ones((2, 2))), allocation)
