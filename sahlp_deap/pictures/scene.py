"""Where each node and link of a network goes on a canvas."""

from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.problem.feasibility import loads
from sahlp_deap.problem.instance import Instance

WIDTH, MAX_HEIGHT, MARGIN = 1000, 760, 70
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a5195", "#8c6d31", "#5f6b6d")
MOST_LABELS, MOST_TRUNKS, LABEL_LENGTH = 90, 200, 28


class Node(NamedTuple):
    name: str
    label: str  # empty where it would crowd the picture
    x: float
    y: float
    radius: float
    colour: str
    hub: int
    is_hub: bool
    sends: float
    receives: float
    load: float


class Trunk(NamedTuple):
    start: Node
    end: Node
    flow: float
    width: float


class Scene(NamedTuple):
    nodes: list[Node]
    trunks: list[Trunk]
    width: int
    height: int


def scene_of(instance: Instance, allocation: list[int]) -> Scene:
    hub_of = np.array(allocation)
    points, height = _fitted(positions(instance))
    hubs, cluster = np.unique(hub_of, return_inverse=True)
    is_hub = hub_of == np.arange(instance.size)
    weight = np.sqrt(instance.supply / (instance.supply.max() or 1))
    radius = np.where(is_hub, 9, (2.5 + 5 * weight) * min(1, (150 / instance.size) ** 0.3))
    labels = _labels(instance.names, points, np.lexsort((-weight, ~is_hub)), is_hub)
    columns = (points.round(1), radius.round(1), instance.supply, instance.flow.sum(axis=0), loads(instance, hub_of))
    nodes = [
        Node(
            instance.names[i],
            labels[i],
            x,
            y,
            size,
            COLOURS[cluster[i] % len(COLOURS)],
            allocation[i],
            is_hub[i],
            *flows,
        )
        for i, ((x, y), size, *flows) in enumerate(zip(*(column.tolist() for column in columns), strict=True))
    ]
    between = np.array([np.bincount(cluster, instance.flow[hub_of == hub].sum(axis=0)) for hub in hubs])
    between = np.triu(between + between.T, 1)
    heaviest = np.unravel_index(np.argsort(-between, axis=None)[:MOST_TRUNKS], between.shape)
    trunks = [
        Trunk(nodes[hubs[k]], nodes[hubs[m]], between[k, m], round(1 + 6 * between[k, m] / between.max(), 1))
        for k, m in zip(*heaviest, strict=True)
        if between[k, m] > 0
    ]
    return Scene(nodes, trunks, WIDTH, height)


def positions(instance: Instance) -> Floats:
    if instance.coordinates is None:
        return _from_distances(instance.distance)
    if not instance.geographic:
        return instance.coordinates
    longitude, latitude = instance.coordinates.T
    if np.ptp(longitude % 360) < np.ptp(longitude) - 1:  # the network spans the date line
        longitude = longitude % 360
    return np.column_stack([longitude * np.cos(np.radians(latitude.mean())), latitude])


def _from_distances(distance: Floats) -> Floats:
    """Classical scaling against at most 300 pivot nodes (Brandes and Pich 2006)."""
    step = -(-len(distance) // 300)
    squared = (distance[:, ::step] + distance[::step].T) ** 2
    centred = squared - squared.mean(axis=0) - squared.mean(axis=1, keepdims=True) + squared.mean()
    axes, spread, _ = np.linalg.svd(centred, full_matrices=False)
    points = (axes * np.sqrt(spread))[:, :2]
    return np.pad(points, ((0, 0), (0, 2 - points.shape[1])))


def _fitted(points: Floats) -> tuple[Floats, int]:
    extent = np.ptp(points, axis=0)
    scale = 1 / ((extent / (WIDTH - 2 * MARGIN, MAX_HEIGHT - 2 * MARGIN)).max() or 1)
    height = int(extent[1] * scale) + 2 * MARGIN
    centred = points - points.min(axis=0) - extent / 2
    return centred * (scale, -scale) + (WIDTH / 2, height / 2), height


def _labels(names: tuple[str, ...], points: Floats, by_importance: Ints, is_hub: Ints) -> list[str]:
    labels = [""] * len(names)
    taken: list[tuple[float, float, float]] = []
    for node in by_importance[: MOST_LABELS if len(names) <= MOST_LABELS else min(is_hub.sum(), MOST_LABELS)]:
        text = names[node] if len(names[node]) <= LABEL_LENGTH else names[node][: LABEL_LENGTH - 1] + "…"
        (x, y), half = points[node], (5 if is_hub[node] else 3.8) * len(text)
        if is_hub[node] or all(abs(y - v) > 14 or abs(x - u) > half + other for u, v, other in taken):
            labels[node] = text
            taken.append((x, y, half))
    return labels
