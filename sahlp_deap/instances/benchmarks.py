"""The benchmarks by name: AP (Ernst and Krishnamoorthy 1996, 1999), CAB (O'Kelly 1987) and our hard ones."""

import re
from typing import Any

import numpy as np

from sahlp_deap.compiled import Floats
from sahlp_deap.errors import InputError
from sahlp_deap.instances.catalogue import MULTIPLE
from sahlp_deap.instances.download import read_benchmark_file
from sahlp_deap.instances.geometry import euclidean
from sahlp_deap.instances.hard import HARD, hard_instance
from sahlp_deap.problem.instance import Instance

AP_SIZE = "(10|20|25|40|50|100|200)"
CAB_NODES = 25


def load_benchmark(name: str) -> Instance | None:
    """The instance of that name, or None if it is no benchmark's name."""
    if name.endswith(MULTIPLE) and MULTIPLE not in (plain := name.removesuffix(MULTIPLE)):
        return (single := load_benchmark(plain)) and single.replace(multiple_allocation=True)
    if name in HARD:
        return hard_instance(name)
    if match := re.fullmatch(f"{AP_SIZE}([LT])([LT])?", name):
        size = int(match[1])
        capacity = _numbers(f"AP/Cap{match[3]}.{size}", size) if match[3] else None
        return _australia_post(size, _numbers(f"AP/Fcost{match[2]}.{size}", size), capacity, None)
    if match := re.fullmatch(rf"ap{AP_SIZE}-p(\d{{1,4}})", name):
        return _australia_post(int(match[1]), None, None, int(match[2]))
    if match := re.fullmatch(r"cab(10|15|20|25)-(0\.[2468]|1\.0)-(?:(100|150|200|250)|p(\d\d?))", name):
        return _civil_aeronautics_board(
            int(match[1]), float(match[2]), float(match[3] or 0), match[4] and int(match[4])
        )
    return None


def _australia_post(size: int, costs: Floats | None, capacity: Floats | None, hubs: int | None) -> Instance:
    values = _numbers(f"AP/{size}.3", 1 + 2 * size + size * size + 4)
    points = values[1 : 1 + 2 * size].reshape(size, 2)
    flow = values[1 + 2 * size : -4].reshape(size, size)
    collection, transfer, distribution = values[-3:]
    distance = euclidean(points) / 1000
    return Instance(flow, distance, costs, capacity, collection, transfer, distribution, hubs, coordinates=points)


def _civil_aeronautics_board(size: int, transfer: float, hub_cost: float, hubs: Any) -> Instance:
    rows = _numbers("CAB/okelly.txt", 4 * CAB_NODES**2, after=":=").reshape(CAB_NODES, CAB_NODES, 4)
    flow, distance = rows[:size, :size, 2], rows[:size, :size, 3]
    return Instance(flow / flow.sum(), distance, hub_cost, transfer=transfer, num_hubs=hubs)


def _numbers(member: str, count: int, after: str = "") -> Floats:
    text = read_benchmark_file(member)
    try:
        values = np.array((text.partition(after)[2] if after else text).split(), dtype=np.float64)
    except ValueError as error:
        raise InputError(f"The benchmark file {member} is damaged ({error}). Fetch it again.") from None
    if len(values) != count:
        raise InputError(f"The benchmark file {member} holds {len(values)} numbers, not {count}. Fetch it again.")
    return values
