"""Two objectives by NSGA-II: cost against the longest distance to a hub. Try: python -m examples.pareto_front"""

import math
import random

from deap import algorithms, base, creator, tools

import sahlp_deap as sahlp

creator.create("CostAndDistance", base.Fitness, weights=(-1.0, -1.0))
creator.create("Network", list, fitness=creator.CostAndDistance)


def front(instance: sahlp.Instance, size: int = 100, generations: int = 150, seed: int = 0) -> tools.ParetoFront:
    """The networks found that no other beats in both respects, the cheapest first."""

    def objectives(network: list[int]) -> tuple[float, float]:
        (cost,) = cost_of(network)
        return cost, math.inf if cost == math.inf else instance.distance[range(instance.size), network].max()

    random.seed(seed)  # DEAP's algorithms draw from the global generator
    toolbox = sahlp.make_toolbox(instance, ga=2, seed=seed, individual=creator.Network, mutation="kick")
    cost_of = toolbox.evaluate
    toolbox.register("evaluate", objectives)
    toolbox.register("select", tools.selNSGA2)
    found = tools.ParetoFront(similar=lambda one, other: one.fitness == other.fitness)
    population = toolbox.population(n=size)
    algorithms.eaMuPlusLambda(population, toolbox, size, size, 0.5, 0.5, generations, halloffame=found, verbose=False)
    return found


if __name__ == "__main__":
    print("hubs            cost  longest distance")
    for network in front(sahlp.load("demo")):
        cost, distance = network.fitness.values
        print(f"{len(set(network)):4} {cost:15,.0f} {distance:17,.0f}")
