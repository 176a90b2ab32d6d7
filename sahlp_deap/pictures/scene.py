"""One network on its layout: colours, sizes, labels and lines."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Ints
from sahlp_deap.pictures.labels import Label, labels_of
from sahlp_deap.pictures.layout import Layout, layout_of
from sahlp_deap.problem.instance import Instance
from sahlp_deap.problem.model import model_of

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a5195", "#8c6d31", "#5f6b6d")
MOST_TRUNKS = 200

Segment = tuple[tuple[float, float], tuple[float, float]]


class Node(NamedTuple):
    name: str
    x: float
    y: float
    radius: float
    colour: str
    is_hub: bool


class Line(NamedTuple):
    ends: Segment
    colour: str
    width: float


class Scene(NamedTuple):
    nodes: list[Node]  # the hubs last, so that they are drawn on top
    trunks: list[Line]
    spokes: list[Line]
    labels: list[Label]
    width: int
    height: int


def scene_of(
    instance: Instance, allocation: list[int], layout: Layout | None = None, todays_hubs: Collection[int] = ()
) -> Scene:
    layout, hub_of = layout or layout_of(instance), np.array(allocation)
    is_hub, colours = hub_of == np.arange(instance.size), colours_of(layout, sorted(set(allocation)))
    weight = np.sqrt(instance.supply / (instance.supply.max() or 1))
    radius = np.where(is_hub, 9, (2.5 + 5 * weight) * min(1, (150 / instance.size) ** 0.3)).round(1).tolist()
    labels = labels_of(instance.names, layout.points, radius, sorted(set(allocation)), todays_hubs)
    nodes = [
        Node(instance.names[i], x, y, radius[i], colours[allocation[i]], bool(is_hub[i]))
        for i, (x, y) in enumerate(layout.points.round(1).tolist())
    ]
    heaviest = trunks_of(instance, hub_of)
    trunks = [
        Line(ends, "#333", round(1 + 6 * flow / heaviest[0][2], 1))
        for start, end, flow in heaviest
        for ends in _segments(nodes[start], nodes[end], layout)
    ]
    spokes = [
        Line(ends, node.colour, 1.0)
        for node, hub in zip(nodes, allocation, strict=True)
        for ends in ([] if node.is_hub else _segments(node, nodes[hub], layout))
    ]
    return Scene(sorted(nodes, key=lambda node: node.is_hub), trunks, spokes, labels, layout.width, layout.height)


def trunks_of(instance: Instance, hub_of: Ints) -> list[tuple[int, int, float]]:
    """The heaviest links between hubs, the heaviest first, with their flow in both directions."""
    hubs, between = np.unique(hub_of).tolist(), model_of(instance).trunk_flows(hub_of)
    between = np.triu(between + between.T, 1)
    heaviest = np.unravel_index(np.argsort(-between, axis=None)[:MOST_TRUNKS], between.shape)
    return [(hubs[k], hubs[m], float(between[k, m])) for k, m in zip(*heaviest, strict=True) if between[k, m] > 0]


def colours_of(layout: Layout, hubs: list[int]) -> dict[int, str]:
    """When the colours run out, each hub takes the one whose nearest use is furthest away."""
    points, nearest, colours = layout.points[hubs], np.full((len(COLOURS), len(hubs)), np.inf), {}
    for place, hub in enumerate(hubs):
        colour = nearest[:, place].argmax()
        nearest[colour] = np.minimum(nearest[colour], np.linalg.norm(points - points[place], axis=1))
        colours[hub] = COLOURS[colour]
    return colours


def _segments(start: Node, end: Node, layout: Layout) -> list[Segment]:
    """If the short way round the globe crosses the map's cut, the line leaves at one side and returns at the other."""
    turn = round(layout.globe.period * round((end.x - start.x) / layout.globe.period), 1) if layout.globe else 0
    leaving = ((start.x, start.y), (end.x - turn, end.y))
    return [leaving, ((start.x + turn, start.y), (end.x, end.y))] if turn else [leaving]
