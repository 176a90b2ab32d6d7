"""The thesis's three mutations (section 3.5). One that has nothing to move does nothing.

- Shift moves a spoke to another cluster.
- Swap exchanges two spokes of different clusters.
- Replace-hub makes a spoke the hub of its cluster.
"""

from sahlp_deap.chromosomes.population import VARIED, Population
from sahlp_deap.chromosomes.primitives import attach, close_hub, detach, list_hubs, list_loose, list_spokes, open_hub
from sahlp_deap.compiled import Ints, inlined, kernel
from sahlp_deap.operators.random_numbers import below, uniform
from sahlp_deap.operators.scratch import Scratch


@kernel
def mutate(population: Population, rate: float, shift_odds: float, swap_odds: float, scratch: Scratch) -> None:
    """Mutate each row with probability `rate`. Replace-hub has the odds that the other two leave."""
    rng, hubs = scratch.rng, scratch.hubs
    for row in range(len(population.cost)):
        if uniform(rng) >= rate:
            continue
        population.drawn[row] = True
        genes, choice = population.genes[row], uniform(rng)
        hub_count = list_hubs(genes, hubs)
        spoke, others = _draw_spoke(genes, hub_count, scratch)
        if others < 0:
            continue
        hub = hubs[others]
        if choice < shift_odds:
            if hub_count == 1:
                continue
            hubs[others] = hubs[hub_count - 1]
            _move(genes, spoke, hubs[below(rng, hub_count - 1)])
        elif choice < shift_odds + swap_odds:
            partner, place = _draw_spoke(genes, others, scratch)
            if place < 0:
                continue
            _move(genes, spoke, hubs[place])
            _move(genes, partner, hub)
        else:
            _replace_hub(genes, hub, spoke, scratch.nodes)
        population.state[row] = VARIED


@inlined
def _draw_spoke(genes: Ints, hub_count: int, scratch: Scratch) -> tuple[int, int]:
    """A random spoke of a random cluster that has one, among the first `hub_count` of `scratch.hubs`.

    Also returns the place of its hub, or -1; the hubs before that place are those not yet tried.
    """
    hubs = scratch.hubs
    for last in range(hub_count - 1, -1, -1):
        place = below(scratch.rng, last + 1)
        hubs[place], hubs[last] = hubs[last], hubs[place]
        spokes = list_spokes(genes, hubs[last], scratch.nodes)
        if spokes:
            return int(scratch.nodes[below(scratch.rng, spokes)]), last
    return -1, -1


@inlined
def _move(genes: Ints, spoke: int, hub: int) -> None:
    detach(genes, spoke)
    attach(genes, spoke, hub)


@inlined
def _replace_hub(genes: Ints, hub: int, successor: int, members: Ints) -> None:
    close_hub(genes, hub)
    open_hub(genes, successor)
    for place in range(list_loose(genes, members)):
        attach(genes, members[place], successor)
