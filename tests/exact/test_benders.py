"""Proofs under multiple allocation."""

import math
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sahlp_deap as sahlp
from sahlp_deap.exact.benders import pair_program
from sahlp_deap.exact.benders.rounds import Separator
from sahlp_deap.instances.catalogue import best_known
from sahlp_deap.models.choice import model_of
from tests.exact.test_certify import Countdown, unaided
from tests.multiple import hub_sets, multiple_instances, path_cost
from tests.networks import examples, seeds


def from_a_poor_start(instance, networks, place, clock):
    try:
        return unaided(
            instance,
            model_of(instance).as_network(networks[place % len(networks)][1]) if networks and place else None,
            clock,
        )
    except sahlp.InfeasibleError:  # by counting alone
        return sahlp.certify(instance)


@examples(120)
@given(multiple_instances(prohibitive=True), st.sampled_from([None, -1, 1]))
def test_proofs_from_a_poor_start_match_enumeration(instance, start):
    networks = hub_sets(instance)
    proof = from_a_poor_start(instance, networks, start, Countdown())
    if not networks:
        assert proof.infeasible
        assert sahlp.certify(instance).infeasible
        return
    assert proof.proven
    assert proof.cost == pytest.approx(networks[0][0], rel=1e-6)
    assert proof.lower_bound <= networks[0][0]
    assert sahlp.violations(instance, proof.allocation) == []


@examples(120)
@given(multiple_instances(prohibitive=True), st.sampled_from([None, -1]), st.integers(0, 80))
def test_the_bound_is_valid_whenever_it_stops(instance, start, checks):
    networks = hub_sets(instance)
    proof = from_a_poor_start(instance, networks, start, Countdown(checks))
    assert 0 <= proof.lower_bound <= (networks[0][0] if networks else math.inf)


@given(multiple_instances(), seeds, st.sampled_from([2, 64]))
def test_a_cut_holds_for_every_network_wherever_it_was_made(instance, seed, room):
    """Even if the pairs' programs have no room for all their hubs."""
    rng, size = np.random.default_rng(seed), instance.size
    instance = instance.replace(capacity=None, fixed_cost=0, num_hubs=None, forced_hubs=(), forbidden_hubs=())
    openness = np.maximum(rng.random(size) * (rng.random(size) < 0.6), np.arange(size) == 0)
    separator = Separator(instance, Countdown())
    separator.use(np.arange(size))
    with patch.object(pair_program, "MOST_HUBS", room):
        cuts = separator.cuts(openness, np.zeros(size), 1e5, 1)
    for cost, hubs in hub_sets(instance):
        assert cuts.constant.sum() - cuts.slopes[:, hubs].sum() <= cost
    if room > 2 and (cost := path_cost(instance, hubs := np.flatnonzero(openness))) < 1e5:
        exact = separator.cuts(np.sign(openness), np.zeros(size), 1e5, 1)
        assert exact.constant.sum() - exact.slopes[:, hubs].sum() == pytest.approx(cost, rel=1e-9, abs=1e-6)


@pytest.mark.parametrize("name", ["25TT-ma", "50T-ma", "cab25-0.8-p4-ma", "ap50-p12-ma"])
def test_known_optima_are_found_from_nothing(data, name):
    proof = unaided(sahlp.load(name), None, Countdown())
    assert proof.proven
    assert proof.cost == pytest.approx(best_known(name), abs=0.01)


@pytest.mark.slow
def test_threads_change_nothing(data):
    instance = sahlp.load("100T-ma").replace(fixed_cost=15000)
    one, two = (unaided(instance, None, Countdown()), sahlp.certify(instance, threads=2))
    assert one.cost == two.cost
    assert one.allocation == two.allocation
    assert one.lower_bound == two.lower_bound
