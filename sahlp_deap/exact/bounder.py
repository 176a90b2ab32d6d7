"""What a model must bring to a proof. The tree and its branching know nothing else of its costs."""

from collections.abc import Callable, Iterator
from typing import Any, Protocol, TypeVar

from sahlp_deap.exact.clock import Clock
from sahlp_deap.exact.incumbent import Incumbent
from sahlp_deap.exact.region import HubRegion, Region

AnyRegion = TypeVar("AnyRegion", Region, HubRegion)


class Bounder(Protocol[AnyRegion]):
    """Gives lower bounds on regions of the search space. Any method may raise OutOfTime."""

    in_hand: int  # regions bounded at once. It is the same for any number of threads, so that the result is.
    fewest_nodes_for_threads: int = 60  # below, the time goes to Python, which runs one thread at a time
    tolerance: float = 1.0  # the share of a bound that holds, given how loosely the model reads its rules

    @property
    def best_bound(self) -> float:
        """A bound on all networks, for as long as only the root has been looked at."""

    def root(self, threads: int) -> AnyRegion | None:
        """The whole search space. None if no network can beat the incumbent."""

    def bounded(self, start: AnyRegion, cutoff: float, stalls: int, threads: int) -> AnyRegion | None:
        """Raise a region's bound until so many rounds have stalled. None if nothing there is below the cutoff."""

    def is_finished(self, region: AnyRegion) -> bool:
        """Look for a better network in a region, and return whether the region then needs no split."""

    def size_of(self, region: AnyRegion) -> int:
        """The bytes that a waiting region holds."""

    def call_kernels(self) -> None:
        """Call each kernel once, so that they can be compiled ahead."""

    def packed(self, region: AnyRegion) -> AnyRegion:
        """The region in the form in which it waits for `bounded`."""
        return region

    def lightened(self, region: AnyRegion) -> AnyRegion:
        """The region without what only speeds its bounding up, for when memory is short."""
        return region

    def first_bounds(self, threads: int) -> Iterator[float]:
        """Bounds that can be had before any tree, each of them valid."""
        return iter(())

    def aims(self, known: float) -> list[float]:
        """Costs between a known bound and the incumbent's, each to be proven by a tree before the full proof."""
        return []


BounderFactory = Callable[[Incumbent, Clock], Bounder[Any]]
