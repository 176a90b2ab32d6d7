from unittest.mock import patch

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sahlp_deap as sahlp
from sahlp_deap.operators.crossover_variants import CROSSOVERS
from sahlp_deap.operators.local_search import price_table as tables
from sahlp_deap.problem import partners
from tests.networks import instances, is_network, plain_cost, random_network, reps, seeds


def random_individuals(toolbox, seed):
    rng, workspace = np.random.default_rng(seed), toolbox.workspace
    return workspace.individuals.unpack(
        workspace.individuals.pack([random_network(rng, workspace.instance.size) for _ in range(2)])
    )


@pytest.mark.parametrize("crossover", CROSSOVERS)
@given(
    instance=instances(most=80),
    seed=seeds,
    rep=reps,
    demote=st.booleans(),
    mutation=st.sampled_from(["shift", "swap", "replace_hub"]),
)
def test_every_operator_returns_a_network(crossover, instance, seed, rep, demote, mutation):
    toolbox = sahlp.make_toolbox(
        instance, 2, rep, seed, crossover=crossover, demote_lone_hubs=demote, mutation=mutation
    )
    first, second = random_individuals(toolbox, seed)
    for step in (lambda: toolbox.population(n=3), lambda: toolbox.mate(first, second), lambda: toolbox.mutate(first)):
        assert all(len(one.allocation) == instance.size and is_network(one.allocation) for one in step())


@given(instances(most=30), seeds, reps)
def test_repair_leaves_feasible_networks_alone_and_fails_only_with_no_hub_left_to_open(instance, seed, rep):
    toolbox = sahlp.make_toolbox(instance, 2, rep, seed)
    individual, _ = random_individuals(toolbox, seed)
    before = individual.allocation
    toolbox.repair(individual)
    if not sahlp.violations(instance, before):
        assert individual.allocation == before
    elif sahlp.violations(instance, individual.allocation):
        assert set(np.flatnonzero(instance.supply <= instance.capacity)) <= set(individual.hubs)


@given(instances(most=30, rules=True), seeds, reps)
def test_memetic_operators_obey_the_rules_on_hubs(instance, seed, rep):
    toolbox = sahlp.make_toolbox(instance, "memetic", rep, seed)
    first, second = random_individuals(toolbox, seed)
    for step in (lambda: toolbox.population(n=3), lambda: toolbox.mate(first, second), lambda: toolbox.mutate(first)):
        assert all(
            "over its capacity" in fault for one in step() for fault in sahlp.violations(instance, one.allocation)
        )


@numba.njit
def wander(allocation, moves, table, problem):
    """Apply shifts and moves of hubs; return the cost by summed changes, and by the table."""
    count = tables.build(allocation, table, problem)
    cost = tables.total_cost(count, table, problem)
    for node, target in moves:
        cluster = table.cluster_of[node]
        if table.hubs[cluster] != node and target % count == cluster:
            tables.move_hub(cluster, node, count, table, problem)
            cost = tables.total_cost(count, table, problem)
        elif table.hubs[cluster] != node:
            cost += tables.shift(node, target % count, count, table, problem)
    tables.write_allocation(table, allocation)
    return cost, tables.total_cost(count, table, problem)


@given(instances(most=20), seeds, st.sampled_from([0, 1]), st.sampled_from([0.05, 1]))
def test_incremental_costs_equal_algorithm_4(instance, seed, most_density, share):
    instance = instance.replace(flow=instance.flow * (np.random.default_rng(seed).random(instance.flow.shape) < share))
    rng, problem = np.random.default_rng(seed), sahlp.make_toolbox(instance).workspace.problem
    allocation = np.array(random_network(rng, instance.size), dtype=np.int32)
    with patch.object(partners, "MOST_DENSITY", most_density):
        table = tables.table_for(problem)
    costs = wander(allocation, rng.integers(instance.size, size=(30, 2)), table, problem)
    assert costs == pytest.approx([plain_cost(instance, allocation)] * 2, rel=1e-10, abs=1e-9)


@given(instances(most=10), seeds)
def test_no_shift_or_new_hub_improves_an_uncapacitated_local_optimum(instance, seed):
    instance = sahlp.Instance(instance.flow, instance.distance, instance.fixed_cost, transfer=instance.transfer)
    toolbox = sahlp.make_toolbox(instance, "memetic")
    (network,) = toolbox.improve(random_individuals(toolbox, seed)[0])
    for node in set(range(instance.size)) - set(network.hubs):
        neighbours = [[*network[:node], hub, *network[node + 1 :]] for hub in network.hubs]
        neighbours.append([node if hub == network[node] else hub for hub in network])
        assert min(sahlp.evaluate(instance, one) for one in neighbours) >= sahlp.evaluate(instance, network) * (
            1 - 1e-9
        )
