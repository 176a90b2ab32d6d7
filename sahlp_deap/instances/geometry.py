"""Distances from coordinates."""

import numpy as np

from sahlp_deap.compiled import Floats

EARTH_RADIUS_KM = 6371.0088


def euclidean(points: Floats) -> Floats:
    # Not hypot: its last bit differs between platforms, and would change an instance's fingerprint.
    x, y = points.T
    return np.sqrt(np.subtract.outer(x, x) ** 2 + np.subtract.outer(y, y) ** 2)


def great_circle(points: Floats) -> Floats:
    """Kilometres between (longitude, latitude) pairs, by the haversine formula."""
    longitude, latitude = np.radians(points).T
    across = np.sin(np.subtract.outer(longitude, longitude) / 2) ** 2
    across *= np.outer(np.cos(latitude), np.cos(latitude))
    across += np.sin(np.subtract.outer(latitude, latitude) / 2) ** 2
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.clip(across, 0, 1)))
