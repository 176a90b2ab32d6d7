import math
import signal
import threading
from contextlib import ExitStack
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sahlp_deap as sahlp
from sahlp_deap.exact import tree
from sahlp_deap.exact.bounds import bounder
from sahlp_deap.exact.bounds.bounder import LagrangianBounder
from sahlp_deap.exact.bounds.dual_ascent import DualAscent
from sahlp_deap.exact.bounds.programs import solve_region
from sahlp_deap.exact.certify import prove
from sahlp_deap.exact.clock import Clock, OutOfTime
from sahlp_deap.exact.incumbent import Incumbent
from sahlp_deap.exact.region import whole_space
from sahlp_deap.instances.catalogue import best_known
from sahlp_deap.instances.geometry import euclidean
from sahlp_deap.models.choice import choose
from sahlp_deap.problem import highs
from tests.networks import examples, feasible_networks, instances, optimum, random_instance, seeds, shaped_instances


class Countdown(Clock):
    """Runs out at its nth reading, which tries every place where a proof can stop."""

    def __init__(self, checks=math.inf):
        super().__init__(None, threading.Event())
        self.checks = checks

    def check(self):
        self.checks -= 1
        if self.checks < 0:
            raise OutOfTime


# What only large networks, or only small regions, would otherwise reach.
PATHS = {
    "no HiGHS": (bounder, "MOST_PAIR_VARIABLES", -1),
    "HiGHS early": (bounder, "MOST_PAIR_VARIABLES", 1000),
    "no program for a first network": (bounder, "MOST_FEASIBILITY_VARIABLES", 0),
    "diving": (tree, "MOST_BYTES_WAITING", -1),
    "the root's messages": (tree, "MOST_BYTES_WITH_MESSAGES", -1),
    "cluster cuts first": (bounder, "QUICK_PAIR_WORK", 0),
    "cluster cuts only": (bounder, "MOST_PAIR_WORK", 0),
    "short lists": (bounder, "LONGEST_LIST", 1),
    "triangles unchecked": (bounder, "MOST_TRIANGLES", 0),
    "never a new tree": (tree, "OUTGROWN", 0),
}
paths = st.sets(st.sampled_from(list(PATHS)), max_size=4).map(sorted)


def incumbent_of(instance, start):
    choice = choose(instance)
    return Incumbent(choice.model, choice.parts.search, start)


def proof_from(instance, start, clock):
    return prove(incumbent_of(instance, start), choose(instance).parts.bounder, clock)


def unaided(instance, start, clock, *paths):
    """Without local search, so that only the bounds can lead to the optimum."""
    with ExitStack() as stack:
        stack.enter_context(patch.object(Incumbent, "search_from", Incumbent.consider))
        for path in paths:
            stack.enter_context(patch.object(*PATHS[path]))
        return proof_from(instance, start, clock)


@examples(400)
@given(shaped_instances(), st.sampled_from([None, -1, 1]), paths)
def test_proofs_from_a_poor_start_match_enumeration(instance, start, paths):
    networks, costs = feasible_networks(instance)
    proof = unaided(instance, start and networks[start % len(costs)], Countdown(), *paths)
    assert proof.proven
    assert proof.lower_bound <= costs[0]
    assert proof.cost == pytest.approx(costs[0], rel=1e-6)
    assert sahlp.violations(instance, proof.allocation) == []


@examples(400)
@given(shaped_instances(), st.booleans(), st.integers(0, 200), paths)
def test_the_bound_is_valid_whenever_it_stops(instance, has_start, checks, paths):
    networks, costs = feasible_networks(instance)
    proof = unaided(instance, networks[-1] if has_start else None, Countdown(checks), "no HiGHS", *paths)
    assert 0 <= proof.lower_bound <= costs[0]
    assert isinstance(proof.proven, bool)  # not numpy's, which JSON cannot hold
    assert not proof.proven or proof.cost <= costs[0] * (1 + 1e-6)


@pytest.mark.parametrize("paths", [(), ("never a new tree",), ("never a new tree", "HiGHS early")])
def test_an_overflow_depot_at_a_prohibitive_price_is_not_used(paths):
    """Two depots hold the flow exactly."""
    rng = np.random.default_rng(1)
    flow, points = rng.integers(5, 90, (9, 9)), rng.integers(0, 100, (9, 2))
    held = np.bincount([0, 1, 0, 1, 1, 0, 1, 0, 1], flow.sum(axis=1), 9)
    costs, capacity = [0] * 8 + [1e20], [*held[:8], flow.sum()]
    instance = sahlp.Instance(flow, abs(points[:, None] - points).sum(2), costs, capacity, forbidden_hubs=range(2, 8))
    proof = unaided(instance, [8] * 9, Countdown(), *paths)
    assert proof.proven
    assert proof.cost == pytest.approx(optimum(instance))
    assert proof.lower_bound <= optimum(instance) < 1e20


@given(instances(most=6, rules=True), seeds, st.sampled_from(["multipliers", "messages", "log_marginals", "fraction"]))
def test_a_nan_rules_nothing_out(instance, seed, where):
    rng, plain_round = np.random.default_rng(seed), DualAscent.round

    def spoilt_round(*arguments):
        found, fraction = plain_round(*arguments)
        values = {"multipliers": found.multipliers, "fraction": fraction, **found.pair_duals._asdict()}[where]
        values[rng.random(values.shape) < 0.3] = np.nan
        return found, fraction

    networks, costs = feasible_networks(instance)
    with patch.object(DualAscent, "round", spoilt_round):
        proof = unaided(instance, networks[-1], Countdown(), "no HiGHS")
    assert proof.lower_bound <= costs[0] == pytest.approx(proof.cost, rel=1e-6)


@pytest.mark.parametrize("change", ["a diagonal", "a detour for all", 1e-45, 1e35, 1e55])
def test_neither_a_diagonal_nor_the_unit_stalls_a_proof(change):
    rng = np.random.default_rng(0)
    distance, flow = euclidean(rng.random((25, 2))), rng.random((25, 25))
    nearest = np.diag(np.sort(distance)[:, 1] / 2)
    distance = (
        distance * change if isinstance(change, float) else distance + (nearest if change == "a diagonal" else 0.1)
    )
    instance = sahlp.Instance(flow, distance, num_hubs=4, transfer=0.75)
    assert proof_from(instance, sahlp.solve(instance, patience=20).allocation, Countdown(1000)).proven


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
    with patch.object(bounder, "MOST_FEASIBILITY_VARIABLES", variables):
        proof = sahlp.certify(instance)
    assert proof.infeasible
    assert not proof.proven
    assert proof.allocation is None


def test_a_time_limit_or_ctrl_c_gives_the_bound_so_far():
    demo, pressed = sahlp.load("demo"), threading.Event()
    pressed.set()
    for proof in (
        sahlp.certify(demo, time_limit=0),
        proof_from(demo, sahlp.solve(demo, generations=0).allocation, Clock(None, pressed)),
    ):
        assert not proof.proven
        assert 0 < proof.lower_bound < best_known("demo") <= proof.cost + 0.01


def test_ctrl_c_inside_the_covering_program_ends_the_proof_with_a_bound(monkeypatch):
    distance = euclidean(np.random.default_rng(0).random((1000, 2)))
    too_far = np.where(distance > 0.1, np.inf, 0)
    instance = sahlp.Instance(np.ones((1000, 1000)), distance, num_hubs=38, assignment_cost=too_far)
    outcomes, run_apart = [], highs._run_apart

    def interrupted(*arguments):
        threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
        outcomes.append(run_apart(*arguments))
        return outcomes[-1]

    monkeypatch.setattr(highs, "_run_apart", interrupted)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    proof = sahlp.certify(instance)
    signal.signal(signal.SIGINT, handler)
    assert len(outcomes) == 1
    assert proof.allocation is None or not sahlp.violations(instance, proof.allocation)
    assert not proof.infeasible
    assert proof.lower_bound >= 0


def test_a_program_gives_the_same_in_a_process_of_its_own(monkeypatch):
    instance = random_instance(5, 6)
    monkeypatch.setattr(highs, "MOST_ENTRIES_IN_PROCESS", 0)
    monkeypatch.setattr(highs, "_run", None)
    incumbent, clock = incumbent_of(instance, None), Countdown()
    region = whole_space(incumbent.model)
    costs = LagrangianBounder(incumbent, clock).dual.linear_costs(region)
    bound, allocation = solve_region(instance, region, costs, 2 * optimum(instance), clock)
    assert bound <= optimum(instance)
    assert [bound, sahlp.evaluate(instance, allocation)] == pytest.approx([optimum(instance)] * 2)
