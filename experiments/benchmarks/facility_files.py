"""The public benchmarks of facility location in `samples/facilities`, with their published values."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

import sahlp_deap as sahlp
from experiments.benchmarks.networks import sample
from sahlp_deap.instances.geometry import EARTH_RADIUS_KM, great_circle


def published() -> Any:
    """The rows of `values.csv`, by a name such as "p-median rl1304 5"."""
    table = pd.read_csv(sample("facilities/values.csv"))
    stems = table.file.str.extract(r"([\w-]+)(?:\.\w+)?$")[0]
    table.index = table.problem + " " + stems + table.p.map(lambda p: "" if np.isnan(p) else f" {p:.0f}")
    return table


def problem_of(row: Any) -> sahlp.Facilities:
    text = sample(f"facilities/{row.file}").read_text()
    if np.isnan(row.p):
        cost, demand, fixed_cost, capacity = _with_costs(row.file, text, row.customers, row.sites)
        limits = {} if row.problem == "uncapacitated" else {"demand": demand, "capacity": capacity}
        return sahlp.Facilities(
            cost / limits.get("demand", np.ones(1))[:, None],
            fixed_cost=fixed_cost,
            split=row.problem == "split",
            **limits,
        )
    lines = [line.split() for line in text.splitlines() if line.strip() and not line.strip()[0].isalpha()]
    if row.problem == "max-cover":
        places, demand = np.array(lines[: row.sites], float), np.array(lines[row.sites :], float).ravel()
        metres = great_circle(places[:, ::-1]) * (6_378_100 / EARTH_RADIUS_KM)
        return sahlp.Facilities(metres, demand, num_hubs=int(row.p), max_distance=row.radius, objective="missed")
    if row.file.endswith(".tsp"):
        distance = cdist(*[np.array(lines, float)[:, 1:]] * 2)
    else:
        lengths = np.zeros((row.sites, row.sites))
        for start, end, length in np.array(lines[1:], int):
            lengths[start - 1, end - 1] = lengths[end - 1, start - 1] = length
        distance = shortest_path(lengths)
    if row.problem == "p-median":
        np.floor(distance, out=distance)
    distance.flags.writeable = False  # which spares a copy
    return sahlp.Facilities(distance, num_hubs=int(row.p), objective="worst" if row.problem == "p-centre" else "cost")


def _with_costs(name: str, text: str, customers: int, sites: int) -> tuple[Any, ...]:
    """The cost of each customer's whole demand at each site; the demands, the fixed costs and the capacities."""
    if name.startswith("gs"):
        rows = np.array(text.split()[5:], float).reshape(sites, -1)
        return rows[:, 2:].T, None, rows[:, 1], None
    numbers = np.array(text.split()[2:], float)
    if name.endswith(".plc"):
        demand, capacity, fixed_cost, unit = np.split(numbers, np.cumsum([customers, sites, sites]))
        return unit.reshape(sites, customers).T * demand[:, None], demand, fixed_cost, capacity
    if name.startswith(("cap", "MP")):
        (capacity, fixed_cost), rows = (
            numbers[: 2 * sites].reshape(-1, 2).T,
            numbers[2 * sites :].reshape(customers, -1),
        )
        return rows[:, 1:], rows[:, 0], fixed_cost, capacity
    capacity, fixed_cost, demand, cost = np.split(numbers, np.cumsum([sites, sites, customers]))
    return cost.reshape(customers, sites), demand, fixed_cost, capacity


def generated(customers: int, sites: int, seed: int = 0) -> sahlp.Facilities:
    """Customers around towns, and sites of which about a quarter hold the demand."""
    rng = np.random.RandomState(seed)
    towns = rng.uniform(0, 1000, (40, 2))
    homes, places = (
        towns[rng.randint(40, size=customers)] + rng.normal(0, 50, (customers, 2)),
        rng.uniform(0, 1000, (sites, 2)),
    )
    demand = np.ceil(rng.lognormal(2, 0.8, customers))
    capacity = (demand.sum() * 4 / sites * rng.uniform(0.7, 1.3, sites)).round()
    fixed_cost = (capacity * rng.uniform(40, 70, sites)).round()
    return sahlp.Facilities(
        cdist(homes, places), demand, fixed_cost, capacity, customer_coordinates=homes, site_coordinates=places
    )
