import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import sahlp_deap as sahlp
from sahlp_deap.chromosomes.population import blank_population
from tests.networks import random_network, reps, seeds

# Figures 3.2 and 3.3.
CLUSTERS = {12: {12, 5, 10, 2}, 1: {1, 6, 3, 4, 11}, 8: {8, 9, 0, 7}}
ALLOCATION = [8, 1, 12, 1, 1, 12, 1, 8, 8, 8, 12, 1, 12]


def test_the_thesis_example_in_both_forms():
    assert sahlp.SetChromosome(ALLOCATION) == CLUSTERS
    assert sahlp.SetChromosome(ALLOCATION).allocation == sahlp.ListChromosome(ALLOCATION) == ALLOCATION


def test_the_compiled_set_form_holds_clusters():
    population = blank_population("set", 1, 13)
    population.write([ALLOCATION])
    clusters = [part for hub in sorted(CLUSTERS) for part in (hub, sum(1 << node for node in CLUSTERS[hub]))]
    assert population.genes[0, :8].tolist() == [3, 13, *clusters]


@given(seeds, reps, st.sampled_from([1, 2, 63, 64, 65, 128, 130]))
def test_networks_survive_encoding(seed, rep, size):
    networks = [random_network(np.random.default_rng([seed, row]), size) for row in range(3)]
    population = blank_population(rep, 3, size)
    population.write(networks)
    assert population.read(size).tolist() == networks
