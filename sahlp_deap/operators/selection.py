"""Who becomes a parent, and who survives (thesis, Algorithm 2)."""

from sahlp_deap.chromosomes.population import Population, copy_row
from sahlp_deap.compiled import Floats, Ints, kernel
from sahlp_deap.operators.random_numbers import below, draw


@kernel
def hold_tournaments(cost: Floats, entrants: int, winners: Ints, rng: Ints) -> None:
    for place in range(len(winners)):
        winner = below(rng, len(cost))
        lowest = cost[winner]
        for _ in range(entrants - 1):
            rival = below(rng, len(cost))
            winner = rival if cost[rival] < lowest else winner
            lowest = min(lowest, cost[rival])
        winners[place] = winner


@kernel
def copy_rows(source: Population, rows: Ints, target: Population) -> None:
    for place in range(len(rows)):
        copy_row(source, rows[place], target, place)


@kernel
def keep_elites(parents: Population, children: Population, elites: Ints, places: Ints, rng: Ints) -> None:
    """Replace random children by the `len(elites)` best parents."""
    if len(elites) == 0:
        return
    for row in range(len(parents.cost)):
        rank = min(row, len(elites))
        while rank > 0 and parents.cost[row] < parents.cost[elites[rank - 1]]:
            if rank < len(elites):
                elites[rank] = elites[rank - 1]
            rank -= 1
        if rank < len(elites):
            elites[rank] = row
    draw(rng, places, len(places), len(elites))
    for rank in range(len(elites)):
        copy_row(parents, elites[rank], children, places[rank])
