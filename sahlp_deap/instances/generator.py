"""Random networks that are the same on every machine.

numpy promises no stream of random numbers from one version to the next, and the last bit of its exp depends on the
processor. So this has a stream of its own, uses only arithmetic and square roots, and sums exactly.
"""

import hashlib
import math

import numpy as np

from sahlp_deap.compiled import Floats
from sahlp_deap.errors import InputError
from sahlp_deap.instances.geometry import euclidean
from sahlp_deap.problem import checks
from sahlp_deap.problem.instance import Instance

SIDE = 1000  # of the square in which places lie
USUAL_FLOW = 100  # of a pair, on average
USUAL_HUB_COST = 0.04


def generate(
    nodes: int,
    seed: int = 0,
    *,
    clusters: int | None = None,
    spread: float = 60.0,
    density: float = 1.0,
    skew: float = 0.7,
    num_hubs: int | None = None,
    hub_cost: float | None = None,
    spare_capacity: float | None = None,
    sized_for: int | None = None,
    collection: float = 1.0,
    transfer: float = 0.6,
    distribution: float = 1.0,
) -> Instance:
    """Make a random network. The same arguments give the same one on every machine, with any version of numpy.

    Args:
        nodes: How many.
        seed: Any whole number from 0. The places depend only on it, `nodes`, `clusters` and `spread`.
        clusters: Places lie around so many centres in a square of side 1,000; by default the root of `nodes`.
            With 0 they are spread evenly.
        spread: The standard deviation of a place from its centre, along each axis.
        density: The share of the ordered pairs that have flow.
        skew: How unequal the nodes are, from 0 to 3: the standard deviation of the logarithm of their sizes.
            A pair's flow is a whole number near the product of its sizes, give or take a half.
        num_hubs: Open exactly this many hubs.
        hub_cost: A hub's mean cost, as a share of the sum of flow times distance. Each is within a fifth of that.
            It is 0.04 by default, or 0 if `num_hubs` is given.
        spare_capacity: Gives all hubs one capacity, of which `sized_for` hubs hold this share more than the total flow.
            It is raised if a greedy packing needs more, so a network always exists. By default there is no limit.
        sized_for: That number of hubs; by default `num_hubs`, or else the root of `nodes`.
        collection, transfer, distribution: The cost per unit of flow and distance to, between and from hubs.

    Returns:
        The problem, with coordinates.
    """
    checks.check_size(nodes := checks.whole_number("nodes", nodes, 1))
    seed, root = checks.whole_number("seed", seed, 0), math.isqrt(nodes)
    clusters = root if clusters is None else checks.whole_number("clusters", clusters, 0)
    points = _places(nodes, seed, min(clusters, nodes), checks.number("spread", spread, SIDE))
    flow = _flows(nodes, seed, checks.number("density", density, 1), checks.number("skew", skew, 3))
    distance, hubs = euclidean(points), None if num_hubs is None else checks.whole_number("num_hubs", num_hubs, 1)
    share = (0.0 if hubs else USUAL_HUB_COST) if hub_cost is None else checks.number("hub_cost", hub_cost)
    transport = math.fsum((flow * distance.round()).sum(axis=1))
    fixed_cost = (share * transport * (0.8 + 0.4 * _uniform(seed, "hub costs", nodes))).round()
    capacity = None
    if spare_capacity is not None:
        count = (hubs or root) if sized_for is None else checks.whole_number("sized_for", sized_for, 1)
        if count > (hubs or nodes):
            raise InputError(
                f"Capacities that are sized for {count} hubs are too small for the {hubs or nodes} there are."
            )
        capacity = _capacity(flow.sum(axis=1), count, checks.number("spare_capacity", spare_capacity))
    elif sized_for is not None:
        raise InputError("sized_for says how many hubs spare_capacity is for. Give that too, or leave it out.")
    return Instance(flow, distance, fixed_cost, capacity, collection, transfer, distribution, hubs, coordinates=points)


def _places(nodes: int, seed: int, clusters: int, spread: float) -> Floats:
    if not clusters:
        return (SIDE * _uniform(seed, "places", 2 * nodes)).reshape(-1, 2).round()
    centres = SIDE * _uniform(seed, "centres", 2 * clusters).reshape(-1, 2)
    own = (clusters * _uniform(seed, "members", nodes)).astype(np.int64)
    return (centres[own] + spread * _normal(seed, "places", 2 * nodes).reshape(-1, 2)).round()


def _flows(nodes: int, seed: int, density: float, skew: float) -> Floats:
    size = 1 + skew * _normal(seed, "sizes", nodes) / 1024
    for _ in range(10):  # which makes it about exp(skew * normal)
        size *= size
    size /= math.fsum(size) / nodes
    flow = np.empty((nodes, nodes))
    for node, row in enumerate(flow):
        chance, noise = _uniform(seed, f"flows {node}", 2 * nodes).reshape(2, -1)
        row[:] = np.ceil(USUAL_FLOW * size[node] * size * (0.5 + noise)) * (chance < density)
    np.fill_diagonal(flow, 0)
    return flow


def _capacity(supply: Floats, hubs: int, spare: float) -> int:
    loads = np.zeros(hubs)
    for amount in np.sort(supply)[::-1]:
        loads[loads.argmin()] += amount
    return math.ceil(max((1 + spare) * supply.sum() / hubs, loads.max()))


def _uniform(seed: int, purpose: str, count: int) -> Floats:
    """Numbers from 0 to 1 by SplitMix64 (Steele, Lea and Flood 2014), in a stream for each seed and purpose."""
    start = int.from_bytes(hashlib.sha256(f"{seed} {purpose}".encode()).digest()[:8], "little")
    bits = np.uint64(start) + np.arange(1, count + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    return (bits >> np.uint64(11)) / 2.0**53


def _normal(seed: int, purpose: str, count: int) -> Floats:
    """Nearly normal numbers: each is the sum of twelve uniform ones, less their mean."""
    return sum(_uniform(seed, purpose, 12 * count).reshape(12, -1), np.full(count, -6.0))
