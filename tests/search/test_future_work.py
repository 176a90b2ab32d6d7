"""Searching under multiple allocation, and the thesis's GAs with that and with a number of hubs."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sahlp_deap as sahlp
from sahlp_deap.instances.catalogue import best_known
from sahlp_deap.operators.local_search.hub_prices import routing_costs
from sahlp_deap.problem.models.legs import legs_of
from tests.multiple import hub_sets, multiple_instances, path_cost
from tests.networks import examples, optimum, random_instance, reps, seeds


@given(multiple_instances(9), seeds)
def test_each_opening_is_priced_exactly(instance, seed):
    instance = instance.replace(capacity=None, fixed_cost=0, assignment_cost=None)
    rng = np.random.default_rng(seed)
    hubs, others = np.split(rng.permutation(instance.size), [rng.integers(instance.size)])
    priced = routing_costs(hubs, others, np.zeros(len(hubs)), legs_of(instance))
    assert priced[1:].tolist() == pytest.approx([path_cost(instance, [*hubs, other]) for other in others])


@examples(60)
@given(multiple_instances(), reps)
def test_the_memetic_ga_finds_the_best_hubs(instance, rep):
    if not (networks := hub_sets(instance)):
        with pytest.raises(sahlp.InfeasibleError):
            sahlp.solve(instance, rep=rep, patience=5)
        return
    result = sahlp.solve(instance, rep=rep, patience=20)
    assert result.cost == pytest.approx(networks[0][0], rel=1e-7) == result.improvements[-1][2]


@examples(40)
@given(seeds, st.sampled_from([1, 2, 3]), st.integers(1, 3), st.booleans(), st.booleans())
def test_the_thesis_gas_keep_the_number_of_hubs(seed, ga, count, is_multiple, has_capacities):
    plain = random_instance(seed, 6)
    capacity = max(plain.supply.sum() * 1.6 / count, plain.supply.max()) if has_capacities else None
    instance = plain.replace(num_hubs=count, capacity=capacity, multiple_allocation=is_multiple)
    toolbox = sahlp.make_toolbox(instance, ga, seed=seed)
    for pair in np.reshape(range(20), (10, 2)).tolist():
        children = toolbox.mate(*toolbox.population(len(pair)))
        assert [len(toolbox.mutate(child)[0].hubs) for child in children] == [count] * 2
    best = hub_sets(instance)[0][0] if is_multiple else optimum(instance)
    assert sahlp.solve(instance, ga, patience=30).cost == pytest.approx(best)


@pytest.mark.parametrize("name", ["ap100-p15-ma", "25LT-ma", "cab25-0.4-150-ma"])
def test_known_optima(data, name):
    assert sahlp.solve(sahlp.load(name), patience=30).cost == pytest.approx(best_known(name), abs=0.01)


def test_threads_change_nothing(data):
    one, two = (sahlp.solve(sahlp.load("ap200-p20-ma"), generations=3, threads=threads) for threads in (1, 2))
    assert one.allocation == two.allocation
    assert one.logbook == two.logbook


def test_own_operators_and_algorithms():
    instance = sahlp.load("demo").replace(multiple_allocation=True, capacity=None, num_hubs=3)

    def join_a_cluster(individual, rng):
        individual[:] = [individual[0] if hub == individual[-1] else hub for hub in individual]
        return (individual,)

    assert len(sahlp.solve(instance, 2, mutation=join_a_cluster, generations=3).hubs) == 3
    own = sahlp.solve(instance, lambda instance: [7, 2, 30])
    assert own.hubs == [2, 7, 30]
    assert own.cost == pytest.approx(path_cost(instance, [2, 7, 30]))
