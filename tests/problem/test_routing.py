"""Routing a large network from a sample gives what one transportation problem gives."""

import math
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sahlp_deap.problem.models import routing, transportation
from tests.networks import seeds


def random_demand(seed, direct):
    rng = np.random.default_rng(seed)
    size, hubs = rng.integers(12, 45), rng.integers(1, 6)
    flow = rng.lognormal(0, 1.5, (size, size)) * (rng.random((size, size)) < rng.choice([0.1, 1]))
    legs = (rng.integers(0, rng.choice([3, 1000]), shape).astype(float) for shape in [(hubs, size)] * 2 + [flow.shape])
    shares = rng.dirichlet(np.ones(hubs)) * rng.choice([0.9, 1, 1.02, 1.5])
    return routing.Demand(flow, *legs, direct), shares * flow.sum()


@given(seeds, st.sampled_from([math.nan, 2.5]))
def test_a_sample_changes_no_cost_and_breaks_no_capacity(seed, direct):
    demand, capacity = random_demand(seed, direct)
    whole = routing.within_capacities(demand, capacity, bool)
    with patch.object(routing, "MOST_PAIRS", 30):
        sampled = routing.within_capacities(demand, capacity, bool)
    assert (sampled is None) == (whole is None)
    if sampled:
        loads = sampled.amount.sum(axis=1) + sampled.settled.sent.sum(axis=1)
        assert sampled.cost == pytest.approx(whole.cost, rel=1e-7)
        assert loads.sum() == pytest.approx(demand.flow.sum())
        assert (loads[: len(capacity)] <= capacity * (1 + 1e-9) + 1e-9).all()


@pytest.mark.parametrize("most_pairs", [30, 10**6])
def test_a_routing_is_given_up_when_its_caller_must_stop(most_pairs):
    rng = np.random.default_rng(0)
    demand = routing.Demand(rng.random((90, 90)), *rng.random((2, 3, 90)), np.zeros((90, 90)), math.nan)
    with patch.object(routing, "MOST_PAIRS", most_pairs), pytest.raises(transportation.Stopped):
        routing.within_capacities(demand, demand.flow.sum() * np.array([0.01, 0.01, 0.99]), lambda: True)
