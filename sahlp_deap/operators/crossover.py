"""The thesis's cluster crossovers (section 3.4), which are variants of one exchange of clusters between two parents.

- MCEC, the multi-cluster exchange crossover of GA-2 (3.4.1), exchanges several clusters at once. A node that the child
  then has twice goes to its nearest hub.
- DCEC, the double-cluster exchange crossover of GA-1 (3.4.2), exchanges one cluster, twice.
- BCRC, the best cost route crossover of GA-3 (3.4.3), exchanges one cluster, and gives its nodes the nearest hubs.

`crossover_variants.py` sets the differences out.
"""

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
from sahlp_deap.operators.crossover_variants import ALL, DUPLICATES, INHERITED, KEPT, NEARBY, SEVERAL, Variant
from sahlp_deap.operators.random_numbers import below, draw, uniform
from sahlp_deap.operators.scratch import Scratch
from sahlp_deap.problem.arrays import Problem


@kernel
def cross(
    population: Population,
    variant: Variant,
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
        population.drawn[first] = population.drawn[first + 1] = True
        for _ in range(variant.exchanges):
            for side in range(2):
                copy(population.genes[first + side], parents[side])
            clusters = list_hubs(parents[0], offers[0]), list_hubs(parents[1], offers[1])
            if variant.offered == NEARBY:
                counts = _offer_nearby(offers, clusters, problem, scratch.rng)
            else:
                counts = (
                    _offer_at_random(offers[0], clusters[0], variant.offered, scratch.rng),
                    _offer_at_random(offers[1], clusters[1], variant.offered, scratch.rng),
                )
            for side in range(2):
                child, other = population.genes[first + side], 1 - side
                given, received = offers[side, : counts[side]], offers[other, : counts[other]]
                exchange(child, given, parents[other], received, variant, demote, problem, scratch)
                population.state[first + side] = VARIED


@inlined
def _offer_at_random(hubs: Ints, clusters: int, offered: int, rng: Ints) -> int:
    count = 1 + below(rng, clusters - 1) if offered == SEVERAL and clusters > 2 else 1
    draw(rng, hubs, clusters, count)
    return count


@inlined
def _offer_nearby(offers: Ints, clusters: tuple[int, int], problem: Problem, rng: Ints) -> tuple[int, int]:
    """Let each parent offer its hubs around one node. A random choice among many hubs would leave holes and crowds."""
    distance = problem.distance[below(rng, len(problem.supply))]
    count = 1 + below(rng, max(1, min(clusters[0], clusters[1]) // 2))
    for side in range(2):
        hubs = offers[side]
        for place in range(count):
            for other in range(place + 1, clusters[side]):
                if distance[hubs[other]] < distance[hubs[place]]:
                    hubs[place], hubs[other] = hubs[other], hubs[place]
    return count, count


@helper
def exchange(
    child: Ints,
    given: Ints,
    donor: Ints,
    received: Ints,
    variant: Variant,
    demote: bool,
    problem: Problem,
    scratch: Scratch,
) -> None:
    """The child gives up the clusters of the hubs `given`, and takes the donor's of the hubs `received`."""
    heirs = scratch.picks
    heir_count = list_spokes(child, given[0], heirs) if variant.outgoing == INHERITED else 0
    if variant.outgoing != KEPT:
        for place in range(len(given)):
            close_hub(child, given[place])
    for place in range(len(received)):
        _take_cluster(child, donor, received[place], variant.reassigned, scratch.nodes)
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
