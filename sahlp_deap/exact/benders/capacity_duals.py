"""The duals of the capacities, which a unit of flow pays at its first hub."""

import numpy as np

from sahlp_deap.compiled import Floats

# The first step is this share of the cost of a unit. It grows while a hub stays over or under its capacity, and shrinks
# when that changes (Riedmiller and Braun's Rprop).
FIRST_STEP, GROWTH, SHRINKING = 0.03, 1.3, 0.5


class CapacityDuals:
    """Prices on the hubs' capacities. Any that are not negative give valid cuts; the best fill each priced hub."""

    def __init__(self, values: Floats, unit_cost: float) -> None:
        self.values, self._most = values, unit_cost
        self._steps, self._signs = np.full(len(values), FIRST_STEP * unit_cost), np.zeros(len(values))

    def adjust(self, overloads: Floats) -> None:
        signs = np.sign(overloads)
        turns = signs * self._signs
        self._steps = np.minimum(self._steps * np.select([turns > 0, turns < 0], [GROWTH, SHRINKING], 1), self._most)
        self.values = np.maximum(self.values + signs * self._steps, 0)
        self._signs = signs * (self.values > 0)
