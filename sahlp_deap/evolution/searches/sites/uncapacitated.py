"""Improving sets of sites where each customer takes its cheapest open one."""

import threading
from functools import cached_property

import numpy as np

from sahlp_deap.compiled import Flags, Ints
from sahlp_deap.compiled.threads import in_order
from sahlp_deap.evolution.searches.sites.improver import Plan, prohibitive_cost
from sahlp_deap.evolution.workspace import WithoutCaches, Workspace
from sahlp_deap.operators.sites import swapping
from sahlp_deap.operators.sites.lanes import Lanes, first_open, lanes_of
from sahlp_deap.problem.models.site_costs import SiteCosts

WORK_BETWEEN_CHECKS = 300_000_000  # lanes. It is also the most that one row gets for its kicks.
# So many of the best sets get so many kicks for each open site, and at least these.
DEEPENED, KICKS_FOR_A_SITE, FEWEST_KICKS = 2, 12, 40
FEWEST_LANES_FOR_THREADS = 20_000
MOST_REMEMBERED_BYTES = 100_000_000


class Swapper(WithoutCaches):
    def __init__(self, workspace: Workspace, costs: SiteCosts) -> None:
        self.workspace, self.costs, self.moves = workspace, costs, 0
        self.optima: dict[bytes, tuple[float, Flags]] = {}  # where descents from these sets ended
        self.best: tuple[float, Flags] | None = None

    @cached_property
    def _tables(self) -> list[tuple[Lanes, swapping.Rules]]:
        """The lanes, once there has been time to make them."""
        return []

    @cached_property
    def _states(self) -> threading.local:
        return threading.local()

    def is_ready(self) -> bool:
        workspace, costs = self.workspace, self.costs
        if not self._tables and (lanes := lanes_of(costs, workspace.threads, workspace.must_stop)):
            np.minimum(lanes.cost, most := prohibitive_cost(costs), out=lanes.cost)
            fixed = np.where(costs.may_open, np.minimum(costs.fixed, most), np.inf)
            unserved = np.minimum(2 * lanes.beyond + 1e-9 * most, 4 * most)
            rules = swapping.Rules(fixed, costs.is_forced, unserved, bool(costs.problem.num_hubs), 1e-13 * most)
            self._tables.append((lanes, rules))
        return bool(self._tables)

    def assigned(self, is_open: Flags) -> Ints:
        site_of = np.full(self.costs.problem.size, -1)
        if self._tables:
            first_open(self._tables[0][0], is_open, site_of)
        if len(lost := np.flatnonzero(site_of < 0)):
            site_of[lost] = self.costs.cheapest(np.flatnonzero(is_open), lost)
        return site_of

    def improved(self, sets: list[Flags], deepens: bool = True) -> list[Plan]:
        if len(self.optima) * len(self.costs.fixed) > MOST_REMEMBERED_BYTES:
            self.optima.clear()
        new = {key: one for one in sets if (key := one.tobytes()) not in self.optima}
        self.optima |= dict(zip(new, self._searched(list(new.values()), False), strict=True))
        ends = [self.optima[one.tobytes()] for one in sets]
        if deepens and ends:
            rows = sorted({end[0]: row for row, end in enumerate(ends)}.values(), key=lambda row: ends[row][0])
            starts = {end[0]: end[1] for end in (*([self.best] if self.best else []), *(ends[row] for row in rows))}
            found = self._searched([starts[cost] for cost in sorted(starts)[:DEEPENED]], True)
            self.best = min(found, key=lambda end: end[0])
            worst_first = sorted(range(len(ends)), key=lambda row: -ends[row][0])
            for row, end in zip(worst_first, sorted(found, key=lambda end: end[0]), strict=False):
                ends[row] = end
        plans = {id(is_open): Plan(self.assigned(is_open), is_open) for _, is_open in ends}
        return [plans[id(is_open)] for _, is_open in ends]

    def _searched(self, sets: list[Flags], kicks: bool) -> list[tuple[float, Flags]]:
        workspace, (lanes, rules) = self.workspace, self._tables[0]

        def search(job: tuple[Flags, int]) -> tuple[float, Flags, int]:
            is_open, moves = job[0].copy(), 0
            if (state := getattr(self._states, "state", None)) is None:
                state = self._states.state = swapping.state_for(lanes, len(is_open))
            state.rng[0], count = job[1], max(FEWEST_KICKS, KICKS_FOR_A_SITE * int(is_open.sum())) if kicks else 0
            while not workspace.must_stop():
                is_finished = swapping.search(is_open, count, WORK_BETWEEN_CHECKS, lanes, rules, state, workspace.halt)
                moves += int(state.counts[swapping.PRICED])
                if is_finished or workspace.must_stop():
                    return float(state.total[0]), is_open, moves
            return np.inf, is_open, moves

        jobs = list(zip(sets, workspace.generator.integers(2**63, size=len(sets)).tolist(), strict=True))
        found = list(in_order(workspace.threads if len(lanes.site) >= FEWEST_LANES_FOR_THREADS else 1, search, jobs))
        self.moves += sum(moves for *_, moves in found)
        return [(cost, is_open) for cost, is_open, _ in found]
