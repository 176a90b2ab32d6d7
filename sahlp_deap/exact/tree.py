"""Branch and bound, the lowest bound first. All that it knows of costs comes from the model's bounder."""

import heapq
import itertools
import math
from collections import deque
from contextlib import closing
from typing import Generic

import numpy as np

from sahlp_deap.compiled.threads import OrderedPool
from sahlp_deap.exact.bounder import AnyRegion, Bounder
from sahlp_deap.exact.branching import Brancher
from sahlp_deap.exact.incumbent import GAP, Incumbent

STALLS, ROOT_STALLS = 1, 3  # rounds without progress before a region is split. The root's cut serves all the others.
# When the cutoff has fallen to this share, the multipliers are far too large: their rounding would keep gaps open.
OUTGROWN = 1e-3
# Beyond the first, waiting regions give up their own messages for the root's. Beyond the second, the search dives.
MOST_BYTES_WITH_MESSAGES, MOST_BYTES_WAITING = 4e8, 1e9


class Tree(Generic[AnyRegion]):
    """Branch and bound over regions of the search space. `lower_bound` is valid at every moment."""

    def __init__(
        self, bounder: Bounder[AnyRegion], incumbent: Incumbent, threads: int = 1, known_bound: float = 0.0
    ) -> None:
        self.incumbent, self.instance = incumbent, incumbent.instance
        self._bounder: Bounder[AnyRegion] = bounder
        self.regions, self.finished, self._aim = 0, False, incumbent.aim
        self._waiting: list[tuple[float, int, AnyRegion]] = []
        self.threads = threads if self.instance.size >= bounder.fewest_nodes_for_threads else 1
        self._in_hand: deque[AnyRegion] = deque()
        self._known_bound = known_bound
        self._lowest = 0.0  # of the unfinished regions; threads read it while those change
        self._diving: list[AnyRegion] = []
        self._tickets, self._bytes = itertools.count(), 0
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
        """Explore regions until the proof is complete, or a restart would be quicker. Raises OutOfTime."""
        self._add(self._bounder.root(self.threads))
        first_cutoff = self.cutoff
        with closing(OrderedPool[AnyRegion | None](self.threads, "regions")) as pool:
            while self._hand_out(pool):
                if (region := pool.next_result()) and not self._bounder.is_finished(region):
                    for part in self._split(region):
                        self._add(part)
                self._in_hand.popleft()
                unfinished: list[float] = [one.bound for one in (*self._in_hand, *self._diving)]
                self._lowest = min([*unfinished, *(bound for bound, *_ in self._waiting[:1])], default=math.inf)
                self.regions += 1
                if self.cutoff < OUTGROWN * first_cutoff:
                    return
        self.finished = True

    def _hand_out(self, pool: OrderedPool[AnyRegion | None]) -> bool:
        """Each region gets a thread. The last few also use all the threads together, so that none is idle."""
        while len(self._in_hand) < self._bounder.in_hand and (self._diving or self._waiting):
            if (region := self._next()).bound >= self.cutoff:
                continue
            self._in_hand.append(region)
            left = len(self._in_hand) + len(self._diving) + len(self._waiting)
            are_few = left <= self.threads or self._bounder.in_hand == 1
            stalls = STALLS if self.regions else ROOT_STALLS
            pool.add(self._bounder.bounded, region, self.cutoff, stalls, self.threads if are_few else 1)
        return bool(self._in_hand)

    def _split(self, region: AnyRegion) -> list[AnyRegion | None]:
        self._brancher = self._brancher or Brancher(self.incumbent.model, np.unique(region.hubs))
        return self._brancher.split(region)

    def _add(self, region: AnyRegion | None) -> None:
        """Put a region among those that wait. When memory is short it goes on a stack, for a depth-first search."""
        if region is None:
            return
        region = self._bounder.packed(region)
        if self._bytes > MOST_BYTES_WAITING:
            self._diving.append(region)
            return
        if self._bytes > MOST_BYTES_WITH_MESSAGES:
            region = self._bounder.lightened(region)
        self._bytes += self._bounder.size_of(region)
        heapq.heappush(self._waiting, (region.bound, next(self._tickets), region))

    def _next(self) -> AnyRegion:
        if self._diving:
            return self._diving.pop()
        region = heapq.heappop(self._waiting)[-1]
        self._bytes -= self._bounder.size_of(region)
        return region
