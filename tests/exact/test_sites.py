"""Facility location against enumeration: every objective and option, also from poor starts."""

import math
import threading
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import assume, example, given
from hypothesis import strategies as st

import sahlp_deap as sahlp
from experiments.benchmarks.facility_files import generated
from sahlp_deap.exact.clock import Clock
from sahlp_deap.exact.sites import packings
from sahlp_deap.exact.sites.incumbent import SiteIncumbent
from sahlp_deap.models.choice import choose
from tests.facilities import best_by_enumeration, random_facilities, random_sized_facilities
from tests.networks import examples

SEEDS = st.integers(0, 10**6)


def unaided(choice, start):
    """Without local search, so that only the bounds can lead to the optimum."""
    with patch.object(SiteIncumbent, "search_from"), patch.object(SiteIncumbent, "search_around"):
        return choice.parts.prove(choice.model, start, Clock(None, threading.Event()))


def assert_is_best(problem, found, objective):
    assert sahlp.violations(problem, found) == []
    assert sahlp.evaluate(problem, found) == pytest.approx(found.cost)
    assert found.objective == pytest.approx(objective, rel=2e-6, abs=1e-6)


@pytest.mark.parametrize("make", [random_facilities, random_sized_facilities])
@given(SEEDS)
def test_a_search_finds_the_optimum_and_of_equal_ones_the_cheapest(make, seed):
    objective, cost = best_by_enumeration(problem := make(seed))
    if objective == math.inf:
        with pytest.raises(sahlp.InfeasibleError):
            sahlp.solve(problem, generations=3, population_size=6)
    else:
        assert_is_best(problem, found := sahlp.solve(problem, generations=6), objective)
        assert found.cost == pytest.approx(cost, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("make", [random_facilities, random_sized_facilities])
@examples(200)
@given(SEEDS, st.booleans())
@example(4877, False)  # exactly tight shares beside a site without capacity
@example(2761, False)
@example(5796, False)  # whole demands that fit exactly
def test_a_proof_from_a_poor_start_or_from_none(make, seed, has_start):
    objective, _ = best_by_enumeration(problem := make(seed, 6, 4))
    choice = choose(problem)
    assume(choice.model.costs.may_open.sum() >= (problem.num_hubs or 1))  # which certify checks first
    start = np.random.default_rng(seed).integers(len(problem.site_names), size=problem.size) if has_start else None
    proof = unaided(choice, start)
    assert proof.infeasible == (objective == math.inf)
    if not proof.infeasible:
        assert_is_best(problem, proof, objective)
        assert proof.lower_bound <= objective + 1e-7
        assert proof.proven


def tightly_packed(seed):
    """Too large to enumerate, and so full that deciding the sites does not decide the lanes."""
    rng = np.random.default_rng(seed)
    demand, distance = rng.integers(5, 40, 24) * rng.choice([1, 1.37]), rng.uniform(1, 9, (24, 5))
    options = {"max_distance": 4, "service_level": 0.6} if rng.random() < 0.3 else {}
    costs = rng.integers(0, 60, distance.shape) * rng.choice([1, 0.77])
    return sahlp.Facilities(distance, demand, 20, 1.03 * demand.sum() / 4, rate=0, assignment_cost=costs, **options)


@examples(15)
@given(SEEDS, st.sampled_from([3, packings.MOST_REGIONS]))
def test_branching_on_lanes_agrees_with_highs(seed, regions):
    choice = choose(tightly_packed(seed))
    with patch.object(packings, "MOST_REGIONS", regions):
        ours = unaided(choice, None)
    with patch.object(packings, "are_worth_a_tree", return_value=False):
        theirs = unaided(choice, None)
    assert ours.infeasible == theirs.infeasible
    assert ours.infeasible or (ours.proven and ours.cost == pytest.approx(theirs.cost, rel=2e-6))


@pytest.mark.parametrize("split", [False, True])
def test_a_site_without_capacity_may_serve_a_customer_without_demand(split):
    costs = [[1, 9, 9], [9, 1, 9], [50, 50, 0]]
    problem = sahlp.Facilities(np.zeros((3, 3)), [1, 1, 0], 1, [1, 1, 0], assignment_cost=costs, split=split)
    proof = unaided(choose(problem), np.array([0, 1, 0]))
    assert proof.lower_bound <= proof.cost == 5


@pytest.mark.parametrize("split", [False, True])
def test_large_knapsacks_keep_the_bound_valid(split):
    """Sites with hundreds of customers each, against the linear program of every set of sites."""
    problem = generated(900, 4).replace(capacity=4000, split=True)
    costs = [
        sahlp.evaluate(problem, sites) if not sahlp.violations(problem, sites) else math.inf
        for sites in (np.flatnonzero(bits >> np.arange(4) & 1) for bits in range(1, 16))
    ]
    choice = choose(problem.replace(split=split))
    proof = choice.parts.prove(choice.model, None, Clock(20, threading.Event()))
    assert min(costs) * (1 - 2e-6) <= proof.lower_bound <= proof.cost <= min(costs) * (1 + (1e-9 if split else 1e-3))


def test_threads_change_nothing():
    problem = generated(300, 20)
    one, two = (sahlp.solve(problem, generations=3, threads=threads) for threads in (1, 2))
    assert one.allocation == two.allocation
    one, two = (sahlp.certify(problem.replace(split=True), threads=threads) for threads in (1, 2))
    assert one.shares == two.shares
    assert one.lower_bound == two.lower_bound


def test_customers_without_demand_do_not_keep_the_others_from_being_packed():
    problem = generated(400, 12)
    idle = problem.replace(
        demand=np.where(np.arange(400) < 200, 0, problem.demand), capacity=problem.capacity / 2, rate=0
    )
    idle = idle.replace(assignment_cost=problem.distance * idle.demand[:, None])
    assert sahlp.solve(idle, generations=5).cost < 1.01 * sahlp.certify(idle.replace(split=True)).cost
