"""The three cluster crossovers (thesis 3.4)."""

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

DCEC, MCEC, BCRC = 0, 1, 2
CROSSOVERS = {"dcec": DCEC, "mcec": MCEC, "bcrc": BCRC}


@kernel
def cross(
    population: Population,
    kind: int,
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
        for _ in range(2 if kind == DCEC else 1):
            for side in range(2):
                copy(population.genes[first + side], parents[side])
            counts = (
                _offer_clusters(parents[0], kind, offers[0], scratch.rng),
                _offer_clusters(parents[1], kind, offers[1], scratch.rng),
            )
            for side in range(2):
                child, other = population.genes[first + side], 1 - side
                given, received = offers[side, : counts[side]], offers[other, : counts[other]]
                exchange(child, given, parents[other], received, kind, demote, problem, scratch)
                population.state[first + side] = VARIED


@inlined
def _offer_clusters(parent: Ints, kind: int, hubs: Ints, rng: Ints) -> int:
    """MCEC offers from 1 to k - 1 of a parent's k clusters; the others offer one."""
    clusters = list_hubs(parent, hubs)
    count = 1 + below(rng, clusters - 1) if kind == MCEC and clusters > 2 else 1
    draw(rng, hubs, clusters, count)
    return count


@helper
def exchange(
    child: Ints, given: Ints, donor: Ints, received: Ints, kind: int, demote: bool, problem: Problem, scratch: Scratch
) -> None:
    """The child gives up the clusters of the hubs `given`, and takes the donor's of the hubs `received`."""
    for place in range(len(given)):
        close_hub(child, given[place])
    for place in range(len(received)):
        _take_cluster(child, donor, received[place], kind, scratch.nodes)
    assign_loose(child, problem.capacitated, problem, scratch)
    if demote:
        _demote_lone_hubs(child, problem, scratch)


@inlined
def _take_cluster(child: Ints, donor: Ints, hub: int, kind: int, spokes: Ints) -> None:
    if hub_of(child, hub) != hub:
        detach(child, hub)
        open_hub(child, hub)
    for place in range(list_spokes(donor, hub, spokes)):
        node = spokes[place]
        home = hub_of(child, node)
        if home == node:
            # BCRC deletes every incoming node from the child; the others let a hub stay at home.
            if kind == BCRC:
                close_hub(child, node)
        elif kind == BCRC or (kind == MCEC and home != LOOSE and home != hub):
            detach(child, node)
        else:
            detach(child, node)
            attach(child, node, hub)


@inlined
def _demote_lone_hubs(child: Ints, problem: Problem, scratch: Scratch) -> None:
    remaining = list_hubs(child, scratch.picks)
    for place in range(remaining):
        hub = scratch.picks[place]
        if remaining > 1 and count_spokes(child, hub) == 0:
            close_hub(child, hub)
            assign_loose(child, problem.capacitated, problem, scratch)
            remaining -= 1
