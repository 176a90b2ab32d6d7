import math
import threading
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sahlp_deap as sahlp
from sahlp_deap.exact import tree
from sahlp_deap.exact.bounds import bounding
from sahlp_deap.exact.certify import prove
from sahlp_deap.exact.clock import Clock, OutOfTime
from sahlp_deap.instances.catalogue import best_known
from tests.networks import feasible_networks, instances, optimum, random_instance, seeds


class Countdown(Clock):
    """Runs out at its nth reading, which tries every place where a proof can stop."""

    def __init__(self, checks=math.inf):
        super().__init__(None, threading.Event())
        self.checks = checks

    def check(self):
        self.checks -= 1
        if self.checks < 0:
            raise OutOfTime


def unaided(instance, start, clock, pair_variables=300, pair_work=1e10):
    """Without local search, so that only the bounds can lead to the optimum."""
    with (
        patch.object(tree.Tree, "_improve", tree.Tree._offer),
        patch.object(tree, "MOST_PAIR_VARIABLES", pair_variables),
        patch.object(bounding, "MOST_PAIR_WORK", pair_work),
    ):
        return prove(instance, start, clock)


@settings(max_examples=200)
@given(
    instances(most=7, rules=True),
    st.sampled_from([None, -1, 1]),
    st.sampled_from([0, 30, 1000]),
    st.sampled_from([0, 1e10]),
)
def test_proofs_from_a_poor_start_match_enumeration(instance, start, pair_variables, pair_work):
    networks, costs = feasible_networks(instance)
    proof = unaided(instance, start and networks[start % len(costs)], Countdown(), pair_variables, pair_work)
    assert proof.proven
    assert proof.lower_bound <= costs[0]
    assert proof.cost == pytest.approx(costs[0], rel=1e-6)
    assert sahlp.violations(instance, proof.allocation) == []


@settings(max_examples=150)
@given(instances(most=7, rules=True), st.integers(0, 120))
def test_the_bound_is_valid_whenever_it_stops(instance, checks):
    networks, costs = feasible_networks(instance)
    proof = unaided(instance, networks[-1], Countdown(checks), pair_variables=0)
    assert proof.lower_bound <= costs[0] * (1 + 1e-12)
    assert isinstance(proof.proven, bool)  # not numpy's, which JSON cannot hold
    assert not proof.proven or proof.cost <= costs[0] * (1 + 1e-6)


@given(seeds)
def test_stand_ins_for_impossible_do_not_upset_the_bound(seed):
    plain, rng = random_instance(seed, 6), np.random.default_rng(seed)
    distance = np.where((rng.random((6, 6)) < 0.15) & (np.eye(6) == 0), 1e15, plain.distance)
    instance = sahlp.Instance(
        plain.flow, distance, np.where(rng.random(6) < 0.2, 1e18, plain.fixed_cost), plain.capacity
    )
    proof, best = sahlp.certify(instance), optimum(instance)
    assert proof.proven
    assert proof.lower_bound <= best <= proof.cost * (1 + 1e-12)


@pytest.mark.parametrize("name", ["25TT", "40LT", "cab20-0.4-100", "ap25-p4"])
def test_published_optima_are_found_from_nothing(data, name):
    proof = unaided(sahlp.load(name), None, Countdown())
    assert proof.proven
    assert proof.cost == pytest.approx(best_known(name), abs=0.01)


def test_the_demos_recorded_optimum_is_proven():
    proof = sahlp.certify(sahlp.load("demo"))
    assert proof.proven
    assert proof.cost == pytest.approx(best_known("demo"), abs=0.01)


@pytest.mark.parametrize("capacity", [[3, 3, 0, 0, 0], 1])
@pytest.mark.parametrize("variables", [0, 1000])
def test_infeasibility_is_proven(capacity, variables):
    instance = sahlp.Instance(np.diag([0, 0, 2, 2, 2]), 1 - np.eye(5), capacity=capacity)
    with patch.object(tree, "MOST_FEASIBILITY_VARIABLES", variables):
        proof = sahlp.certify(instance)
    assert (proof.infeasible, proof.proven, proof.allocation) == (True, False, None)


def test_a_time_limit_or_ctrl_c_gives_the_bound_so_far():
    demo, pressed = sahlp.load("demo"), threading.Event()
    pressed.set()
    for proof in (
        sahlp.certify(demo, time_limit=0),
        prove(demo, sahlp.solve(demo, generations=0).allocation, Clock(None, pressed)),
    ):
        assert not proof.proven
        assert 0 < proof.lower_bound < best_known("demo") <= proof.cost + 0.01
