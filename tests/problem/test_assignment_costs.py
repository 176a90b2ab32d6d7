import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sahlp_deap as sahlp
from tests.exact.test_certify import Countdown, unaided
from tests.networks import examples, feasible_networks, instances, optimum, plain_cost, random_network, reps, seeds

LINE = sahlp.Instance(np.ones((7, 7)), abs(np.arange(7)[:, None] - np.arange(7)), names=list("abcdefg"))


def within(instance, distance, **changes):
    return instance.replace(assignment_cost={"reach": np.where(instance.distance > distance, np.inf, 0)}, **changes)


@given(instances(most=6, rules=True, assignments="any"), seeds)
def test_evaluate_and_violations_honour_them(instance, seed):
    network = random_network(np.random.default_rng(seed), instance.size)
    paid = instance.assignment_cost[np.arange(instance.size), network].sum()
    assert sahlp.evaluate(instance, network) == pytest.approx(plain_cost(instance, network) + paid)
    assert (sahlp.violations(instance, network) == []) == (network in feasible_networks(instance)[0].tolist())


@examples(150)
@given(instances(most=7, rules=True, assignments="feasible") | instances(7, True, "any"), seeds, reps)
def test_the_memetic_ga_matches_enumeration(instance, seed, rep):
    try:
        cost = sahlp.solve(instance, rep=rep, seed=seed, patience=30).cost
    except sahlp.InfeasibleError:
        cost = math.inf
    assert cost == pytest.approx(optimum(instance), rel=1e-9)


@examples(200)
@given(instances(most=7, rules=True, assignments="feasible") | instances(7, True, "any"), st.booleans())
def test_proofs_match_enumeration(instance, aided):
    best = optimum(instance)
    proof = (
        unaided(instance, None, Countdown(), "no HiGHS") if best < math.inf and not aided else sahlp.certify(instance)
    )
    assert proof.infeasible == (best == math.inf)
    assert proof.proven == (best < math.inf)
    assert proof.lower_bound <= best == pytest.approx(proof.cost, rel=1e-6)


@given(seeds, st.integers(1, 4))
def test_too_few_hubs_are_told_the_fewest_that_would_do(seed, count):
    points = np.random.default_rng(seed).uniform(0, 1, (10, 2))
    distance = np.linalg.norm(points[:, None] - points, axis=2)
    subsets = (list(hubs) for size in range(1, 11) for hubs in itertools.combinations(range(10), size))
    fewest = next(len(hubs) for hubs in subsets if (distance[hubs] <= 0.4).any(axis=0).all())
    instance = within(sahlp.Instance(np.ones((10, 10)), distance), 0.4, num_hubs=count)
    if count >= fewest:
        assert sahlp.violations(instance, sahlp.solve(instance, generations=0).allocation) == []
    else:
        with pytest.raises(sahlp.InfeasibleError, match=f"under reach. The fewest that would do is {fewest}\\."):
            sahlp.solve(instance)


def test_stranded_nodes_and_broken_limits_are_named():
    with pytest.raises(sahlp.InfeasibleError, match=r"No hub can serve 'a', 'b'\. Under reach"):
        sahlp.solve(within(LINE, 1, forbidden_hubs=["a", "b", "c"]))
    assert sahlp.violations(within(LINE, 3), [2] * 7) == ["Node g may not use the hub c (reach)."]


@pytest.mark.parametrize("ga", [1, 2, 3])
def test_the_thesis_gas_refuse_them(ga):
    with pytest.raises(sahlp.InputError, match="cannot honour assignment_cost"):
        sahlp.solve(LINE.replace(assignment_cost=np.ones((7, 7))), ga)


def test_they_change_the_fingerprint_only_when_given():
    assert LINE.replace().fingerprint == LINE.fingerprint != within(LINE, 2).fingerprint != within(LINE, 3).fingerprint


@pytest.mark.parametrize(
    ("cost", "message"),
    [
        (np.ones((6, 6)), "is 6 x 6"),
        (-np.eye(7), "is negative"),
        (np.full((7, 7), np.nan), "is NaN"),
        (np.full((7, 7), -np.inf), "is negative"),
        (np.ones(7), "square matrix"),
        ({"hubs": np.ones((7, 7))}, "a name of its own"),
    ],
)
def test_bad_ones_are_refused(cost, message):
    with pytest.raises(sahlp.InputError, match=message):
        LINE.replace(assignment_cost=cost)
