"""Branch and bound on which sites open, the lowest bound first."""

import heapq
import itertools
import math
from collections import deque
from contextlib import closing
from dataclasses import replace

import numpy as np

from sahlp_deap.compiled.threads import OrderedPool
from sahlp_deap.exact.clock import Clock
from sahlp_deap.exact.sites import packings
from sahlp_deap.exact.sites.bounder import Region, SiteBounder
from sahlp_deap.exact.sites.incumbent import SiteIncumbent
from sahlp_deap.exact.sites.relaxation import CLOSED, FREE, OPEN

IN_HAND = 4  # regions at once. It is the same for any number of threads, so that the result is.
FEWEST_LANES_FOR_THREADS = 3000
# Local search starts from the bound's sites in the first regions, and then in one of so many.
FIRST_SEARCHES, SEARCH_PERIOD = 20, 8
MOST_BYTES_WAITING = 4e8  # beyond them, the search goes depth first


class SiteTree:
    """`lower_bound` is valid at every moment."""

    def __init__(self, incumbent: SiteIncumbent, clock: Clock, threads: int) -> None:
        self.incumbent, self.bounder, self.threads, self.regions = incumbent, SiteBounder(incumbent, clock), threads, 0
        self._waiting: list[tuple[float, int, Region]] = []
        self._in_hand: deque[tuple[float, Region]] = deque()  # each with the bound that it had before
        self._tickets, self._bytes = itertools.count(), 0
        self._root: Region | None = None
        self._lowest: float | None = None  # of the unfinished regions, once the root is done
        self._left_open = math.inf  # the lowest bound of a region that HiGHS could not finish

    @property
    def lower_bound(self) -> float:
        lowest = (self._root.bound if self._root else 0.0) if self._lowest is None else self._lowest
        return lowest if lowest < self.incumbent.cutoff else self.incumbent.proven_bound

    def search(self) -> None:
        """Explore regions until the proof is complete. Raises OutOfTime."""
        root, incumbent = self.bounder.root(self.threads), self.incumbent
        self._root, cutoff = root, math.inf
        self._consider(root)
        while root.bound < incumbent.cutoff < cutoff and not root.is_finished:
            self._consider(self.bounder.bounded(root, cutoff := incumbent.cutoff))
            if root.opening is not None and root.bound < incumbent.cutoff:
                incumbent.search_around(root.opening)
        threads = self.threads if len(root.relaxation.lanes.site) >= FEWEST_LANES_FOR_THREADS else 1
        with closing(OrderedPool[Region](threads, "regions")) as pool:
            self._go_on(root)
            while self._hand_out(pool):
                self._consider(region := pool.next_result())
                self._go_on(region)
                self._in_hand.popleft()
                self._note_lowest()
        self._note_lowest()

    def _hand_out(self, pool: OrderedPool[Region]) -> bool:
        while len(self._in_hand) < IN_HAND and self._waiting:
            # A leaf may take long, so it waits until no region that could still be split has a lower bound.
            region = self._waiting[0][-1]
            if region.is_leaf and any(bound < region.bound and not one.is_leaf for bound, one in self._in_hand):
                break
            self._bytes -= _size_of(heapq.heappop(self._waiting)[-1])
            if region.bound < self.incumbent.cutoff:
                self._in_hand.append((region.bound, region))
                work = self._finished if region.is_leaf else self.bounder.bounded
                pool.add(work, region, self.incumbent.cutoff)
        return bool(self._in_hand)

    def _finished(self, region: Region, cutoff: float) -> Region:
        if packings.are_worth_a_tree(self.bounder, region):
            return packings.finished(self.bounder, region, cutoff)
        return self.bounder.finished(region, cutoff)

    def _go_on(self, region: Region) -> None:
        self.regions += 1
        if region.bound >= self.incumbent.cutoff:
            return
        if region.is_finished:
            self._left_open = min(self._left_open, region.bound)
        elif self.bounder.is_leaf(region):
            self._add(replace(region, is_leaf=True))
        else:
            assert region.opening is not None
            doubt = np.where(region.relaxation.status == FREE, region.opening * (1.2 - region.opening), -1)
            for status in (CLOSED, OPEN):
                self._add(region.with_site(int(doubt.argmax()), status))

    def _add(self, region: Region) -> None:
        self._bytes += _size_of(region)
        turn = region.bound if self._bytes < MOST_BYTES_WAITING else -region.depth
        heapq.heappush(self._waiting, (turn, next(self._tickets), region))

    def _consider(self, region: Region) -> None:
        while region.found:
            if (solution := region.found.pop()).is_open is not None:
                self.incumbent.consider(solution.is_open, solution.site_of)
                self.incumbent.search_from(solution.is_open)
        is_due = self.regions < FIRST_SEARCHES or self.regions % SEARCH_PERIOD == 0
        if is_due and region.opening is not None and region.bound < self.incumbent.cutoff:
            self.incumbent.search_from(region.opening)

    def _note_lowest(self) -> None:
        is_diving = bool(self._waiting) and (self._waiting[0][0] < 0)
        waiting = (region for *_, region in (self._waiting if is_diving else self._waiting[:1]))
        in_hand = (region for _, region in self._in_hand)
        self._lowest = min(self._left_open, *(one.bound for one in (*in_hand, *waiting)), math.inf)


def _size_of(region: Region) -> int:
    """About the bytes that a waiting region holds. It shares its lanes with some of its relatives."""
    return 8 * len(region.prices) + len(region.relaxation.status) + 3 * len(region.relaxation.lanes.site) + 500
