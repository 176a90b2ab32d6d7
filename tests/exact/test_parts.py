"""Each part of a bound, against enumeration."""

import itertools
import threading

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sahlp_deap as sahlp
from sahlp_deap.exact.bounds import cuts, hub_choice, knapsacks
from sahlp_deap.exact.branching import Brancher
from sahlp_deap.exact.clock import Clock
from sahlp_deap.exact.pair_duals import PairDuals, lists_of
from sahlp_deap.exact.region import Cardinalities, whole_space
from sahlp_deap.models.choice import model_of
from tests.networks import feasible_networks, instances, seeds

CLOCK = Clock(None, threading.Event())


def subsets(size):
    return np.array(list(itertools.product([False, True], repeat=size)))


@numba.njit
def fill(cost, multipliers, supply, room, picked, knapsack):
    in_parts = knapsacks.continuous_knapsack(cost, multipliers, supply, room, knapsack)[0]
    return in_parts, knapsacks.binary_knapsack(cost, multipliers, supply, room, picked, knapsack)


@given(seeds, st.integers(1, 7))
def test_the_0_1_knapsack_is_the_best_and_the_continuous_one_gains_no_less(seed, size):
    rng, picked = np.random.default_rng(seed), np.zeros(size, bool)
    for _ in range(20):
        cost, multipliers, supply = rng.integers(0, [[5], [12], [8]], (3, size)).astype(float)
        room, every = float(rng.integers(20)), subsets(size)
        in_parts, whole = fill(cost, multipliers, supply, room, picked, knapsacks.knapsack_for(size))
        assert whole == (every @ (multipliers - cost))[every @ supply <= room].max() == picked @ (multipliers - cost)
        assert picked @ supply <= room
        assert in_parts >= whole - 1e-9


@numba.njit
def choose(choice):
    return hub_choice.choose_hubs(choice)


@given(seeds)
def test_the_choice_of_hubs_is_exact_for_counts_or_sizes_and_a_bound_for_both(seed):
    rng, every = np.random.default_rng(seed), subsets(7)
    holds = np.array([[start <= hub < end for hub in range(7)] for start, end in ((0, 2), (4, 7), (0, 4), (0, 7))])
    for _ in range(20):
        fewest, opened, value = rng.integers(0, [2, 3, 3, 5]), rng.random(7) < 0.1, rng.normal(size=7)
        cardinalities = Cardinalities(holds, fewest, fewest + rng.integers(0, 4, 4))
        holding = rng.uniform(0.1, 0.6, 7) if rng.random() < 0.5 else np.ones(7)
        choice = hub_choice.choice_for(holding, opened, cardinalities, 0)
        choice.value[:] = value
        counts, has_opened = every.astype(int) @ holds.T, every[:, opened].all(axis=1)
        rules = ((counts >= cardinalities.fewest) & (counts <= cardinalities.most)).all(axis=1), every @ holding >= 1
        lowest = [(every @ value)[rule & has_opened].min(initial=np.inf) for rule in rules]
        assert choose(choice) == pytest.approx(max(lowest))


@given(instances(most=6), seeds)
def test_a_cut_from_any_duals_never_exceeds_the_transfer_cost(instance, seed):
    instance = sahlp.Instance(instance.flow, instance.distance, transfer=instance.transfer)
    rng, region, size = np.random.default_rng(seed), whole_space(model_of(instance)), instance.size
    lists = lists_of((rng.random((size, size)) < 0.4) | np.eye(size, dtype=bool))
    said = rng.normal(0, 10, (size + 1, len(lists.rows))).astype(np.float32)
    distance = instance.distance.copy()
    is_metric = cuts.obeys_triangles(distance, CLOCK, 1)
    assert is_metric == (distance[:, None] <= distance[:, :, None] + distance + 1e-9).all()
    trunk = cuts.trunk_of(instance, region.hubs, np.inf, is_metric)
    networks, flow = feasible_networks(instance)[0], instance.flow * (1 - np.eye(size))
    transfer = (trunk.forth[networks[:, :, None], networks[:, None, :]] * flow).sum(axis=(1, 2))
    by_pairs = cuts.pair_cut(instance, region, PairDuals(lists, said[1:], said[0], 1.0), trunk, CLOCK, 1)
    by_clusters = cuts.cluster_cut(instance, networks[0], trunk, CLOCK)
    for cut in (by_pairs, by_clusters):
        assert (cut[networks, np.arange(size)].sum(axis=1) <= transfer + 1e-7).all()
    if not distance.diagonal().any():
        assert by_clusters[networks[0], np.arange(size)].sum() == pytest.approx(transfer[0], abs=1e-7)


def holds(region, network):
    if region is None or not set(network) <= set(region.hubs):
        return False
    allowed = region.allowed[np.searchsorted(region.hubs, network), np.arange(len(network))].all()
    return allowed and all(fewest <= len(area & set(network)) <= most for area, (fewest, most) in region.counts.items())


@given(instances(most=6, rules=True), seeds)
def test_splits_leave_each_network_in_exactly_one_region(instance, seed):
    rng, region, networks = np.random.default_rng(seed), whole_space(model_of(instance)), feasible_networks(instance)[0]
    brancher, kept = Brancher(model_of(instance), region.hubs), networks[seed % len(networks)]
    while (region.allowed.sum(axis=0) > 1).any():
        networks = [network for network in networks if holds(region, network)]
        parts = brancher.split(type(region)(**vars(region) | {"fraction": rng.random(region.fraction.shape)}))
        assert all(sum(holds(part, network) for part in parts) == 1 for network in networks[:50])
        (region,) = (part for part in parts if holds(part, kept))
