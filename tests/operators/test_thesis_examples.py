"""The worked examples of chapter 3. Its figures give no distances, so node i stands at i on a line."""

import numba
import numpy as np
import pytest

import sahlp_deap as sahlp
from sahlp_deap.chromosomes.individuals import REPRESENTATIONS
from sahlp_deap.operators.crossover import exchange
from sahlp_deap.operators.crossover_variants import CROSSOVERS

pytestmark = pytest.mark.parametrize("rep", ["list", "set"])


def line(size, supply=1.0, capacity=None):
    places = np.arange(size)
    return sahlp.Instance(np.eye(size) * supply, abs(places[:, None] - places), capacity=capacity)


def allocation(text):
    """From clusters as the thesis writes them: hub first, nodes from 1."""
    hub_of = {int(node): int(cluster[0]) - 1 for cluster in text.split() for node in cluster}
    return tuple(hub_of[node] for node in sorted(hub_of))


def outcomes(operator, rep, *parents, times=600):
    kind = REPRESENTATIONS[rep]
    results = (operator(*(kind(allocation(parent)) for parent in parents)) for _ in range(times))
    return {tuple(tuple(child.allocation) for child in children) for children in results}


@numba.njit
def exchange_once(pair, given, received, kind, demote, problem, scratch):
    exchange(pair[0], given, pair[1], received, kind, demote, problem, scratch)


def exchanged(rep, kind, home, given, donor, received, demote=True, instance=None):
    workspace = sahlp.make_toolbox(instance or line(9), rep=rep).workspace
    pair = workspace.individuals.pack([allocation(home), allocation(donor)])
    hubs = [np.array(nodes, dtype=np.int32) - 1 for nodes in (given, received)]
    exchange_once(pair.genes, *hubs, CROSSOVERS[kind], demote, workspace.problem, workspace.scratch)
    return tuple(pair.read(9)[0])


def test_mcec_merges_clusters_and_reassigns_duplicates_by_distance(rep):
    first, second = "316 4589 72", "198 2765 43"
    # The two clusters of hub 4 merge; duplicates 8 and 9 and missing 6 go to 7; 1 is left alone and demoted.
    assert exchanged(rep, "mcec", second, [2], first, [4, 7]) == allocation("4135 72689")
    assert exchanged(rep, "mcec", second, [2], first, [4, 7], demote=False) == allocation("1 435 72689")
    assert exchanged(rep, "mcec", first, [4, 7], second, [2]) == allocation("314689 257")
    children = allocation("314689 257"), allocation("4135 72689")
    assert children in outcomes(sahlp.make_toolbox(line(9), 2, rep).mate, rep, first, second)


def test_dcec_keeps_duplicates_in_the_incoming_cluster(rep):
    first, second = "312 4589 76", "198 2765 34"
    # 7 stays a hub at home and takes the missing 8 and 9.
    assert exchanged(rep, "dcec", first, [4], second, [2]) == allocation("314 256 789")
    assert exchanged(rep, "dcec", second, [2], first, [4], demote=False) == allocation("12 3 456789")
    # Step 5: where 8 and 9 are nearer to another hub, 7 stands alone and joins hub 2.
    places = np.array([0, 10, 1, 2, 11, 12, 13, 3, 4])
    instance = sahlp.Instance(np.eye(9), abs(places[:, None] - places))
    assert exchanged(rep, "dcec", first, [4], second, [2], instance=instance) == allocation("31489 2567")


def test_dcec_nearest_reassigns_duplicates_by_distance(rep):
    # 4 is the incoming hub. Its spokes 8 and 9 are hub 7's at home, and that is nearer.
    home, donor = "1235 789 64", "312 4589 76"
    assert exchanged(rep, "dcec", home, [6], donor, [4]) == allocation("123 4589 76")
    assert exchanged(rep, "dcec_nearest", home, [6], donor, [4]) == allocation("123 45 7689")


@pytest.mark.parametrize(("crossover", "exchanges"), [("dcec", 2), ("dcec_nearest", 2), ("scec", 1)])
def test_how_many_clusters_are_exchanged(rep, crossover, exchanges):
    mate = sahlp.make_toolbox(line(8), 1, rep, crossover=crossover).mate
    children = outcomes(mate, rep, "12 34 56 78", "21 43 65 87")
    assert max(len(set(child) & {1, 3, 5, 7}) for child, _ in children) == exchanges


@pytest.mark.parametrize(
    ("crossover", "child"), [("bcrc", "312459 867"), ("bcrc_steps", "3149 5267 8"), ("bcrc_inherit", "31459 8267")]
)
def test_the_readings_of_bcrc_differ_in_the_cluster_that_is_given(rep, crossover, child):
    # The child gives hub 5, with spokes 2 and 7, and receives hub 8 with spoke 6.
    assert exchanged(rep, crossover, "31469 5278", [5], "1234579 86", [8], demote=False) == allocation(child)


def test_bcrc_replaces_the_hub_and_inserts_nodes_by_distance(rep):
    first, second = "317 569 428", "145 2968 73"
    children = allocation("317 2 45689"), allocation("142 56 7389")
    assert exchanged(rep, "bcrc", first, [5], second, [2], demote=False) == children[0]
    assert exchanged(rep, "bcrc", second, [2], first, [5]) == children[1]
    assert (allocation("3172 45689"), children[1]) in outcomes(
        sahlp.make_toolbox(line(9), 3, rep).mate, rep, first, second
    )


def test_reassignment_prefers_a_hub_with_room(rep):
    instance = line(9, capacity=[9, 9, 9, 9, 9, 9, 3, 9, 9])
    assert exchanged(rep, "mcec", "198 2765 43", [2], "316 4589 72", [4, 7], instance=instance) == allocation(
        "413589 726"
    )


@pytest.mark.parametrize(
    ("mutation", "expected"),
    [
        ("shift", ["13 452", "12 453", "1235 4"]),
        ("swap", ["153 42", "125 43"]),
        ("replace_hub", ["213 45", "312 45", "123 54"]),
    ],
)
def test_each_mutation_has_exactly_these_outcomes(rep, mutation, expected):
    mutate = sahlp.make_toolbox(line(5), 2, rep, mutation=mutation).mutate
    assert outcomes(mutate, rep, "123 45", times=100) == {(allocation(text),) for text in expected}


def test_mutations_are_drawn_with_odds_of_2_6_and_2(rep):
    toolbox, parent = sahlp.make_toolbox(line(5), 2, rep), allocation("123 45")
    population = toolbox.workspace.individuals.pack([parent] * 20_000)
    toolbox.mutate.on_population(population, 0.5)
    children = population.read(5)
    moved, replaced = (children != parent).sum(axis=1), (children[:, [0, 3]] != [0, 3]).any(axis=1)
    shares = [((moved == 1) & ~replaced).mean(), ((moved == 2) & ~replaced).mean(), replaced.mean()]
    assert shares == pytest.approx([0.1, 0.3, 0.1], abs=0.012)


def test_repair_moves_the_lightest_spokes(rep):
    # Figure 3.14: hub 1 holds 1.3, but carries 0.3 + 0.5 + 0.4 + 0.2.
    instance = line(6, [0.3, 0.5, 0.4, 0.2, 0.3, 0.1], [1.3, 0, 0, 0, 1, 0])
    assert outcomes(sahlp.make_toolbox(instance, 2, rep).repair, rep, "1234 56", times=5) == {(allocation("123 564"),)}


def test_repair_opens_as_many_hubs_as_it_needs_and_closes_unfit_ones(rep):
    instance = line(6, capacity=[0.5, 2, 0, 2, 0, 2])
    for (network,) in outcomes(sahlp.make_toolbox(instance, 2, rep).repair, rep, "123456", times=20):
        assert set(network) == {1, 3, 5}
        assert sahlp.violations(instance, network) == []


def test_creation_opens_2_to_half_the_nodes_and_attaches_to_the_nearest(rep):
    population = sahlp.make_toolbox(line(12), 2, rep).population(n=300)
    assert {len(one.hubs) for one in population} == {2, 3, 4, 5, 6}
    for one in population:
        assert all(
            abs(node - hub) == min(abs(node - other) for other in one.hubs) for node, hub in enumerate(one.allocation)
        )


def test_a_tournament_has_four_entrants_and_four_elites_survive(rep):
    toolbox = sahlp.make_toolbox(line(6), 2, rep, population_size=10)
    parents, children = toolbox.population(), toolbox.population()
    for rank in range(10):
        parents[rank].fitness.values, children[rank].fitness.values = (9.0 - rank,), (100.0,)
    winners = [one.fitness.values[0] for one in toolbox.select(parents, 8000)]
    assert winners.count(0) / 8000 == pytest.approx(1 - 0.9**4, abs=0.02)
    assert sorted(one.fitness.values[0] for one in toolbox.survive(parents, children)) == [0, 1, 2, 3] + [100] * 6
