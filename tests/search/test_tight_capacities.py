"""Round numbers, and hubs that are 95 to 100% full."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import sahlp_deap as sahlp
from experiments.benchmarks.networks import CASES
from tests.networks import examples, seeds


@st.composite
def tight_networks(draw, sizes):
    rng, size = np.random.default_rng(draw(seeds)), draw(sizes)
    hubs, full = draw(st.integers(2 + size // 50, max(2, size // 6))), draw(st.sampled_from([0.95, 0.98, 0.99, 1.0]))
    supply = 1 + rng.multinomial(round(hubs * 100 * full) - size, rng.dirichlet(np.full(size, 3.0)))
    flow = np.array([10 * rng.multinomial(total, np.full(size, 1 / size)) for total in supply])
    points, rules = rng.integers(0, 100, (size, 2)), draw(st.sampled_from(["any", "count", "candidates"]))
    return sahlp.Instance(
        flow,
        np.linalg.norm(points[:, None] - points, axis=2),
        fixed_cost=50_000,
        capacity=1000,
        num_hubs=hubs if rules == "count" else None,
        forbidden_hubs=range(hubs, size) if rules == "candidates" else (),
    )


def first_fit_decreasing_succeeds(instance):
    hubs = sorted(set(range(instance.size)) - set(instance.forbidden_hubs)) if instance.forbidden_hubs else []
    loads = [instance.supply[hub] for hub in hubs]
    for supply in sorted(np.delete(instance.supply, hubs), reverse=True):
        place = next((place for place, load in enumerate(loads) if load + supply <= 1000), len(loads))
        loads[place : place + 1] = [sum(loads[place : place + 1]) + supply]
    return max(loads) <= 1000 and len(loads) <= (instance.num_hubs or len(hubs) or instance.size)


@given(tight_networks(st.integers(12, 120)), seeds)
def test_there_is_a_network_from_the_start_wherever_first_fit_finds_one(instance, seed):
    assume(first_fit_decreasing_succeeds(instance))
    assert sahlp.violations(instance, sahlp.solve(instance, seed=seed, time_limit=0).allocation) == []


@examples(8)
@given(tight_networks(st.integers(150, 600)), seeds)
@pytest.mark.slow
def test_the_time_limit_holds(instance, seed):
    """By processor time on one thread, which a busy machine does not lengthen."""
    assume(first_fit_decreasing_succeeds(instance))
    result = sahlp.solve(instance, seed=seed, time_limit=0.5, patience=None, threads=1)
    assert result.stopped_by == "time_limit"
    assert sahlp.violations(instance, result.allocation) == []
    assert result.processor_seconds <= 0.55


def test_hubs_that_would_be_exactly_full_get_one_more():
    assert sahlp.solve(CASES["equal200"].load(), generations=3).cost < 1.05 * CASES["equal200"].reference
