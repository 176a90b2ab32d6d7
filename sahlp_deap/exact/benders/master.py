"""The master program: how far each hub is open, and what each group of pairs then costs at least."""

from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints
from sahlp_deap.exact.bounds.rounding import ROUNDING
from sahlp_deap.exact.clock import Clock
from sahlp_deap.problem.highs import new_model, run

ALL, NO_GROUP = -1, -2  # in place of a row's group: a cut on the sum of all groups, and a rule on hubs alone
SCALE = 1e4  # the reference cost, in the solver's units
BREACH = 1e4 * SCALE  # the cost of breaking a rule by 1, which keeps the program feasible, so that it has duals
MOST_IDLE = 6  # solves for which a cut may be slack before it is dropped


class Relaxation(NamedTuple):
    bound: float
    openness: Floats
    reduced_costs: Floats  # the bound rises by this if the hub opens, or by its negative if it closes
    group_costs: Floats


class Master:
    """The master program, whose rows say `cost of a group + slopes @ openness >= constant`. HiGHS proposes duals."""

    def __init__(self, fixed_cost: Floats, groups: int, reference: float) -> None:
        self.fixed_cost, self.groups, self.unit = fixed_cost, groups, reference / SCALE
        self.slopes, self.constants = np.zeros((0, len(fixed_cost))), np.zeros(0)
        self.group, self.idle = np.zeros(0, np.int64), np.zeros(0, np.int64)
        # The columns: each group's cost, what cuts on all groups add to their sum, the breach, and then the hubs.
        self._first_hub, self._highs = groups + 2, new_model(presolve="off")
        costs = np.r_[np.ones(groups + 1), BREACH, np.minimum(fixed_cost / self.unit, BREACH)]
        self._highs.addVars(len(costs), np.zeros(len(costs)), np.full(len(costs), np.inf))
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)

    def add(self, slopes: Floats, constants: Floats, group: Ints) -> None:
        """Add cuts, or rules that belong to no group, as rows. The rules keep their order among themselves."""
        own = np.zeros((len(group), self._first_hub))
        own[np.arange(len(group)), np.where(group >= 0, group, self.groups + 1)] = group != ALL
        own[group == ALL, : self.groups + 1] = 1
        units = np.where(group == NO_GROUP, 1, self.unit)
        matrix = np.hstack([own, slopes / units[:, None]])
        rows, columns = np.nonzero(abs(matrix) > 1e-8)
        sparse = (rows.searchsorted(np.arange(len(group))).astype(np.int32), columns.astype(np.int32))
        self._highs.addRows(
            len(group), constants / units, np.full(len(group), np.inf), len(rows), *sparse, matrix[rows, columns]
        )
        self.slopes, self.constants = np.vstack([self.slopes, slopes]), np.r_[self.constants, constants]
        self.group, self.idle = np.r_[self.group, group], np.r_[self.idle, np.zeros(len(group), np.int64)]

    def set_rules(self, constants: Floats) -> None:
        rows = np.flatnonzero(self.group == NO_GROUP)
        changed = self.constants[rows] != constants
        for row, constant in zip(rows[changed].tolist(), constants[changed].tolist(), strict=True):
            self._highs.changeRowBounds(row, constant, np.inf)
        self.constants[rows] = constants

    def keep_hubs(self, kept: Flags) -> None:
        gone = (self._first_hub + np.flatnonzero(~kept)).astype(np.int32)
        self._highs.deleteCols(len(gone), gone)
        self.slopes, self.fixed_cost = self.slopes[:, kept], self.fixed_cost[kept]

    def solve(self, least: Floats, most: Floats, clock: Clock) -> Relaxation:
        highs, first = self._highs, self._first_hub
        self._drop_idle_cuts()
        highs.changeColsBounds(len(least), np.arange(first, first + len(least), dtype=np.int32), least, most)
        while True:  # in slices, for Ctrl-C; each goes on from the basis of the last
            highs.setOptionValue("time_limit", highs.getRunTime() + 0.5)
            run(highs)
            clock.check()
            if highs.getModelStatus().name != "kTimeLimit":
                break
        solution = highs.getSolution()
        values, duals = np.nan_to_num(solution.col_value), np.nan_to_num(solution.row_dual).clip(0)
        if not solution.dual_valid:
            highs.clearSolver()
            values, duals = np.zeros(first + len(least)), np.zeros(len(self.group))
        self.idle = np.where((duals > 0) | (self.group == NO_GROUP), 0, self.idle + 1)
        bound, reduced_costs = self._bound(duals * np.where(self.group == NO_GROUP, self.unit, 1), least, most)
        return Relaxation(bound, values[first:].clip(least, most), reduced_costs, values[: self.groups] * self.unit)

    def _bound(self, duals: Floats, least: Floats, most: Floats) -> tuple[float, Floats]:
        """The bound and the reduced costs by weak duality, for any duals that count no group's cost more than once."""
        is_cut = self.group >= 0
        counted = np.bincount(self.group[is_cut], duals[is_cut], 1).max() + duals[self.group == ALL].sum()
        used = np.flatnonzero(duals)
        duals, slopes, constants = duals[used] / max(counted, 1), self.slopes[used], self.constants[used]
        reduced = self.fixed_cost - duals @ slopes - ROUNDING * (self.fixed_cost + duals @ abs(slopes))
        terms = np.r_[duals * constants, np.minimum(reduced * least, reduced * most)]
        return float(terms.sum() - ROUNDING * abs(terms).sum()), reduced

    def _drop_idle_cuts(self) -> None:
        if (stale := self.idle > MOST_IDLE).sum() > 0.2 * len(stale):
            self._highs.deleteRows(int(stale.sum()), np.flatnonzero(stale).astype(np.int32))
            for name in ("slopes", "constants", "group", "idle"):
                setattr(self, name, getattr(self, name)[~stale])
