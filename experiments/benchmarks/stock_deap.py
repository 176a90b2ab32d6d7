"""The baseline: GA-2 on lists as one writes it in stock DEAP, with a numpy cost."""

import math
import random

import numpy as np
from deap import algorithms, base, tools

from sahlp_deap import Instance, ListChromosome

LOOSE = -1


class StockGA:
    def __init__(self, instance: Instance) -> None:
        self.instance, self.nodes = instance, range(instance.size)
        self.distance = instance.distance.tolist()
        self.supply, self.demand = instance.supply.tolist(), instance.flow.sum(axis=0)
        self.capacity = [math.inf] * instance.size if instance.capacity is None else instance.capacity.tolist()
        self.lightest_first = sorted(self.nodes, key=self.supply.__getitem__)

    def run(self, generations: int) -> float:
        toolbox = base.Toolbox()
        toolbox.register("mate", self.mate)
        toolbox.register("mutate", self.mutate)
        population = self.with_costs([self.create() for _ in range(500)])
        for _ in range(generations):
            parents = tools.selTournament(population, 500, tournsize=4)
            children = self.with_costs(algorithms.varAnd(parents, toolbox, cxpb=0.6, mutpb=0.4))
            for place, elite in zip(random.sample(range(500), 4), tools.selBest(population, 4), strict=True):
                children[place] = elite
            population = children
        return tools.selBest(population, 1)[0].fitness.values[0]

    def with_costs(self, population: list[ListChromosome]) -> list[ListChromosome]:
        for individual in population:
            if not individual.fitness.valid:
                individual.fitness.values = (self.cost(np.array(individual)),)
        return population

    def cost(self, hub_of: np.ndarray) -> float:
        instance, nodes = self.instance, np.arange(len(hub_of))
        if (np.bincount(hub_of, instance.supply, len(nodes)) > self.capacity).any():
            return math.inf
        return float(
            instance.collection * instance.supply @ instance.distance[nodes, hub_of]
            + instance.distribution * self.demand @ instance.distance[hub_of, nodes]
            + instance.transfer * np.vdot(instance.flow, instance.distance[hub_of][:, hub_of])
            + instance.fixed_cost[hub_of == nodes].sum()
        )

    def create(self) -> ListChromosome:
        hubs = random.sample(self.nodes, random.randint(2, len(self.nodes) // 2))
        network = ListChromosome(min(hubs, key=row.__getitem__) for row in self.distance)
        for hub in hubs:
            network[hub] = hub
        return self.repair(network)

    def mate(self, first: ListChromosome, second: ListChromosome) -> tuple[ListChromosome, ...]:
        parents = [list(first), list(second)]
        offers = [set(random.sample(one.hubs, random.randint(1, max(1, len(one.hubs) - 1)))) for one in (first, second)]
        for side, child in enumerate((first, second)):
            child[:] = [LOOSE if hub in offers[side] else hub for hub in child]
            for node, hub in enumerate(parents[1 - side]):
                if hub in offers[1 - side] and child[node] != node:
                    child[node] = hub if node == hub or child[node] in (LOOSE, hub) else LOOSE
            self.assign_loose(child)
            for hub in child.hubs:
                if child.count(hub) == 1 and len(child.hubs) > 1:
                    child[hub] = LOOSE
                    self.assign_loose(child)
            self.repair(child)
        return first, second

    def mutate(self, network: ListChromosome) -> tuple[ListChromosome]:
        spokes: dict[int, list[int]] = {}
        for node, hub in enumerate(network):
            if node != hub:
                spokes.setdefault(hub, []).append(node)
        if spokes:
            hub, choice = random.choice(list(spokes)), random.random()
            spoke = random.choice(spokes.pop(hub))
            if choice < 0.2:
                network[spoke] = random.choice([other for other in network.hubs if other != hub] or [hub])
            elif choice >= 0.8:
                network[:] = [spoke if old == hub else old for old in network]
            elif spokes:
                other = random.choice(list(spokes))
                network[spoke], network[random.choice(spokes[other])] = other, hub
        return (self.repair(network),)

    def loads(self, network: list[int]) -> dict[int, float]:
        load: dict[int, float] = {}
        for hub, supply in zip(network, self.supply, strict=True):
            if hub != LOOSE:
                load[hub] = load.get(hub, 0.0) + supply
        return load

    def place(self, network: list[int], node: int, load: dict[int, float], force: bool) -> None:
        roomy = [hub for hub in load if load[hub] + self.supply[node] <= self.capacity[hub]]
        if roomy or force:
            network[node] = min(roomy or load, key=self.distance[node].__getitem__)
            load[network[node]] += self.supply[node]

    def assign_loose(self, network: list[int]) -> None:
        load = self.loads(network)
        for node in self.nodes:
            if network[node] == LOOSE:
                self.place(network, node, load, force=True)

    def repair(self, network: ListChromosome) -> ListChromosome:
        load = self.loads(network)
        if all(load[hub] <= self.capacity[hub] for hub in load):
            return network
        waiting = []
        for node in self.lightest_first:
            hub = network[node]
            if self.supply[hub] > self.capacity[hub] or (hub != node and load[hub] > self.capacity[hub]):
                network[node] = LOOSE
                load[hub] -= self.supply[node]
                waiting.append(node)
        while True:
            load = self.loads(network)
            for node in waiting:
                if network[node] == LOOSE:
                    self.place(network, node, load, force=False)
            unplaced = sum(self.supply[node] for node in waiting if network[node] == LOOSE)
            room = {node: self.capacity[node] - self.supply[node] for node in self.nodes if node not in load}
            fit = [node for node in room if room[node] >= 0]
            if LOOSE not in network or not fit:
                self.assign_loose(network)
                return network
            large = [node for node in fit if room[node] >= unplaced - self.supply[node] * (network[node] == LOOSE)]
            new_hub = random.choice(large or fit)
            network[new_hub] = new_hub
