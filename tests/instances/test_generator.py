import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sahlp_deap as sahlp
from sahlp_deap.instances.catalogue import HIT_TOLERANCE, best_known, families
from tests.networks import seeds
from tests.processes import ROOT


def test_a_seed_gives_the_network_that_it_always_has():
    assert sahlp.generate(60, 7, density=0.5, spare_capacity=0.1).fingerprint == "8684c32d36ce3576"
    assert sahlp.generate(30, 2**70, clusters=0, skew=3, num_hubs=4).fingerprint == "af35bf02b0b34f95"


@given(
    st.integers(1, 30), seeds, st.floats(0, 1), st.floats(0, 3), st.floats(0, 0.2), st.booleans(), st.integers(1, 30)
)
def test_a_network_always_exists(nodes, seed, density, skew, spare, is_counted, hubs):
    count = {"num_hubs" if is_counted else "sized_for": min(hubs, nodes)}
    instance = sahlp.generate(nodes, seed, density=density, skew=skew, spare_capacity=spare, **count)
    assert instance.capacity[0] * min(hubs, nodes) >= (1 + spare) * instance.flow.sum() * (1 - 1e-12)
    assert sahlp.violations(instance, sahlp.solve(instance, generations=0, population_size=2).allocation) == []


def test_each_knob_does_what_it_says():
    instance = sahlp.generate(400, density=0.2, skew=1, clusters=1, spread=30, hub_cost=0.1, spare_capacity=0.25)
    assert (instance.flow > 0).mean() == pytest.approx(0.2, abs=0.01)
    assert np.log(instance.supply).std() == pytest.approx(1, abs=0.1)
    assert instance.coordinates.std(axis=0) == pytest.approx([30, 30], abs=3)
    assert instance.fixed_cost.mean() == pytest.approx(0.1 * (instance.flow * instance.distance).sum(), rel=0.02)
    assert 20 * instance.capacity[0] == pytest.approx(1.25 * instance.flow.sum(), rel=1e-4)
    assert not sahlp.generate(9, num_hubs=2).fixed_cost.any()


@pytest.mark.parametrize(
    "wrong",
    [{"nodes": 0}, {"nodes": 10**6}, {"seed": -1}, {"density": 2}, {"skew": 9}, {"sized_for": 2}, {"clusters": 1.5}],
)
def test_a_wrong_knob_is_named(wrong):
    with pytest.raises(sahlp.InputError, match=next(iter(wrong))):
        sahlp.generate(**{"nodes": 10} | wrong)


def test_each_hard_instance_has_a_network_of_its_best_known_cost_that_default_runs_miss():
    best, runs = (pd.read_csv(ROOT / f"experiments/results/hard_{name}.csv", index_col=0) for name in ("best", "runs"))
    for name in families()["hard"]:
        instance, network = sahlp.load(name), list(map(int, best.allocation[name].split()))
        assert sahlp.evaluate(instance, network) == pytest.approx(best_known(name), abs=0.001)
        assert sahlp.violations(instance, network) == []
    misses = runs.groupby(lambda row: row.split()[0]).cost.apply(
        lambda own: (own > best_known(own.name) + HIT_TOLERANCE).sum()
    )
    assert (misses >= 3).sum() >= len(families()["hard"]) / 2
