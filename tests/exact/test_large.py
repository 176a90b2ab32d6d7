"""What only large networks reach, tried on small ones against enumeration, and once at its true size."""

import math
from unittest.mock import Mock, PropertyMock, patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sahlp_deap as sahlp
from experiments.benchmarks.overruns import network
from sahlp_deap.exact.benders import sectors
from sahlp_deap.exact.benders.bounder import BendersBounder
from sahlp_deap.exact.benders.direct import cap_by_direct
from sahlp_deap.exact.bounds import bounder
from sahlp_deap.exact.clock import OutOfTime
from sahlp_deap.exact.plane import plane_cut, plane_of
from sahlp_deap.exact.transit import bounder as transit_bounder
from sahlp_deap.models.choice import choose
from sahlp_deap.problem.models.multiple_allocation import MultipleAllocation
from tests.exact.test_certify import Countdown, incumbent_of, paths, unaided
from tests.networks import examples, feasible_networks, instances, random_network, seeds, shaped_instances

DIRECT = st.sampled_from([None, None, 0.3, 1.5, 4])
SITES = st.sampled_from([1, 2, 1000, 1000])  # about as many as memory holds


@examples(150)
@given(shaped_instances(), seeds)
def test_a_plane_cut_never_exceeds_the_cost_between_hubs(instance, seed):
    rng, nodes = np.random.default_rng(seed), np.arange(instance.size)
    plane = plane_of(instance, Countdown())
    for hub_of in (np.array(random_network(rng, instance.size)) for _ in range(5)):
        between = instance.transfer * (instance.flow * instance.distance[np.ix_(hub_of, hub_of)]).sum()
        for places in (plane.points[hub_of], rng.permutation(plane.points)):
            assert plane_cut(instance, plane, nodes, places, Countdown())[hub_of, nodes].sum() <= between


def test_a_plane_cut_is_exact_for_its_own_network_in_a_plane():
    instance, nodes = sahlp.generate(30, clusters=0), np.arange(30)
    plane, hub_of = plane_of(instance, Countdown()), np.array(sahlp.solve(instance, generations=2).allocation)
    between = instance.transfer * (instance.flow * instance.distance[np.ix_(hub_of, hub_of)]).sum()
    cut = plane_cut(instance, plane, nodes, plane.points[hub_of], Countdown())
    assert cut[hub_of, nodes].sum() == pytest.approx(between, rel=1e-3)


@examples(150)
@given(shaped_instances(), st.booleans(), st.sampled_from([0, 3000]), st.sampled_from([0.3, math.inf]), paths)
def test_proofs_in_the_plane_match_enumeration(instance, has_start, work, share, paths):
    networks, costs = feasible_networks(instance)
    with patch.multiple(bounder, LEAST_FIT=-math.inf, TINY_PAIR_WORK=0, PLANE_PAIR_WORK=work, PLANE_SHARE=share):
        proof = unaided(instance, networks[-1] if has_start else None, Countdown(), *paths)
    assert proof.proven
    assert proof.lower_bound <= costs[0]
    assert proof.cost == pytest.approx(costs[0], rel=1e-6)


@examples(300)
@given(instances(7, rules=True) | instances(7, rules=True, assignments="feasible"), st.booleans(), DIRECT, SITES)
def test_the_bounds_by_sectors_are_valid(single, is_symmetric, direct, sites):
    alike = {"distance": single.distance + single.distance.T, "distribution": single.collection} if is_symmetric else {}
    instance = single.replace(multiple_allocation=True, direct=direct, **alike)
    best = sahlp.certify(instance)
    incumbent = incumbent_of(instance, feasible_networks(single)[0][-1])
    with (
        patch.object(MultipleAllocation, "is_large", PropertyMock(return_value=True)),
        patch.object(sectors, "MOST_LANES", 12 * instance.size * sites),
    ):
        bounds = list(BendersBounder(incumbent, Countdown()).first_bounds(1))
    assert bool(bounds) == instance.flow.any()
    assert max(bounds, default=0) <= best.cost * (1 + 1e-12)


def test_no_stage_is_bounded_twice_where_memory_is_short():
    instance = network(20, "direct", capacitated=False)
    with patch.object(sectors, "MOST_LANES", 5 * 20**2):
        assert sectors.stages_for(instance) == [(instance, 4)]


@examples(100)
@given(seeds, st.integers(3, 40))
def test_the_chords_stay_just_below_the_cost_with_direct_shipping(seed, count):
    rng = np.random.default_rng(seed)
    customers, flows, direct = np.arange(count) % 3, rng.random(count) ** 4, rng.normal(size=count).round(seed % 4)
    unit = np.c_[rng.normal(size=(3, 20)), np.full(3, np.inf)]
    paid = flows[:, None] * np.minimum(unit[customers], direct[:, None])
    exact = np.array([paid[customers == one].sum(axis=0) / flows[customers == one].sum() for one in range(3)])
    cap_by_direct(unit, customers, flows, direct)
    assert (unit <= exact + 1e-15).all()
    assert (unit >= exact - np.ptp(direct) / 100 - 1e-10).all()


@pytest.mark.parametrize(("model", "checks"), [("vehicles", 8), ("times", 8), ("deadline", 8), ("centre", 2)])
def test_a_useful_bound_comes_before_any_slow_step(model, checks):
    choice = choose(instance := network(200, model, capacitated=False))
    start = sahlp.solve(instance, generations=0, population_size=4).allocation
    slow = {"MOST_NODES_TO_PROPAGATE_FIRST": 0, "on_time": Mock(side_effect=OutOfTime)}
    with patch.multiple(transit_bounder, **slow), patch.object(bounder, "PLANE_PAIR_WORK", 0):
        assert 0 < choice.parts.prove(choice.model, start, Countdown(checks)).gap < 0.25


@pytest.mark.parametrize("model", ["vehicles", "sizes", "times", "deadline", "centre"])
def test_every_model_is_first_searched_on_groups_of_its_nodes(model):
    choice = choose(instance := network(800, model, capacitated=False))
    merged = choose(choice.model.simpler.instance)
    assert (merged.name, merged.model.size) == (choice.name, 150)
    assert choose(instance.replace(forced_hubs=[0])).model.simpler is None


def test_a_lone_hub_is_not_moved_at_every_step_under_a_deadline():
    instance = network(100, "times", capacitated=False).replace(num_hubs=1)
    assert sahlp.solve(instance, generations=0, population_size=4).moves < 10_000  # of 96,000 steps


@pytest.mark.slow
@pytest.mark.parametrize(
    ("size", "options"),
    [(800, {}), (450, {"multiple_allocation": True}), (450, {"multiple_allocation": True, "capacity": 2e4})],
)
def test_threads_change_nothing_on_a_large_network(size, options):
    instance = sahlp.generate(size, hub_cost=0.03)
    instance = instance.replace(flow=instance.flow * (1e5 / instance.flow.sum()), **options)
    instance = instance.replace(fixed_cost=0.02 * np.vdot(instance.flow, instance.distance))
    one, two = (sahlp.solve(instance, generations=1, threads=threads) for threads in (1, 2))
    assert one.allocation == two.allocation
    assert one.improvements[0][2] < 1.05 * one.cost or "multiple_allocation" in options  # it starts near its end
