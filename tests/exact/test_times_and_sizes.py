"""Transit times and hub sizes against enumeration: costs, searches, and proofs from poor starts."""

import math
from contextlib import ExitStack
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sahlp_deap as sahlp
from sahlp_deap.exact.bounds import bounder
from sahlp_deap.exact.incumbent import Incumbent
from sahlp_deap.exact.transit import bounder as transit_bounder
from sahlp_deap.exact.transit.first_bounds import first_bounds
from sahlp_deap.models.choice import choose
from tests.exact.test_certify import Countdown
from tests.networks import examples, random_network, seeds
from tests.timed import KINDS, random_timed, ranked_networks

SIZES = st.integers(1, 6)
PATHS = {
    "no HiGHS": (bounder, "MOST_PAIR_VARIABLES", -1),
    "no prices": (transit_bounder, "MOST_DUALS", 0),
    "costs first": (transit_bounder, "MOST_NODES_TO_PROPAGATE_FIRST", 0),
    "the plane": (bounder, "PLANE_PAIR_WORK", 0),
    "any plane": (bounder, "LEAST_FIT", -math.inf),
}
paths = st.sets(st.sampled_from(list(PATHS))).map(sorted)
every_kind = pytest.mark.parametrize("kind", KINDS)


def unaided(instance, start, clock, paths):
    """Without local search, so that only the bounds can lead to the optimum."""
    with ExitStack() as stack:
        stack.enter_context(patch.object(Incumbent, "search_from", Incumbent.consider))
        for path in paths:
            stack.enter_context(patch.object(*PATHS[path]))
        choice = choose(instance)
        return choice.parts.prove(choice.model, start, clock)


@every_kind
@examples(20)
@given(seeds, SIZES)
def test_the_fitness_the_cost_and_the_violations_agree(kind, seed, size):
    networks, objectives, costs = ranked_networks(instance := random_timed(seed, size, kind))
    feasible, rng = dict(zip(map(tuple, networks.tolist()), costs, strict=True)), np.random.default_rng(seed)
    for network in (*networks[:2].tolist(), *(random_network(rng, size) for _ in range(5))):
        assert bool(sahlp.violations(instance, network)) != (tuple(network) in feasible)
        if tuple(network) in feasible:
            assert sahlp.evaluate(instance, network) == pytest.approx(feasible[tuple(network)])
    if len(networks):
        toolbox = sahlp.make_toolbox(instance, "memetic")
        assert toolbox.evaluate(sahlp.ListChromosome(networks[0].tolist()))[0] == pytest.approx(objectives[0])


@every_kind
@examples(15)
@given(seeds, SIZES)
def test_a_search_finds_the_optimum_and_of_equal_ones_the_cheapest(kind, seed, size):
    _, objectives, costs = ranked_networks(instance := random_timed(seed, size, kind))
    if not len(costs):
        with pytest.raises(sahlp.InfeasibleError):
            sahlp.solve(instance, generations=3)
        return
    result = sahlp.solve(instance, generations=25, threads=1)
    assert result.objective == pytest.approx(objectives[0])
    assert result.cost == pytest.approx(costs[objectives <= objectives[0] * (1 + 1e-12)].min(), rel=1e-5)


@every_kind
@examples(40)
@given(seeds, SIZES, st.booleans(), paths)
def test_a_proof_from_a_poor_start_or_from_none(kind, seed, size, has_start, paths):
    networks, objectives, _ = ranked_networks(instance := random_timed(seed, size, kind))
    proof = unaided(instance, networks[-1] if has_start and len(networks) else None, Countdown(), paths)
    assert proof.infeasible == (not len(networks))
    if len(networks):
        assert proof.proven
        assert proof.lower_bound <= objectives[0]
        assert proof.objective == pytest.approx(objectives[0], rel=1e-6)
        assert sahlp.violations(instance, proof) == []


@every_kind
@examples(25)
@given(seeds, SIZES, st.booleans(), st.integers(0, 300))
def test_the_bound_is_valid_whenever_it_stops(kind, seed, size, has_start, checks):
    networks, objectives, _ = ranked_networks(instance := random_timed(seed, size, kind))
    proof = unaided(instance, networks[-1] if has_start and len(networks) else None, Countdown(checks), ["no HiGHS"])
    assert 0 <= proof.lower_bound <= min(objectives, default=math.inf)


@pytest.mark.parametrize("kind", [kind for kind in KINDS if "worst" in kind])
@examples(60)
@given(seeds, SIZES)
def test_the_first_bounds_on_the_longest_time_are_valid(kind, seed, size):
    _, objectives, _ = ranked_networks(instance := random_timed(seed, size, kind))
    if len(objectives):
        assert max(first_bounds(choose(instance).model, objectives[-1], Countdown())) <= objectives[0]


def test_the_first_bounds_on_the_longest_time_count_the_hubs():
    line = abs(np.arange(9)[:, None] - np.arange(9))
    instance = sahlp.Instance(np.ones((9, 9)), line, time=line, trunk_time_factor=0, objective="worst", num_hubs=1)
    assert 3.9 < max(first_bounds(choose(instance).model, 8.0, Countdown())) <= 8
