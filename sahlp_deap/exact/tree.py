"""Branch and bound, the lowest bound first. All that it knows of costs comes from the model's bounder."""

import heapq
import itertools
import math
from collections import deque
from contextlib import closing
from typing import Any

from sahlp_deap.compiled.threads import Line
from sahlp_deap.exact.benders.bounder import BendersBounder
from sahlp_deap.exact.bounds.bounder import Bounder
from sahlp_deap.exact.branching import Brancher
from sahlp_deap.exact.clock import Clock
from sahlp_deap.exact.incumbent import GAP, Incumbent
from sahlp_deap.exact.region import Region
from sahlp_deap.exact.vehicles.bounder import VehicleBounder

STALLS, ROOT_STALLS = 1, 3  # rounds without progress before a region is split. The root's cut serves all the others.
FEWEST_NODES_FOR_THREADS = 60  # below, the time goes to Python, which runs one thread at a time
# When the cutoff has fallen to this share, the multipliers are far too large: their rounding would keep gaps open.
OUTGROWN = 1e-3
# Beyond the first, waiting regions give up their own messages for the root's. Beyond the second, the search dives.
MOST_BYTES_WITH_MESSAGES, MOST_BYTES_WAITING = 4e8, 1e9


def bounder_for(incumbent: Incumbent, clock: Clock) -> Bounder | BendersBounder:
    if incumbent.instance.multiple_allocation:
        return BendersBounder(incumbent, clock)
    return (VehicleBounder if incumbent.problem.trunk_vehicle else Bounder)(incumbent, clock)


class Tree:
    """`lower_bound` is valid at every moment."""

    def __init__(self, incumbent: Incumbent, clock: Clock, threads: int = 1, known_bound: float = 0.0) -> None:
        self.incumbent, self.instance, self.clock = incumbent, incumbent.instance, clock
        self.regions, self.finished, self._aim = 0, False, incumbent.aim
        self._waiting: list[tuple[float, int, Region]] = []
        self.threads = (
            threads if self.instance.size >= FEWEST_NODES_FOR_THREADS or incumbent.problem.trunk_vehicle else 1
        )
        self._in_hand: deque[Region] = deque()
        self._known_bound = known_bound
        self._lowest = 0.0  # of the unfinished regions; threads read it while those change
        self._diving: list[Region] = []
        self._tickets, self._bytes = itertools.count(), 0
        self._bounder: Any = bounder_for(incumbent, clock)
        self._brancher: Brancher | None = None

    @property
    def cutoff(self) -> float:
        return self.incumbent.cutoff

    @property
    def lower_bound(self) -> float:
        if self.finished:
            return min(self.incumbent.cost * (1 - GAP), self._aim)
        lowest = self._lowest if self.regions else self._bounder.best_bound
        return min(self.cutoff, max(self._known_bound, lowest))

    def search(self) -> None:
        """Until it is `finished`, or a new tree would be quicker. Raises OutOfTime."""
        self._add(self._bounder.root(self.threads))
        first_cutoff = self.cutoff
        with closing(Line[Region | None](self.threads, "regions")) as line:
            while self._hand_out(line):
                if (region := line.next_answer()) and not self._bounder.is_finished(region):
                    for part in self._split(region):
                        self._add(part)
                self._in_hand.popleft()
                unfinished = [one.bound for one in (*self._in_hand, *self._diving)]
                self._lowest = min([*unfinished, *(bound for bound, *_ in self._waiting[:1])], default=math.inf)
                self.regions += 1
                if self.cutoff < OUTGROWN * first_cutoff:
                    return
        self.finished = True

    def _hand_out(self, line: Line[Region | None]) -> bool:
        """Each region gets a thread. The last few also use all the threads together, so that none is idle."""
        while len(self._in_hand) < self._bounder.in_hand and (self._diving or self._waiting):
            if (region := self._next()).bound >= self.cutoff:
                continue
            self._in_hand.append(region)
            left = len(self._in_hand) + len(self._diving) + len(self._waiting)
            are_few = left <= self.threads or self._bounder.in_hand == 1
            stalls = STALLS if self.regions else ROOT_STALLS
            line.add(self._bounder.bounded, region, self.cutoff, stalls, self.threads if are_few else 1)
        return bool(self._in_hand)

    def _split(self, region: Any) -> list[Any]:
        self._brancher = self._brancher or Brancher(self.instance, region.hubs)
        return self._brancher.split(region)

    def _add(self, region: Region | None) -> None:
        """Diving, depth first, needs little memory."""
        if region is None:
            return
        if self._bytes > MOST_BYTES_WAITING:
            self._diving.append(region)
            return
        if self._bytes > MOST_BYTES_WITH_MESSAGES:
            region = self._bounder.lightened(region)
        self._bytes += self._bounder.size_of(region)
        heapq.heappush(self._waiting, (region.bound, next(self._tickets), region))

    def _next(self) -> Region:
        if self._diving:
            return self._diving.pop()
        region = heapq.heappop(self._waiting)[-1]
        self._bytes -= self._bounder.size_of(region)
        return region
