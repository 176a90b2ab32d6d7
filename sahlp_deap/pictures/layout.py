"""Where each node goes on a canvas, whose y points down."""

from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Floats
from sahlp_deap.problem.models.base import Model

WIDTH, MIN_HEIGHT, MAX_HEIGHT, MARGIN = 1000, 460, 760, 60
POLAR = 85  # degrees; Mercator's projection has no place for the poles
NARROWEST = 1e-4  # radians, or 640 m: the width of a map of a single place


class Globe(NamedTuple):
    """Mercator's projection, which keeps shapes as people know them from street maps."""

    radius: float  # of the Earth, in units of the canvas
    x: float  # where longitude 0 and the equator are
    y: float

    @property
    def period(self) -> float:
        return 2 * np.pi * self.radius

    def place(self, degrees: Floats) -> Floats:
        return _mercator(degrees) * self.radius + (self.x, self.y)


class Layout(NamedTuple):
    points: Floats
    width: int
    height: int
    globe: Globe | None


def layout_of(model: Model) -> Layout:
    coordinates = model.nodes.coordinates
    is_globe = model.nodes.geographic and coordinates is not None
    if coordinates is None:
        points = _from_distances(model.distances_to_pivots())
    else:
        points = _mercator(_unwrapped(coordinates)) if is_globe else coordinates * (1, -1)
    extent = np.ptp(points, axis=0)
    room = (WIDTH - 2 * MARGIN, MAX_HEIGHT - 2 * MARGIN)
    scale = 1 / ((np.maximum(extent, NARROWEST * is_globe) / room).max() or 1)
    height = max(int(extent[1] * scale) + 2 * MARGIN, MIN_HEIGHT)
    origin = (WIDTH / 2, height / 2) - (points.min(axis=0) + extent / 2) * scale
    return Layout(points * scale + origin, WIDTH, height, Globe(float(scale), *origin.tolist()) if is_globe else None)


def _mercator(degrees: Floats) -> Floats:
    latitude = np.radians(degrees[:, 1].clip(-POLAR, POLAR))
    return np.column_stack([np.radians(degrees[:, 0]), -np.arcsinh(np.tan(latitude))])


def _unwrapped(degrees: Floats) -> Floats:
    """Longitudes that run on without a jump: the map is cut in their widest gap, which need not be the date line."""
    longitude = (degrees[:, 0] + 180) % 360 - 180
    ordered = np.sort(longitude)
    westmost = ordered[np.diff(ordered, prepend=ordered[-1] - 360).argmax()]
    return np.column_stack([longitude + 360 * (longitude < westmost), degrees[:, 1]])


def _from_distances(distance: Floats) -> Floats:
    """Positions from distances alone, by classical scaling against some pivot nodes (Brandes and Pich 2006)."""
    squared = distance**2
    centred = squared - squared.mean(axis=0) - squared.mean(axis=1, keepdims=True) + squared.mean()
    axes, spread, _ = np.linalg.svd(centred, full_matrices=False)
    points = (axes * np.sqrt(spread))[:, :2]
    return np.pad(points, ((0, 0), (0, 2 - points.shape[1])))
