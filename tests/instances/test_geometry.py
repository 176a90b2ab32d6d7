import hashlib

import numpy as np
import pytest
from hypothesis import given

from sahlp_deap.instances.geometry import EARTH_RADIUS_KM, former_great_circles, great_circle
from tests.networks import seeds


@given(seeds)
def test_great_circles_are_the_haversine_formulas(seed):
    points = np.random.default_rng(seed).uniform([-180, -90], [180, 90], (12, 2))
    points[1], points[2] = points[0], points[0] * (1 - 1e-5)
    distance = great_circle(points)
    assert distance == pytest.approx(former_great_circles(points)[0], rel=1e-11, abs=1e-9)
    assert (distance == distance.T).all()
    assert distance[0, 1] == 0
    assert distance.trace() == 0


def test_the_poles_and_the_date_line():
    distance = great_circle(np.array([[0.0, 90], [77, -90], [180, 0], [-180, 0], [0, 0]])) / (np.pi * EARTH_RADIUS_KM)
    assert distance[[0, 0, 2, 2], [1, 2, 3, 4]] == pytest.approx([1, 0.5, 0, 1], abs=1e-15)


def test_they_have_the_same_bits_on_every_processor():
    points = np.column_stack([np.arange(-170, 180, 7) + 0.125, np.arange(-75, 75, 3) + 0.375])
    assert hashlib.sha256(great_circle(points).astype("<f8").tobytes()).hexdigest()[:16] == "66640bf67104569c"
