"""A round of cuts: every pair's, added up by groups of pairs, on all threads."""

from contextlib import closing

import numpy as np

from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.compiled.threads import in_order
from sahlp_deap.exact.benders.separation import Cuts, Point, add_origin, buffers_for, stages_of
from sahlp_deap.exact.bounds.rounding import ROUNDING
from sahlp_deap.exact.clock import Clock
from sahlp_deap.problem.groups import groups_of
from sahlp_deap.problem.instance import Instance
from sahlp_deap.problem.models.legs import legs_of

# The pairs from one cluster of nodes to another share a cut. More mean fewer rounds, and a slower master program.
CLUSTERS = 12


class Separator:
    def __init__(self, instance: Instance, clock: Clock) -> None:
        self.legs, self.clock, self.cluster_of = legs_of(instance), clock, groups_of(instance, CLUSTERS)
        self.clusters = int(self.cluster_of.max()) + 1
        self._rounding = ROUNDING + instance.size**2 * np.finfo(float).eps  # for a sum over all pairs

    def use(self, hubs: Ints) -> None:
        """Restrict the cuts to these hubs. From now on they hold only for networks of them."""
        self.hubs, self._stages = hubs, stages_of(self.legs, hubs, self.clock)

    def cuts(self, openness: Floats, capacity_duals: Floats, cutoff: float, threads: int) -> Cuts:
        """Make a cut for each group of pairs. `openness` and `capacity_duals` are by node."""
        legs, hubs, places = self.legs, self.hubs, np.flatnonzero(openness[self.hubs])
        priced = legs._replace(collection=legs.collection + capacity_duals[:, None]) if capacity_duals.any() else legs
        unit_cost = cutoff / (legs.flow.sum() or 1)
        point = Point(places, openness[hubs[places]], stages_of(priced, hubs[places], self.clock), unit_cost)
        stages = self._stages._replace(collection=self._stages.collection + capacity_duals[hubs])

        def from_cluster(cluster: int) -> Cuts:
            cuts = Cuts(np.zeros(self.clusters), np.zeros((self.clusters, len(hubs))), np.zeros(len(hubs)))
            buffers = buffers_for(point, len(hubs))
            for i in np.flatnonzero(self.cluster_of == cluster).tolist():
                # Of a pair that alone would cost more than the cutoff, it does not matter how much more.
                most = np.minimum(legs.direct[i], 2 * cutoff / np.maximum(legs.flow[i], 1e-100))
                add_origin(i, legs.flow[i], most, self.cluster_of, point, stages, buffers, cuts)
                self.clock.check()
            return cuts

        with closing(in_order(threads, from_cluster, range(self.clusters))) as each:
            constants, slopes, loads = zip(*each, strict=True)
        below, above = 1 - self._rounding, 1 + self._rounding
        return Cuts(below * np.concatenate(constants), above * np.vstack(slopes), np.sum(loads, axis=0))
