"""Small problems of facility location, and their optima by none of the package's code."""

import itertools
import math
from functools import partial

import numpy as np
from scipy.optimize import linprog

import sahlp_deap as sahlp
from tests.timed import plain_size_cost, random_sizes


def random_facilities(seed, customers=5, sites=4, **fixed):
    """With every objective and option by turns, and with ties, closed lanes and exactly tight capacities."""
    rng = np.random.default_rng(seed)
    customers, sites = rng.integers(1, customers + 1), rng.integers(1, sites + 1)
    distance = (
        rng.integers(0, 6, (customers, sites)) * 1.0 if rng.random() < 0.4 else rng.uniform(0, 50, (customers, sites))
    )
    longest = np.quantile(distance, rng.uniform(0.3, 0.9))
    distance[rng.random(distance.shape) < rng.choice([0, 0, 0.25])] = np.inf
    demand = rng.integers(0, 9, customers) * 1.0 if rng.random() < 0.6 else rng.uniform(0.1, 9, customers)
    tight = np.bincount(rng.integers(sites, size=customers), demand, sites)
    capacity = [None, None, tight, tight + rng.uniform(0, 0.6, sites) * demand.sum()][rng.integers(4)]
    objective = fixed.get("objective") or rng.choice(["cost", "cost", "worst", "missed"]).item()
    count = int(rng.integers(1, sites + 1)) if objective != "cost" or rng.random() < 0.4 else None
    order = rng.permutation(sites)
    options = {
        "fixed_cost": rng.integers(0, 10, sites) * rng.choice([0, 1, 20.5]),
        "capacity": capacity,
        "num_hubs": count,
        "rate": rng.choice([0, 1, 1, 0.37]),
        "split": bool(rng.random() < 0.3),
        "objective": objective,
        "forced_hubs": order[: int(rng.random() < 0.2)],
        "forbidden_hubs": order[sites - int(sites > (count or 1) and rng.random() < 0.2) :],
    }
    if objective == "missed" or rng.random() < 0.4:
        options |= {"max_distance": longest, "service_level": 1 if objective == "missed" else rng.choice([1, 0.5, 0.8])}
    if rng.random() < 0.3:
        options["assignment_cost"] = np.where(
            rng.random(distance.shape) < 0.1, np.inf, rng.uniform(0, 60, distance.shape)
        )
    return sahlp.Facilities(distance, demand, **options | fixed)


def random_sized_facilities(seed, customers=6, sites=4):
    problem, rng = random_facilities(seed, customers, sites, split=False), np.random.default_rng(seed + 1)
    price = rng.choice([10, 100, 1000])
    return problem.replace(hub_sizes=random_sizes(rng, len(problem.site_names), problem.demand.sum(), price))


def best_by_enumeration(problem):
    """The least objective and, with it, the least cost. Both are infinite if there is no network."""
    sites, found = range(problem.distance.shape[1]), [(math.inf, math.inf)]
    for count in [problem.num_hubs] if problem.num_hubs else range(1, len(sites) + 1):
        for opened in map(list, itertools.combinations(sites, count)):
            if set(problem.forced_hubs) <= set(opened) and not set(problem.forbidden_hubs) & set(opened):
                found += (_shared if problem.split else _whole)(problem, opened)
    least = min(found)[0]
    return least, min(cost for objective, cost in found if objective <= least + 1e-9)


def _tables(problem, opened):
    distance, demand = problem.distance[:, opened], problem.demand[:, None]
    extra = 0 * demand if problem.assignment_cost is None else problem.assignment_cost[:, opened]
    is_open = np.isfinite(distance + extra)
    cost = np.where(is_open, problem.rate * demand * np.nan_to_num(distance, posinf=0) + extra, 0)
    late = demand * (distance > (np.inf if problem.max_distance is None else problem.max_distance * (1 + 1e-12)))
    most_late = np.inf if problem.objective == "missed" else (1 - problem.service_level) * demand.sum()
    room = np.full(len(opened), 1e9) if problem.capacity is None else problem.capacity[opened]
    return is_open, cost, late, np.where(demand > 0, distance, 0), min(most_late, 1e9), room


def _whole(problem, opened):
    is_open, cost, late, length, most_late, room = _tables(problem, opened)
    choice, every = np.array(list(itertools.product(range(len(opened)), repeat=problem.size))), np.arange(problem.size)
    load = np.einsum("nik,i->nk", choice[:, :, None] == np.arange(len(opened)), problem.demand)
    fits = is_open[every, choice].all(axis=1) & (load <= room * (1 + 1e-9)).all(axis=1)
    choice = choice[fits & (late[every, choice].sum(axis=1) <= most_late + 1e-9)]
    money = cost[every, choice].sum(axis=1) + problem.fixed_cost[opened].sum()
    if problem.hub_sizes:
        load = np.einsum("nik,i->nk", choice[:, :, None] == np.arange(len(opened)), problem.demand)
        money = money + [sum(map(partial(plain_size_cost, problem.hub_sizes), opened, one)) for one in load]
        choice, money = choice[money < np.inf], money[money < np.inf]
    values = {"cost": money, "worst": length[every, choice].max(axis=1), "missed": late[every, choice].sum(axis=1)}
    return list(zip(values[problem.objective].tolist(), money.tolist(), strict=True))


def _shared(problem, opened):
    is_open, cost, late, length, most_late, room = _tables(problem, opened)
    rows = np.r_[np.kron(problem.demand, np.eye(len(opened))), [late.ravel()]]
    once = np.kron(np.eye(problem.size), np.ones(len(opened)))

    def least(weights, most, radius=np.inf):
        bounds = np.c_[np.zeros(cost.size), (is_open & (length <= radius)).ravel()]
        solved = linprog(weights.ravel(), rows, np.r_[room + 1e-11, most + 1e-11], once, np.ones(problem.size), bounds)
        return solved.fun if solved.success else math.inf

    fixed = problem.fixed_cost[opened].sum()
    if (money := least(cost, most_late)) == math.inf:
        return []
    if problem.objective == "missed":
        return [(missed := round(least(late, most_late), 9), fixed + least(cost, missed + 1e-9))]
    if problem.objective == "worst":
        radius = next(one for one in np.unique(length) if least(cost, most_late, one) < math.inf)
        return [(radius, fixed + least(cost, most_late, radius))]
    return [(fixed + money, fixed + money)]
