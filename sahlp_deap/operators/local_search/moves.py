"""One pass over each neighbourhood. Each makes the moves that gain over `least`, and counts them.

Overloads are allowed at a penalty, so that the search can cross them.
"""

import numpy as np

from sahlp_deap.compiled import Floats, helper, inlined
from sahlp_deap.operators.local_search.price_table import Table, group, move_hub, shift
from sahlp_deap.problem.arrays import HubRules, Problem


@inlined
def _penalty_change(cluster: int, extra: float, table: Table) -> float:
    place = np.uint64(cluster)
    excess = table.load[place] - table.limit[place]
    return table.penalty[place] * (max(excess + extra, 0.0) - max(excess, 0.0))


@helper
def shift_spokes(count: int, least: float, cheapest: Floats, table: Table, problem: Problem) -> int:
    table.priced[0] += (len(cheapest) - count) * (count - 1)
    # A vectorised first look, which rules out most nodes.
    for node in range(len(cheapest)):
        cheapest[node] = np.inf
    for cluster in range(count):
        price, penalty = table.price[cluster], table.penalty[cluster]
        room = max(table.limit[cluster] - table.load[cluster], 0.0)
        for node in range(len(cheapest)):
            there = price[node] + penalty * max(problem.supply[node] - room, 0.0)
            cheapest[node] = min(cheapest[node], there if table.cluster_of[node] != cluster else np.inf)
    moves = 0
    for node in range(len(cheapest)):
        source, supply = table.cluster_of[node], problem.supply[node]
        lowest = table.price[np.uint64(source), node] - _penalty_change(source, -supply, table) - least
        if cheapest[node] >= lowest or table.hubs[source] == node:
            continue
        target = source
        for cluster in range(count):
            there = table.price[cluster, node] + _penalty_change(cluster, supply, table)
            if there < lowest and cluster != source:
                target, lowest = cluster, there
        if target != source:
            shift(node, target, count, table, problem)
            moves += 1
    return moves


@helper
def swap_spokes(count: int, least: float, table: Table, problem: Problem) -> int:
    """Make the swaps that gain. Only spokes that would shift if their target had room start one: others seldom gain."""
    group(count, table)
    moves = 0
    for node in range(len(table.cluster_of)):
        source = table.cluster_of[node]
        here = table.price[source, node] - _penalty_change(source, -problem.supply[node], table) - least
        for target in range(count):
            if table.price[target, node] < here and target != source and table.hubs[source] != node:
                partner = _best_partner(node, target, least, table, problem)
                if partner >= 0:
                    shift(node, target, count, table, problem)
                    shift(partner, source, count, table, problem)
                    moves += 1
                    break
    return moves


@inlined
def _best_partner(node: int, target: int, least: float, table: Table, problem: Problem) -> int:
    source, distance = table.cluster_of[node], problem.distance
    home, away = table.hubs[source], table.hubs[target]
    # Each price assumes that the other stays, so both claim the flow between them to become local.
    apart = problem.transfer * (
        distance[home, away] + distance[away, home] - distance[home, home] - distance[away, away]
    )
    leaving = table.price[target, node] - table.price[source, node]
    members = table.members[table.starts[target] : table.starts[target + 1]]
    there, here = table.price[target], table.price[source]
    partner, lowest = -1, -least
    table.priced[0] += len(members) - 1
    for place in range(len(members)):
        other = np.uint64(members[place])
        extra = problem.supply[node] - problem.supply[other]
        change = leaving + here[other] - there[other]
        change += apart * (table.outflow[node, other] + table.inflow[node, other])
        change += _penalty_change(target, extra, table) + _penalty_change(source, -extra, table)
        if change < lowest and table.cluster_of[other] == target and members[place] != away:
            partner, lowest = members[place], change
    return partner


@helper
def move_hubs(count: int, least: float, costs: Floats, table: Table, problem: Problem, rules: HubRules) -> int:
    """Give each cluster the best hub among its members, if that one is no more overloaded."""
    group(count, table)
    moves = 0
    for cluster in range(count):
        hub = table.hubs[cluster]
        members = table.members[table.starts[cluster] : table.starts[cluster + 1]]
        if rules.forced[hub]:
            continue
        _cost_as_hub(cluster, count, costs, table, problem)
        table.priced[0] += len(members) - 1
        needed, lowest = min(table.load[cluster], table.limit[cluster]), np.inf
        for place in range(len(members)):
            if members[place] == hub:
                lowest = costs[place] - least
        for place in range(len(members)):
            node = members[place]
            if costs[place] < lowest and rules.eligible[node] and problem.limit[node] >= needed:
                hub, lowest = node, costs[place]
        if hub != table.hubs[cluster]:
            move_hub(cluster, hub, count, table, problem)
            moves += 1
    return moves


@inlined
def _cost_as_hub(cluster: int, count: int, costs: Floats, table: Table, problem: Problem) -> None:
    """Fill `costs` with what a cluster would cost with each of its members as the hub."""
    members = table.members[table.starts[cluster] : table.starts[cluster + 1]]
    distance = problem.distance
    within = 0.0
    for place in range(len(members)):
        node, access = members[place], 0.0
        for other in range(len(members)):
            access += problem.access[node, np.uint64(members[other])]
        costs[place] = problem.fixed_cost[node] + access
        within += table.sent[cluster, node] + problem.flow[node, node]
    for other in range(count):
        hub, sent, received = table.hubs[other], 0.0, 0.0
        for place in range(len(members)):
            sent += table.sent[other, np.uint64(members[place])]
            received += table.received[other, np.uint64(members[place])]
        for place in range(len(members)):
            node = np.uint64(members[place])
            if other == cluster:
                costs[place] += problem.transfer * within * distance[node, node]
            else:
                costs[place] += problem.transfer * (sent * distance[node, hub] + received * distance[hub, node])
