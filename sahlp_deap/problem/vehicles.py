"""Rounding flows up to whole vehicles."""

from typing import Any

import numpy as np

FULL = 1 - 1e-9  # a flow is multiplied by this first, so that a rounding error cannot call for another vehicle


def paid_for(flow: Any, vehicle: float | None) -> Any:
    """The space of the whole vehicles that carry a flow."""
    return flow if vehicle is None else vehicle * np.ceil(flow * FULL / vehicle)
