"""Processor time, also where the system counts it in coarse ticks."""

import sys

TICK = 1 / 64 if sys.platform == "win32" else 0.0  # seconds; many runs are shorter


def refined(processor_seconds: float, wall_seconds: float) -> float:
    """A processor time made finer: the wall time, as far as the processor's clock can be wrong in its direction."""
    return min(max(wall_seconds, processor_seconds - TICK), processor_seconds + TICK)
