"""Distances from coordinates.

They use only arithmetic and square roots, whose results are the same on every processor. The last bit of numpy's hypot,
sine or arcsine is not, and would change an instance's fingerprint.
"""

import math

import numpy as np

from sahlp_deap.compiled import Floats

EARTH_RADIUS_KM = 6371.0088
# Taylor series, each as long as its arguments below need.
SINE = [(-1) ** k / math.factorial(2 * k + 1) for k in range(12)]
ARCTANGENT = [(-1) ** k / (2 * k + 1) for k in range(12)]


def euclidean(points: Floats) -> Floats:
    x, y = points.T
    return np.sqrt(np.subtract.outer(x, x) ** 2 + np.subtract.outer(y, y) ** 2)


def great_circle(points: Floats) -> Floats:
    """Kilometres between (longitude, latitude) pairs."""
    (across, up), (along, flat) = _sine(points.T), _sine(90 - abs(points.T))
    x, y, z = flat * along, flat * across, up
    distance = np.empty((len(points), len(points)))
    for node, row in enumerate(distance):
        chord, opposite = (
            np.sqrt((x + sign * x[node]) ** 2 + (y + sign * y[node]) ** 2 + (z + sign * z[node]) ** 2)
            for sign in (-1, 1)
        )
        tangent = chord / (opposite + 2)  # of a quarter of the angle, which is then halved twice more
        for _ in range(2):
            tangent /= 1 + np.sqrt(1 + tangent**2)
        row[:] = 16 * EARTH_RADIUS_KM * _odd_series(tangent, ARCTANGENT)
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
