"""From a network of sites to its proof."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from sahlp_deap.exact.certify import Proof, describe
from sahlp_deap.exact.clock import Clock, OutOfTime
from sahlp_deap.exact.sites.incumbent import SiteIncumbent
from sahlp_deap.exact.sites.radius import RadiusSearch
from sahlp_deap.exact.sites.tree import SiteTree
from sahlp_deap.problem.models.facility_location import FacilityLocation


def prove_sites(
    model: FacilityLocation,
    start: Any,
    clock: Clock,
    show: Callable[[Callable[[], str]], None] | None = None,
    threads: int = 1,
) -> Proof:
    """Bound all networks from a given one, which may be poor or None, until the clock stops it."""
    incumbent = SiteIncumbent(model, start)
    incumbent.workspace.interrupt, incumbent.workspace.threads = clock.interrupt, threads
    tree = (RadiusSearch if model.instance.objective == "worst" else SiteTree)(incumbent, clock, threads)
    if show:
        clock.on_tick = lambda: show(
            lambda: describe(Proof(tree.lower_bound, incumbent.objective, [], clock.seconds), tree.regions)
        )
    with suppress(OutOfTime), clock.raising(incumbent.workspace.halt):
        tree.search()
    if incumbent.network is None:
        return Proof(float(tree.lower_bound), math.inf, None, clock.seconds)
    return Proof(float(tree.lower_bound), **model.reported(incumbent.network), seconds=clock.seconds)
