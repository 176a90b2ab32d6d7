"""Networks with many hubs, equal capacities or heavy trunk costs, from the files in `samples/` beside SAHLP_DATA."""

import os
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import shortest_path

import sahlp_deap as sahlp
from experiments.benchmarks.generated import equal_towns, p_median
from experiments.benchmarks.ledger import MissingSampleError
from sahlp_deap.instances.geometry import euclidean


class Case(NamedTuple):
    load: Callable[[], sahlp.Instance]
    reference: float  # the published cost, or else our best
    published_seconds: float | None = None


def sample(name: str) -> Path:
    if not (path := Path(os.environ.get("SAHLP_DATA", ".")).parent / "samples" / name).is_file():
        raise MissingSampleError(path)
    return path


def beijing(side: int, hubs: int) -> sahlp.Instance:
    """Taxi trips between the cells of a grid (Chen et al., doi 10.1287/ijoc.2021.1109)."""
    flow, distance, forbidden = (
        np.loadtxt(sample(f"{name}{side}.csv"), delimiter=",", skiprows=1) for name in ("wij", "cij", "non_hub")
    )
    return sahlp.Instance(flow, distance, transfer=0.5, num_hubs=hubs, forbidden_hubs=forbidden.astype(int))


def finer_beijing(side: int, hubs: int) -> sahlp.Instance:
    """Not a published network: the trips of the 361 cells, each placed at random within its cell, on a finer grid."""
    coarse, rng = beijing(19, hubs), np.random.default_rng(0)
    trips = np.repeat(np.argwhere(coarse.flow), coarse.flow[coarse.flow > 0].astype(int), axis=0)
    rows, columns = (((index + rng.random(trips.shape)) * side / 19).astype(int) for index in np.divmod(trips, 19))
    np.add.at(flow := np.zeros((side**2, side**2)), tuple((rows * side + columns).T), 1)
    places = np.transpose(np.divmod(np.arange(side**2), side)) * coarse.distance[0, [19, 1]] * 19 / side
    forbidden = np.flatnonzero(rng.random(side**2) < len(coarse.forbidden_hubs) / coarse.size)
    return sahlp.Instance(flow, euclidean(places), transfer=0.5, num_hubs=hubs, forbidden_hubs=forbidden)


def turkey() -> sahlp.Instance:
    """From github.com/fjzs/turkey_network."""
    book = sample("turkey81.xlsx")
    with warnings.catch_warnings(action="ignore", category=sahlp.InputWarning):
        return sahlp.load(flows=f"{book}:flow_original", distances=f"{book}:distance_km", transfer=0.8, num_hubs=10)


def zetina(size: int) -> sahlp.Instance:
    """From github.com/czet88/Benders_4_Quadratic_Facility_Location."""
    return sahlp.load(sample(f"{size}IIIi.txt"), distance_scale=0.005)


def or_library(number: int) -> sahlp.Instance:
    """A p-median network of Beasley's OR-Library. Of a link that is given twice, the last counts."""
    (size, _, hubs), *links = np.loadtxt(sample(f"pmed/pmed{number}.txt"), dtype=int).tolist()
    lengths = np.zeros((size, size))
    for start, end, length in links:
        lengths[start - 1, end - 1] = lengths[end - 1, start - 1] = length
    return p_median(shortest_path(lengths), hubs)


CASES = {
    "turkey81-p10": Case(turkey, 50019828494.25),
    "equal100": Case(partial(equal_towns, 100, 8), 489317270.18),
    "equal200": Case(partial(equal_towns, 200, 16), 2200310527.55),
    "beijing196-p10": Case(partial(beijing, 14, 10), 2150145.07, 109),
    "beijing196-p15": Case(partial(beijing, 14, 15), 2003345.08, 74),
    "beijing361-p10": Case(partial(beijing, 19, 10), 2092510.32, 322),
    "beijing361-p15": Case(partial(beijing, 19, 15), 1932903.67, 762),
    "beijing361-p20": Case(partial(beijing, 19, 20), 1832638.54, 579),
    "beijing625-p20": Case(partial(finer_beijing, 25, 20), 1797537.77),
    "250IIIi": Case(partial(zetina, 250), 7349579.02, 452),
    "500IIIi": Case(partial(zetina, 500), 35679997.04, 13536),
}
# Like equal100, by nodes and by how many hubs would be exactly full.
MORE_EQUAL = {
    f"equal{size}-{hubs}-seed{seed}": partial(equal_towns, size, hubs, seed)
    for seed, (size, hubs) in enumerate([(100, 8), (100, 8), (100, 8), (100, 12), (100, 16), (150, 10)], start=1)
}
