"""When a search leaves the rest of its time to a proof."""

import threading
import time

import pytest

from sahlp_deap.evolution.settings import settings_for
from sahlp_deap.evolution.stopping import Progress, stop_at_once


@pytest.mark.parametrize(
    ("limit", "seconds", "generation", "last_gain", "yields"),
    [
        (40, 12, 3, 5, True),
        (40, 12, 3, 7, False),
        (40, 8, 3, 1, False),
        (40, 12, 0, 1, True),
        (40, 12, 0, 5, False),
        (4, 3, 0, 0.1, False),
    ],
)
def test_a_search_yields_once_it_has_long_gained_nothing(limit, seconds, generation, last_gain, yields):
    improvements = [(0, 0.0, 110.0), (0, last_gain, 100.0)]
    progress = Progress(time.perf_counter() - seconds, generation=generation, improvements=improvements, may_yield=True)
    assert bool(stop_at_once(progress, settings_for("memetic", time_limit=limit), threading.Event())) == yields
