"""The memetic GA on networks that are unlike the benchmarks."""

import itertools
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sahlp_deap as sahlp
from experiments.benchmarks.generated import equal_towns
from experiments.benchmarks.networks import or_library
from sahlp_deap.instances.geometry import euclidean
from sahlp_deap.models.choice import model_of
from sahlp_deap.operators.local_search.repacking import Repacker
from sahlp_deap.problem import partners
from sahlp_deap.problem.arrays import problem_of
from tests.networks import (
    as_facility_location,
    examples,
    feasible_networks,
    instances,
    optimum,
    reps,
    seeds,
    shaped_instances,
)


@examples(100)
@given(shaped_instances(), seeds, reps, st.sampled_from([0, 1]))
def test_it_matches_enumeration(instance, seed, rep, most_density):
    with patch.object(partners, "MOST_DENSITY", most_density):
        result = sahlp.solve(instance, rep=rep, seed=seed, patience=30)
    assert result.cost == pytest.approx(optimum(instance), rel=1e-9)


@examples(150)
@given(seeds, st.integers(5, 9), st.integers(2, 3), st.integers(1, 3), st.booleans())
def test_spokes_that_trade_move_together_when_hubs_are_forced(seed, size, hubs, forced, capacitated):
    rng = np.random.default_rng(seed)
    flow, rules = rng.lognormal(0, 1.5, (size, size)), {"num_hubs": hubs, "forced_hubs": range(min(forced, hubs))}
    capacity = flow.sum() - flow.sum(axis=1).min() if capacitated else None
    instance = sahlp.Instance(
        flow, euclidean(rng.random((size, 2))), None, capacity, transfer=rng.uniform(0.5, 3), **rules
    )
    assert sahlp.solve(instance, seed=seed, patience=30).cost == pytest.approx(optimum(instance), rel=1e-9)


@given(instances(most=7, rules=True, assignments="feasible").map(as_facility_location), seeds)
def test_a_hub_network_that_is_facility_location_gets_its_optimum_from_that_solver(instance, seed):
    instance = instance.replace(capacity=None)
    _, costs = feasible_networks(instance)
    assert sahlp.solve(instance, seed=seed, generations=5).cost == pytest.approx(costs.min(), rel=1e-9)


@pytest.mark.parametrize(("number", "published"), [(5, 1355), (15, 1729)])
def test_p_medians_with_many_hubs_are_found_and_proven(samples, number, published):
    instance = or_library(number)
    proof = sahlp.certify(instance)
    assert sahlp.solve(instance).cost == published
    assert proof.cost == published
    assert proof.proven


@given(instances(most=8, rules=True, assignments="feasible"), seeds)
def test_repacking_keeps_a_network_feasible_and_no_dearer(instance, seed):
    networks, costs = feasible_networks(instance)
    start = seed % len(costs)
    found = Repacker(np.random.default_rng(seed)).repacked(networks[start], problem_of(model_of(instance)))
    assert sahlp.violations(instance, found) == []
    assert sahlp.evaluate(instance, found) <= costs[start] * (1 + 1e-12)


def test_repacking_gains_where_no_shift_or_swap_does():
    gains = []
    for seed, hubs in itertools.product(range(3), (3, 4)):
        instance = equal_towns(70, hubs, seed)
        instance = instance.replace(capacity=1.001 * instance.capacity, num_hubs=hubs)
        start = sahlp.solve(instance, generations=1, population_size=6, elites=0)
        found = Repacker(np.random.default_rng(0)).repacked(np.array(start.allocation), problem_of(model_of(instance)))
        gains.append(sahlp.evaluate(instance, found) < start.cost)
    assert any(gains)
