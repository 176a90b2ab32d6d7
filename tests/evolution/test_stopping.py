"""When a search leaves the rest of its time to a proof."""

import threading
import time
from types import SimpleNamespace

import pytest

from sahlp_deap.evolution.settings import settings_for
from sahlp_deap.evolution.stopping import Progress, halting, stop_at_once
from sahlp_deap.evolution.workspace import TIME_IS_UP
from tests.processes import wait_for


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


def test_a_first_generation_that_yields_is_halted_and_stays_so_whatever_it_then_reports():
    progress = Progress(time.perf_counter() - 200, improvements=[(0, 1.0, 100.0)], may_yield=True)
    workspace = SimpleNamespace(settings=settings_for("memetic", time_limit=600), halt=[0], threads=1)
    with halting(workspace, progress):
        wait_for(lambda: workspace.halt[0] == TIME_IS_UP, seconds=10)
    progress.improvements.append((0, 200.0, 50.0))
    assert stop_at_once(progress, workspace.settings, threading.Event()) == "time_limit"
