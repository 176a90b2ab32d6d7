"""Distances from coordinates.

They use only arithmetic and square roots, whose results are the same on every processor. The last bit of numpy's hypot,
sine or arcsine is not, and would change an instance's fingerprint.
"""

import math
from collections.abc import Callable

import numpy as np

from sahlp_deap.compiled import Floats

EARTH_RADIUS_KM = 6371.0088
PAIRS_IN_A_PIECE = 8000
# Taylor series, each as long as its arguments below need.
SINE = [(-1) ** k / math.factorial(2 * k + 1) for k in range(12)]
ARCTANGENT = [(-1) ** k / (2 * k + 1) for k in range(12)]


def euclidean(points: Floats, others: Floats | None = None) -> Floats:
    """From each point to each of the others, or to each point."""

    def between(x: Floats, y: Floats) -> Floats:
        return np.sqrt((x[0] - y[0]) ** 2 + (x[1] - y[1]) ** 2)

    return _in_pieces(between, points.T, (points if others is None else others).T)


def great_circle(points: Floats, others: Floats | None = None) -> Floats:
    """The same in kilometres, for (longitude, latitude) pairs."""

    def on_the_sphere(degrees: Floats) -> Floats:
        (across, up), (along, flat) = _sine(degrees.T), _sine(90 - abs(degrees.T))
        return np.array([flat * along, flat * across, up])

    def between(x: Floats, y: Floats) -> Floats:
        chord, opposite = (
            np.sqrt((y[0] + sign * x[0]) ** 2 + (y[1] + sign * x[1]) ** 2 + (y[2] + sign * x[2]) ** 2)
            for sign in (-1, 1)
        )
        tangent = chord / (opposite + 2)  # of a quarter of the angle, which is then halved twice more
        for _ in range(2):
            tangent /= 1 + np.sqrt(1 + tangent**2)
        return 16 * EARTH_RADIUS_KM * _odd_series(tangent, ARCTANGENT)

    return _in_pieces(between, on_the_sphere(points), on_the_sphere(points if others is None else others))


def _in_pieces(between: Callable[[Floats, Floats], Floats], starts: Floats, ends: Floats) -> Floats:
    """Fill a matrix a few rows at a time, so that they stay in the cache. Points are given axis by axis."""
    distance, ends = np.empty((starts.shape[1], ends.shape[1])), np.ascontiguousarray(ends)
    for first in range(0, len(distance), step := 1 + PAIRS_IN_A_PIECE // ends.shape[1]):
        distance[first : first + step] = between(starts[:, first : first + step, None], ends)
    return distance


def former_great_circles(points: Floats) -> list[Floats]:
    """The distances by which stores of releases 1 and 2 name a network: with numpy's arcsine, and with Python's."""
    longitude, latitude = np.radians(points).T
    across = np.sin(np.subtract.outer(longitude, longitude) / 2) ** 2
    across *= np.outer(np.cos(latitude), np.cos(latitude))
    across += np.sin(np.subtract.outer(latitude, latitude) / 2) ** 2
    sines = np.sqrt(np.clip(across, 0, 1))
    plain = np.fromiter(map(math.asin, sines.flat), float, sines.size).reshape(sines.shape)
    return [2 * EARTH_RADIUS_KM * angles for angles in (np.arcsin(sines), plain)]


def _sine(degrees: Floats) -> Floats:
    """The sine of angles from -180 to 180 degrees."""
    within_90 = np.where(abs(degrees) > 90, np.copysign(180, degrees) - degrees, degrees)
    return _odd_series(within_90 * (math.pi / 180), SINE)


def _odd_series(values: Floats, coefficients: list[float]) -> Floats:
    squares, total = values**2, np.zeros(values.shape)
    for coefficient in reversed(coefficients):
        total = total * squares + coefficient
    return total * values
