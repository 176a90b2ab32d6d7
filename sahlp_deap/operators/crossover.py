"""The cluster crossovers (thesis 3.4), in each reading that its text allows."""

from typing import NamedTuple

from sahlp_deap.chromosomes.population import VARIED, Population
from sahlp_deap.chromosomes.primitives import (
    LOOSE,
    attach,
    close_hub,
    copy,
    count_spokes,
    detach,
    hub_of,
    list_hubs,
    list_spokes,
    open_hub,
)
from sahlp_deap.compiled import Ints, helper, inlined, kernel
from sahlp_deap.operators.assignment import assign_loose
from sahlp_deap.operators.chance import below, draw, uniform
from sahlp_deap.operators.scratch import Scratch
from sahlp_deap.problem.arrays import Problem

# Which spokes of an incoming cluster leave it for the nearest hub: none, those that the child has elsewhere, or all.
NONE, DUPLICATES, ALL = 0, 1, 2
# What becomes of the cluster that the child gives: it comes loose, it stays, or the incoming hub takes its spokes.
DISSOLVED, KEPT, INHERITED = 0, 1, 2


class Recipe(NamedTuple):
    reassigned: int
    outgoing: int = DISSOLVED
    exchanges: int = 1
    offers_many: bool = False  # from 1 to k - 1 of a parent's k clusters, in place of one


CROSSOVERS = {
    "dcec": Recipe(NONE, exchanges=2),
    "mcec": Recipe(DUPLICATES, offers_many=True),
    "bcrc": Recipe(ALL),
    "dcec_nearest": Recipe(DUPLICATES, exchanges=2),
    "bcrc_steps": Recipe(ALL, KEPT),
    "bcrc_inherit": Recipe(ALL, INHERITED),
    "scec": Recipe(NONE),
}


@kernel
def cross(
    population: Population,
    recipe: Recipe,
    rate: float,
    demote: bool,
    parents: Ints,
    offers: Ints,
    problem: Problem,
    scratch: Scratch,
) -> None:
    """Cross neighbouring rows, each pair with probability `rate`. `parents` and `offers` are buffers."""
    for first in range(0, len(population.cost) - 1, 2):
        if uniform(scratch.rng) >= rate:
            continue
        for _ in range(recipe.exchanges):
            for side in range(2):
                copy(population.genes[first + side], parents[side])
            counts = (
                _offer_clusters(parents[0], recipe.offers_many, offers[0], scratch.rng),
                _offer_clusters(parents[1], recipe.offers_many, offers[1], scratch.rng),
            )
            for side in range(2):
                child, other = population.genes[first + side], 1 - side
                given, received = offers[side, : counts[side]], offers[other, : counts[other]]
                exchange(child, given, parents[other], received, recipe, demote, problem, scratch)
                population.state[first + side] = VARIED


@inlined
def _offer_clusters(parent: Ints, many: bool, hubs: Ints, rng: Ints) -> int:
    clusters = list_hubs(parent, hubs)
    count = 1 + below(rng, clusters - 1) if many and clusters > 2 else 1
    draw(rng, hubs, clusters, count)
    return count


@helper
def exchange(
    child: Ints,
    given: Ints,
    donor: Ints,
    received: Ints,
    recipe: Recipe,
    demote: bool,
    problem: Problem,
    scratch: Scratch,
) -> None:
    """The child gives up the clusters of the hubs `given`, and takes the donor's of the hubs `received`."""
    heirs = scratch.picks
    heir_count = list_spokes(child, given[0], heirs) if recipe.outgoing == INHERITED else 0
    if recipe.outgoing != KEPT:
        for place in range(len(given)):
            close_hub(child, given[place])
    for place in range(len(received)):
        _take_cluster(child, donor, received[place], recipe.reassigned, scratch.nodes)
    for place in range(heir_count):
        if hub_of(donor, heirs[place]) != received[0]:
            attach(child, heirs[place], received[0])
    assign_loose(child, problem.capacitated, problem, scratch)
    if demote:
        _demote_lone_hubs(child, problem, scratch)


@inlined
def _take_cluster(child: Ints, donor: Ints, hub: int, reassigned: int, spokes: Ints) -> None:
    if hub_of(child, hub) != hub:
        detach(child, hub)
        open_hub(child, hub)
    for place in range(list_spokes(donor, hub, spokes)):
        node = spokes[place]
        home = hub_of(child, node)
        if home == node:
            # BCRC deletes every incoming node from the child; the others let a hub stay at home.
            if reassigned == ALL:
                close_hub(child, node)
        elif reassigned == ALL or (reassigned == DUPLICATES and home != LOOSE and home != hub):
            detach(child, node)
        else:
            detach(child, node)
            attach(child, node, hub)


@inlined
def _demote_lone_hubs(child: Ints, problem: Problem, scratch: Scratch) -> None:
    hubs = scratch.picks
    remaining = list_hubs(child, hubs)
    for place in range(remaining):
        if remaining > 1 and count_spokes(child, hubs[place]) == 0:
            close_hub(child, hubs[place])
            assign_loose(child, problem.capacitated, problem, scratch)
            remaining -= 1
