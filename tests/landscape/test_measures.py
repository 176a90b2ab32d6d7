"""Each sampled measure against its exact value, from every network of five or six nodes."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from scipy.sparse.csgraph import connected_components

import sahlp_deap as sahlp
from sahlp_deap.landscape.heredity import heredity
from sahlp_deap.landscape.operator_set import OperatorSet
from sahlp_deap.landscape.optima import descend, distinct_optima
from sahlp_deap.landscape.survey import survey
from sahlp_deap.landscape.walks import one_step_correlation, ruggedness, walk
from tests.networks import examples, feasible_networks, instances, optimum, plain_cost


def tiny(size, capacity=None):
    rng = np.random.default_rng(size)
    points, flow = rng.uniform(0, 10, (size, 2)), rng.uniform(0, 2, (size, size))
    capacity = None if capacity is None else np.array(capacity) * flow.sum()
    distance = np.linalg.norm(points[:, None] - points, axis=2)
    return sahlp.Instance(flow, distance, rng.uniform(20, 60, size), capacity, transfer=0.5)


def every_network(instance):
    networks, costs = feasible_networks(instance)
    return dict(zip(map(tuple, networks.tolist()), costs, strict=True))


def packed(bench, networks):
    return bench.finish(bench.workspace.individuals.pack(list(networks)))


def changed(network, changes):
    return tuple(changes.get(node, hub) for node, hub in enumerate(network))


def outcomes(mutation, network):
    """Each result of a mutation with its chance: a cluster with spokes is drawn, and then one of those."""
    spokes = {hub: [i for i, own in enumerate(network) if own == hub != i] for hub in set(network)}
    filled = [hub for hub in spokes if spokes[hub]]
    for hub in filled:
        for spoke in spokes[hub]:
            chance = 1 / len(filled) / len(spokes[hub])
            if mutation == "replace_hub":
                yield changed(network, dict.fromkeys([hub, *spokes[hub]], spoke)), chance
            for other in spokes.keys() - {hub} if mutation == "shift" else ():
                yield changed(network, {spoke: other}), chance / (len(spokes) - 1)
            for other in set(filled) - {hub} if mutation == "swap" else ():
                for partner in spokes[other]:
                    swapped = changed(network, {spoke: other, partner: hub})
                    yield swapped, chance / (len(filled) - 1) / len(spokes[other])


def unrepaired(individual):
    return (individual,)


@pytest.mark.parametrize("capacity", [None, [0.8] * 6])
@pytest.mark.parametrize("mutation", ["shift", "swap", "replace_hub"])
def test_a_walk_has_the_correlation_of_its_markov_chain(mutation, capacity):
    instance, start = tiny(6, capacity), (0, 0, 0, 3, 3, 3)
    cost_of = every_network(instance)
    place, chain = {network: k for k, network in enumerate(cost_of)}, np.zeros((len(cost_of),) * 2)
    for network, row in place.items():
        for result, chance in outcomes(mutation, network):
            chain[row, place.get(result, row)] += chance
    parts = connected_components(chain, connection="strong")[1]
    reached = np.flatnonzero(parts == parts[place[start]])
    chain, costs = chain[np.ix_(reached, reached)], np.array(list(cost_of.values()))[reached]
    stationary = np.linalg.matrix_power((chain + np.eye(len(chain))) / 2, 1000)[0]
    centred = costs - stationary @ costs
    exact = (stationary * centred) @ chain @ centred / (stationary @ centred**2)

    bench = OperatorSet(instance, "2", 0, {}, mutation=mutation, repair=unrepaired)
    found = ruggedness(walk(bench, packed(bench, [start] * 16), 1500))
    assert found.correlation == pytest.approx(exact, abs=0.02)
    assert found.correlation_length == pytest.approx(-1 / math.log(exact) if exact > 0 else 0, abs=0.15)
    assert found.neutral_share == pytest.approx(stationary @ chain.diagonal(), abs=0.02)


def test_a_walk_too_short_for_its_length_says_so():
    drift = np.random.default_rng(0).normal(size=(500, 8)).cumsum(axis=0) + 1000
    assert ruggedness(drift).is_lower_limit


@pytest.mark.parametrize("changes", [0, 10])
def test_a_walk_that_comes_to_a_stop_has_no_length(changes):
    costs = 1.0 + np.minimum(np.arange(50), changes)[:, None].repeat(2, axis=1)
    assert math.isnan(ruggedness(costs).correlation_length)


def test_one_step_has_the_correlation_of_all_its_outcomes():
    instance = tiny(6)
    cost_of = every_network(instance)
    parents = [network for network in cost_of if len(set(network)) == 2]
    steps = [(cost_of[one], cost_of[child], chance) for one in parents for child, chance in outcomes("shift", one)]
    before, after, chances = np.array(steps).T
    (first, shared), (_, second) = np.cov(before, after, aweights=chances)

    bench = OperatorSet(instance, "2", 0, {}, mutation="shift", repair=unrepaired)
    found = one_step_correlation(bench, packed(bench, parents * 40))
    assert found == pytest.approx(shared / math.sqrt(first * second), abs=0.02)


def single_exchange(instance, home, given, donor, received):
    """`scec` without the demotion of lone hubs, on dictionaries."""
    child = {node: hub for node, hub in enumerate(home) if hub != given}
    child |= {node: received for node, hub in enumerate(donor) if hub == received and child.get(node) != node}
    child[received] = received
    for node in sorted(set(range(len(home))) - child.keys()):
        load = {hub: sum(instance.supply[i] for i in child if child[i] == hub) for hub in set(child.values())}
        with_room = [hub for hub in load if load[hub] + instance.supply[node] <= instance.capacity[hub]]
        child[node] = min(with_room or load, key=lambda hub: instance.distance[node, hub])
    return tuple(child[node] for node in range(len(home)))


def test_a_crossover_has_the_figures_of_all_its_children():
    instance = tiny(5, [1, 0.5, 0.5, 0.5, 0.5])
    cost_of, rows = every_network(instance), []

    def all_to_the_first(individual):
        individual[:] = individual if tuple(individual) in cost_of else [0] * 5
        return (individual,)

    parents = list(cost_of)[::3]
    for home, donor in itertools.product(parents, repeat=2):
        for offers in itertools.product(set(home), set(donor)):
            child = single_exchange(instance, home, offers[0], donor, offers[1])
            repaired, both = child if child in cost_of else (0,) * 5, (cost_of[home], cost_of[donor])
            figures = (np.mean(both), cost_of[repaired], cost_of[repaired] < min(both))
            rows.append((1 / len(set(home)) / len(set(donor)), *figures, np.not_equal(child, repaired).mean()))
    chances, mid_parent, child_cost, improves, rewritten = np.array(rows).T
    (first, shared), (_, second) = np.cov(mid_parent, child_cost, aweights=chances)

    bench = OperatorSet(instance, "2", 0, {}, crossover="scec", demote_lone_hubs=False, repair=all_to_the_first)
    found = heredity(bench, packed(bench, parents), 20_000)
    assert found.correlation == pytest.approx(shared / math.sqrt(first * second), abs=0.02)
    assert found.improving_share == pytest.approx(np.average(improves, weights=chances), abs=0.008)
    assert found.rewritten_share == pytest.approx(np.average(rewritten, weights=chances), rel=0.08)
    assert found.rewritten_share > found.infeasible_share == 0


def local_optima(cost_of):
    return [
        network
        for network, cost in cost_of.items()
        if all(cost_of[one] >= cost for kind in ("shift", "replace_hub") for one, _ in outcomes(kind, network))
    ]


def test_local_search_from_every_network_finds_every_local_optimum():
    instance = tiny(6)
    cost_of, bench = every_network(instance), OperatorSet(instance, "memetic", 0, {})
    exact, ends = local_optima(cost_of), packed(bench, cost_of)
    found = distinct_optima(bench.networks(ends), ends.cost, np.array(exact[0]))
    distances = [np.not_equal(network, exact[0]).sum() for network in exact]
    assert list(map(tuple, found.networks.tolist())) == exact
    assert found.distances.tolist() == distances
    assert found.starts.sum() == len(cost_of)
    assert found.correlation == pytest.approx(np.corrcoef([cost_of[one] for one in exact], distances)[0, 1])


def test_chains_follow_the_exact_graph_of_hub_sets():
    instance = tiny(6)
    cost_of = every_network(instance)
    optima = local_optima(cost_of)
    following = dict(zip(optima, np.random.default_rng(0).permutation(optima).tolist(), strict=True))

    def hop(individual):
        individual[:] = following[tuple(individual)]
        return (individual,)

    moves, ends = [], []
    for network in optima:
        while cost_of[successor := tuple(following[network])] < cost_of[network]:
            moves.append(tuple(tuple(sorted(set(one))) for one in (network, successor)))
            network = successor
        ends.append(tuple(sorted(set(network))))
    bench = OperatorSet(instance, "memetic", 0, {}, mutation=hop)
    found = descend(bench, packed(bench, optima), 12)
    assert sorted(found.moves.elements()) == sorted(move for move in moves if move[0] != move[1]) != []
    assert sorted(found.ends.elements()) == sorted(ends)
    assert all(
        cost == pytest.approx(cost_of[next(one for one in optima if set(one) == set(hubs))])
        for hubs, cost in found.costs.items()
    )


@examples(8)
@given(instances(most=6, rules=True))
def test_a_survey_of_any_network_holds_true_feasible_optima(instance):
    found = survey(instance)
    assert found.best_cost == pytest.approx(optimum(instance))
    assert all(sahlp.violations(instance, network) == [] for network in found.optima.networks)
    assert found.optima.costs == pytest.approx([plain_cost(instance, one) for one in found.optima.networks])
