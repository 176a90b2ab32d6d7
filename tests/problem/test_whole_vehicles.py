"""Costs, searches and proofs where lanes are paid by the vehicle."""

import math
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sahlp_deap as sahlp
from sahlp_deap.exact.vehicles import bounder, first_bounds
from sahlp_deap.exact.vehicles.hub_pairs import bound_for
from sahlp_deap.models.choice import model_of
from tests.exact.test_certify import Countdown, incumbent_of, unaided
from tests.networks import examples, feasible_networks, seeds, shaped_instances
from tests.reading.five import load


def with_vehicles(instance, seed):
    rng, total = np.random.default_rng(seed), instance.supply.sum() or 1
    trunk, feeder = (total * rng.choice([0.02, 0.1, 0.3, 2]) for _ in range(2))
    trunk = math.ceil(trunk) if (instance.flow % 1 == 0).all() else trunk  # so that some lanes are exactly full
    sizes = [(trunk, None), (trunk, None), (trunk, feeder), (None, feeder)][rng.integers(4)]
    return instance.replace(trunk_vehicle=sizes[0], feeder_vehicle=sizes[1])


vehicle_instances = st.builds(with_vehicles, shaped_instances(6), seeds)


def by_enumeration(instance):
    """Every feasible network and its cost, the cheapest first."""
    networks, _ = feasible_networks(instance)
    d, nodes, uses = instance.distance, np.arange(instance.size), np.eye(instance.size)[networks]

    def space(flow, size):
        return flow if size is None else size * np.ceil(flow / size * (1 - 1e-9))

    lanes = uses.transpose(0, 2, 1) @ instance.flow @ uses
    lanes = np.where(np.eye(instance.size), lanes, space(lanes, instance.trunk_vehicle))
    sent, received = (space(instance.flow.sum(axis=axis), instance.feeder_vehicle) for axis in (1, 0))
    costs = instance.transfer * (lanes * d).sum(axis=(1, 2)) + (networks == nodes) @ instance.fixed_cost
    costs += instance.collection * d[nodes, networks] @ sent + instance.distribution * d[networks, nodes] @ received
    costs += 0 if instance.assignment_cost is None else instance.assignment_cost[nodes, networks].sum(axis=1)
    return networks[np.argsort(costs)], np.sort(costs)


@given(vehicle_instances, seeds)
def test_the_cost_the_fitness_and_the_lanes_agree(instance, seed):
    networks, costs = by_enumeration(instance)
    network, cost, model = networks[seed % len(costs)], costs[seed % len(costs)], model_of(instance)
    fitness = sahlp.make_toolbox(instance, "memetic").evaluate(sahlp.ListChromosome(network))[0]
    assert [sahlp.evaluate(instance, network), fitness] == pytest.approx([cost] * 2, rel=1e-9)
    moving = [
        amount for name, amount in model.breakdown(network).items() if name not in ("hubs", *instance.assignment_parts)
    ]
    assert sum(lane.cost for lane in model.lanes(network)) == pytest.approx(sum(moving), rel=1e-9)


@pytest.mark.parametrize(("flow", "vehicles"), [(0.1 + 0.2, 1), (0.3000001, 2), (1e-12, 1)])
def test_a_rounding_error_needs_no_further_vehicle(flow, vehicles):
    instance = sahlp.Instance([[0, flow], [0, 0]], 1 - np.eye(2), trunk_vehicle=0.3)
    (lane,) = model_of(instance).lanes(np.arange(2))
    assert lane.vehicles == vehicles
    assert sahlp.evaluate(instance, [0, 1]) == pytest.approx(0.3 * vehicles)


@examples(40)
@given(vehicle_instances)
def test_the_search_finds_the_optimum(instance):
    assert sahlp.solve(instance, patience=20, threads=1).cost == pytest.approx(by_enumeration(instance)[1][0], rel=1e-6)


@pytest.mark.parametrize("ga", [1, 2, 3])
def test_the_thesis_gas_run_on_it(ga):
    instance = load(trunk_vehicle=40, feeder_vehicle=25)[0]
    assert sahlp.solve(instance, ga, patience=20).cost == pytest.approx(by_enumeration(instance)[1][0])


def quick_bound(*arguments):
    return bound_for(*arguments, steps=40)


@examples(150)
@given(
    vehicle_instances, st.sampled_from([None, -1, 1]), st.sampled_from([0, 16]), st.just(math.inf) | st.integers(0, 400)
)
def test_proofs_match_enumeration_and_hold_whenever_they_stop(instance, start, small, checks):
    networks, costs = by_enumeration(instance)
    with (
        patch.object(bounder, "MOST_NODES_FOR_ALL_HUBS", small),
        patch.object(bounder, "AIMS", (0.5,)),
        patch.object(first_bounds, "bound_for", quick_bound),
    ):
        proof = unaided(instance, start and networks[start % len(costs)], Countdown(checks))
    assert 0 <= proof.lower_bound <= costs[0]
    assert proof.proven or checks < math.inf
    assert not proof.proven or proof.cost <= costs[0] * (1 + 1e-6)


@pytest.mark.parametrize(("capacity", "share"), [(None, 0.5), (80, 0.85)])
def test_the_pairs_of_hubs_close_most_of_the_gap_where_lanes_are_nearly_empty(capacity, share):
    points = np.random.default_rng(0).random((20, 2))
    distance = np.linalg.norm(points[:, None] - points, axis=2)
    instance = sahlp.Instance(np.ones((20, 20)), distance, 0, capacity, transfer=0.5, num_hubs=5, trunk_vehicle=60)
    incumbent = incumbent_of(instance, sahlp.solve(instance, patience=20).allocation)
    *_, linear, pairs = first_bounds.first_bounds(bounder.LagrangianBounder(incumbent, Countdown()), 1)
    assert linear + share * (incumbent.cost - linear) < pairs <= incumbent.cost


def test_refusals_and_the_warning_on_the_period():
    for options, message in (
        ({"trunk_vehicle": 0}, "above 0"),
        ({"feeder_vehicle": 9, "multiple_allocation": True}, "need single"),
    ):
        with pytest.raises(sahlp.InputError, match=message):
            load(**options)
    assert "one dispatch period" in load(trunk_vehicle=0.2)[1][0]
    assert load(trunk_vehicle=20)[1] == []
