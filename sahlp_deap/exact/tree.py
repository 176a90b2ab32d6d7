"""Branch and bound, the lowest bound first, until a region is small enough for HiGHS to finish."""

import heapq
import itertools
import math
from collections import deque
from contextlib import closing
from dataclasses import replace

from sahlp_deap.compiled.threads import Line
from sahlp_deap.exact.bounds import programs
from sahlp_deap.exact.bounds.bounder import Bounder
from sahlp_deap.exact.branching import Brancher
from sahlp_deap.exact.clock import Clock
from sahlp_deap.exact.incumbent import GAP, Incumbent
from sahlp_deap.exact.region import Region, WarmStart, whole_space

STALLS, ROOT_STALLS = 1, 3  # rounds without progress before a region is split. The root's cut serves all the others.
IN_HAND = 8  # regions bounded at once. It is the same for any number of threads, so that the result is.
FEWEST_NODES_FOR_THREADS = 60  # below, the time goes to Python, which runs one thread at a time
MOST_PAIR_VARIABLES = 300  # for HiGHS. Larger programs take longer than branching does.
MOST_FEASIBILITY_VARIABLES = 50_000  # for HiGHS, when no network is known. Larger programs take too long to build.
# When the cutoff has fallen to this share, the multipliers are far too large: their rounding would keep gaps open.
OUTGROWN = 1e-3
# Beyond the first, waiting regions give up their own messages for the root's. Beyond the second, the search dives.
MOST_BYTES_WITH_MESSAGES, MOST_BYTES_WAITING = 4e8, 1e9


class Tree:
    """`lower_bound` is valid at every moment."""

    def __init__(self, incumbent: Incumbent, clock: Clock, threads: int = 1, known_bound: float = 0.0) -> None:
        self.incumbent, self.instance, self.clock = incumbent, incumbent.instance, clock
        self.regions, self.finished = 0, False
        self._waiting: list[tuple[float, int, Region]] = []
        self.threads = threads if self.instance.size >= FEWEST_NODES_FOR_THREADS else 1
        self._in_hand: deque[Region] = deque()
        self._known_bound = known_bound
        self._lowest = 0.0  # of the unfinished regions; threads read it while those change
        self._diving: list[Region] = []
        self._tickets, self._bytes = itertools.count(), 0
        self._bounder = Bounder(self.instance, incumbent.problem, clock)
        self._root_start: WarmStart | None = None
        self._brancher: Brancher | None = None

    @property
    def cutoff(self) -> float:
        return self.incumbent.cutoff

    @property
    def lower_bound(self) -> float:
        if self.finished:
            return self.incumbent.cost * (1 - GAP)
        lowest = self._lowest if self.regions else self._bounder.dual.best_bound
        return min(self.cutoff, max(self._known_bound, lowest))

    def search(self) -> None:
        """Until it is `finished`, or a new tree would be quicker. Raises OutOfTime."""
        self._add(self._root())
        first_cutoff = self.cutoff
        with closing(Line[Region | None](self.threads, "regions")) as line:
            while self._hand_out(line):
                if region := line.next_answer():
                    for part in self._finish_or_branch(region):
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
        while len(self._in_hand) < IN_HAND and (self._diving or self._waiting):
            if (region := self._next()).bound >= self.cutoff:
                continue
            self._in_hand.append(region)
            are_few = len(self._in_hand) + len(self._diving) + len(self._waiting) <= self.threads
            stalls = STALLS if self.regions else ROOT_STALLS
            line.add(self._bounder.bounded, region, self.cutoff, stalls, self.threads if are_few else 1)
        return bool(self._in_hand)

    def _root(self) -> Region | None:
        incumbent, region = self.incumbent, whole_space(self.instance)
        if region is None:
            return None
        region = self._bounder.first_bound(region)
        if incumbent.allocation is None and region.allowed.sum() <= MOST_FEASIBILITY_VARIABLES:
            solution = programs.find_any(self.instance, region, self.clock.left / 2, self.clock)
            if solution.bound == math.inf:
                return None
            if solution.allocation is not None:
                incumbent.search_from(solution.allocation)
        return self._bounder.root(region, incumbent, self.threads) if self.cutoff else None

    def _finish_or_branch(self, region: Region) -> list[Region | None]:
        if (region.allowed.sum(axis=0) == 1).all():
            self.incumbent.consider(region.hubs[region.allowed.argmax(axis=0)])
            return []
        self.incumbent.search_from(region.hubs[region.rounded])
        if region.bound >= self.cutoff:
            return []
        if solution := self._bounder.solved(region, self.cutoff, MOST_PAIR_VARIABLES):
            self.incumbent.consider(solution.allocation)
            if solution.bound >= self.cutoff:
                return []
        if self._brancher is None:
            self._brancher, self._root_start = Brancher(self.instance, region.hubs), region.warm_start
        return self._brancher.split(region)

    def _add(self, region: Region | None) -> None:
        """Diving, depth first, needs little memory."""
        if region is None:
            return
        if self._bytes > MOST_BYTES_WAITING:
            self._diving.append(region)
            return
        if self._bytes > MOST_BYTES_WITH_MESSAGES:
            region = replace(region, warm_start=self._root_start)
        self._bytes += self._size_of(region)
        heapq.heappush(self._waiting, (region.bound, next(self._tickets), region))

    def _next(self) -> Region:
        if self._diving:
            return self._diving.pop()
        region = heapq.heappop(self._waiting)[-1]
        self._bytes -= self._size_of(region)
        return region

    def _size_of(self, region: Region) -> int:
        own = None if region.warm_start is self._root_start else region.warm_start
        return 2 * (region.cut.nbytes + region.allowed.nbytes) + (own.pair_duals.messages.nbytes if own else 0)
