"""One network on its layout: colours, sizes, labels and lines."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Ints
from sahlp_deap.pictures.labels import Label, labels_of
from sahlp_deap.pictures.lanes import directs_of, trunks_of
from sahlp_deap.pictures.layout import Layout, layout_of
from sahlp_deap.problem.models.base import Model

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a5195", "#8c6d31", "#5f6b6d")
CLOSED = "#b5bcc2"  # a site without demand that is no hub
CROWD = 5000  # more nodes are shown by their colours alone, since their lines would hide them
MANY_HUBS = 60  # more are drawn smaller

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
    opacity: float
    is_dashed: bool  # a direct lane


class Scene(NamedTuple):
    nodes: list[Node]  # the hubs last, so that they are drawn on top
    lines: list[Line]
    labels: list[Label]
    has_trunks: bool
    width: int
    height: int
    words: tuple[str, str]  # for a hub and a node


def scene_of(model: Model, hub_of: Ints, layout: Layout | None = None, todays_hubs: Collection[int] = ()) -> Scene:
    layout, allocation, (names, supply, *_) = layout or layout_of(model), hub_of.tolist(), model.nodes
    is_hub, hubs = hub_of == np.arange(len(names)), sorted(set(allocation))
    colours, weight = colours_of(layout, hubs), np.sqrt(supply / (supply.max() or 1))
    hub_radius = 9 * min(1, (MANY_HUBS / len(hubs)) ** 0.4)
    radius = np.where(is_hub, hub_radius, (2.5 + 5 * weight) * min(1, (150 / len(names)) ** 0.3)).round(1).tolist()
    is_used = is_hub | model.customers
    labels = labels_of(names, layout.points, radius, hubs, todays_hubs)
    nodes = [
        Node(names[i], x, y, radius[i], colours[allocation[i]] if is_used[i] else CLOSED, bool(is_hub[i]))
        for i, (x, y) in enumerate(layout.points.round(1).tolist())
    ]
    heaviest, directs = trunks_of(model, hub_of), directs_of(model, hub_of)
    styles = [(start, end, "#333", 1 + 6 * flow / heaviest[0][2], 0.28, False) for start, end, flow in heaviest]
    styles += [
        (start, end, "#333", 0.6 + 2 * flow / directs[0][2], _opacity(flow / directs[0][2]), True)
        for start, end, flow in directs
    ]
    styles += [
        (node, hub, colours[hub], 1.0, _opacity(share), False)
        for node, hub, share in (model.feeders(hub_of) if len(names) <= CROWD else ())
        if node != hub
    ]
    lines = [
        Line(ends, colour, round(width, 1), round(opacity, 2), is_dashed)
        for start, end, colour, width, opacity, is_dashed in styles
        for ends in _segments(nodes[start], nodes[end], layout)
    ]
    nodes.sort(key=lambda node: (node.is_hub, node.colour == CLOSED))
    return Scene(nodes, lines, labels, bool(heaviest), layout.width, layout.height, model.words)


def colours_of(layout: Layout, hubs: list[int]) -> dict[int, str]:
    """A colour for each hub. When the colours run out, a hub takes the one whose nearest use is furthest away."""
    points, nearest, colours = layout.points[hubs], np.full((len(COLOURS), len(hubs)), np.inf), {}
    for place, hub in enumerate(hubs):
        colour = nearest[:, place].argmax()
        nearest[colour] = np.minimum(nearest[colour], np.linalg.norm(points - points[place], axis=1))
        colours[hub] = COLOURS[colour]
    return colours


def _opacity(share: float) -> float:
    """The opacity of a lane with this share of the flow. Minor lanes fade, so that they make no tangle."""
    return 0.1 + 0.45 * share**0.7


def _segments(start: Node, end: Node, layout: Layout) -> list[Segment]:
    """The pieces of a line.

    If the short way round crosses the map's cut, it leaves at one side and returns at the other.
    """
    turn = round(layout.globe.period * round((end.x - start.x) / layout.globe.period), 1) if layout.globe else 0
    leaving = ((start.x, start.y), (end.x - turn, end.y))
    return [leaving, ((start.x + turn, start.y), (end.x, end.y))] if turn else [leaving]
