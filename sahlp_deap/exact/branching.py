"""Where to split a region: on how many hubs open in an area, then on single hubs, then on assignments."""

import math
from typing import Any

import numpy as np
import scipy  # which loads a submodule on its first use, so that other commands start sooner

from sahlp_deap.compiled import Ints
from sahlp_deap.exact.region import Area, HubRegion, Region
from sahlp_deap.problem.models.hub_network import HubNetwork

SURE = 0.05  # the fractionality of a wholly open hub. With more, likely hubs are split on before undecided ones.
LEAST_FRACTIONALITY = 0.1  # a count nearer than this to a whole number is not worth a split


class Brancher:
    """Splits regions on the number of hubs in an area, since closing one hub does little if a neighbour stands in."""

    def __init__(self, model: HubNetwork, hubs: Ints) -> None:
        """Make the areas: the groups of an average-linkage clustering of `hubs`."""
        self.instance = instance = model.instance
        if instance.most_load is None and model.is_linear:
            hubs = hubs[:1]  # which leaves the whole network as the only area: here single hubs close the gap sooner
        self.areas: list[Area] = [frozenset([hub]) for hub in hubs.tolist()]
        self.isolation = np.zeros(2 * len(hubs) - 1)  # how far each area is from the next
        if len(hubs) > 1:
            distance = instance.distance[np.ix_(hubs, hubs)]
            pairs = (distance + distance.T)[np.triu_indices(len(hubs), 1)]
            for first, second, height, _ in scipy.cluster.hierarchy.linkage(pairs, "average"):
                self.isolation[[int(first), int(second)]] = height
                self.areas.append(self.areas[int(first)] | self.areas[int(second)])
        self.areas[-1], self.isolation[-1] = frozenset(range(instance.size)), 4 * self.isolation.max()
        self.holds = np.zeros((len(self.areas), instance.size), np.bool_)
        for holds, area in zip(self.holds, self.areas, strict=True):
            holds[list(area)] = True

    def split(self, region: Region | HubRegion) -> list[Any]:
        if (opened := region.opened).all():
            assert isinstance(region, Region)
            fraction = region.normalised_fraction
            fractionality = (1.001 - fraction.max(axis=0)) * self.instance.supply
            node = int(np.where(region.allowed.sum(axis=0) > 1, fractionality, -1).argmax())
            return [region.with_choice(int(fraction[:, node].argmax()), node, taken) for taken in (False, True)]
        holds = self.holds[:, region.hubs]
        counts = (holds * (openness := region.openness)).sum(axis=1)
        fractionality = abs(counts - counts.round())
        for place in np.argsort(-fractionality * self.isolation, kind="stable"):
            (fewest, most), count = region.count_in(area := self.areas[place]), math.floor(counts[place])
            undecided = np.flatnonzero(holds[place] & ~opened)
            if fractionality[place] >= LEAST_FRACTIONALITY and len(undecided) and fewest <= count < most:
                if len(undecided) == 1:
                    return _either_way(region, int(undecided[0]))
                if count == 0:
                    return [region.without(holds[place]), region.with_count(area, 1, most)]
                return [region.with_count(area, fewest, count), region.with_count(area, count + 1, most)]
        row = int(np.where(opened, -1, np.minimum(openness, 1 + SURE - openness)).argmax())
        return _either_way(region, row)


def _either_way(region: Region | HubRegion, row: int) -> list[Region | HubRegion | None]:
    return [region.with_hub(row, is_open) for is_open in (False, True)]
