"""Improving sets of sites under the longest distance: each network that is found narrows the radius for the next."""

import math
from dataclasses import replace

import numpy as np

from sahlp_deap.compiled import Flags, Ints
from sahlp_deap.evolution.searches.sites.capacitated import Packer
from sahlp_deap.evolution.searches.sites.improver import Improver, Plan
from sahlp_deap.evolution.searches.sites.sizing import Sizer
from sahlp_deap.evolution.searches.sites.uncapacitated import Swapper
from sahlp_deap.evolution.workspace import Workspace
from sahlp_deap.operators.random_numbers import stream
from sahlp_deap.operators.sites import covering
from sahlp_deap.problem.models.site_costs import SiteCosts

WORK_FOR_A_LANE, MOST_WORK = 1000, 100_000_000  # of the search for a cover, in each generation
MOST_NARROWINGS = 30  # in each generation
CHEAPENED = 8  # rows of a generation, among which the cheapest within the radius is sought


def improver_for(workspace: Workspace, costs: SiteCosts) -> Improver:
    if costs.problem.sizes:
        return Sizer(workspace, costs)
    return (Packer if costs.couples_customers else Swapper)(workspace, costs)


class Shrinker:
    """It keeps one search for the cheapest network within the best radius, and others for any within a smaller one."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self.model, self.costs = workspace, workspace.model, workspace.model.costs
        self.radius, self._searched_radius, self._earlier_moves = math.inf, math.inf, 0
        self.best: Plan | None = None
        self.within = improver_for(workspace, self.costs)
        self.narrower: Packer | None = None
        self.cover: covering.Cover | None = None

    @property
    def moves(self) -> int:
        return self._earlier_moves + self.within.moves + (self.narrower.moves if self.narrower else 0)

    def is_ready(self) -> bool:
        return self.within.is_ready()

    def assigned(self, is_open: Flags) -> Ints:
        return self.within.assigned(is_open)

    def improved(self, sets: list[Flags], deepens: bool = True) -> list[Plan]:
        for _ in range(MOST_NARROWINGS):
            if self.best is None or self.workspace.must_stop() or not self._narrow(sets):
                break
        if self.radius < self._searched_radius:
            self._searched_radius = self.radius
            self._earlier_moves += self.within.moves
            self.within = improver_for(self.workspace, replace(self.costs, radius=self.radius))
        plans = [self.best] if self.best else []
        if self.within.is_ready():
            plans += self.within.improved([*(one.is_open for one in plans), *sets][:CHEAPENED], deepens)
        for plan in plans[bool(self.best) :]:
            self._consider(plan)
        plans = (
            sorted(plans, key=lambda plan: self.model.fitness(self._network(plan))) if len(sets) < len(plans) else plans
        )
        return (
            [plans[row % len(plans)] for row in range(len(sets))]
            if plans
            else [Plan(self.assigned(one), one) for one in sets]
        )

    def _narrow(self, sets: list[Flags]) -> bool:
        """Look for a network within a smaller radius, and return whether one was found."""
        assert self.best
        if self.radius == 0:
            return False
        costs, workspace = replace(self.costs, radius=math.nextafter(self.radius, 0)), self.workspace
        self.cover = self.cover or covering.cover_for(
            costs, np.flatnonzero(self.best.is_open), stream(workspace.generator)
        )
        if not (
            self.cover
            and covering.search(self.cover, min(WORK_FOR_A_LANE * len(self.cover.sites), MOST_WORK), workspace.halt)
        ):
            return False
        is_open = self.cover.is_open.copy()
        if not costs.couples_customers:
            opened = np.flatnonzero(is_open)
            return self._consider(Plan(replace(costs, money=0.0).cheapest(opened), is_open))
        self.narrower = self.narrower or Packer(workspace, costs)
        plans = self.narrower.improved([is_open, *sets]) if self.narrower.is_ready() else []
        return any([self._consider(plan) for plan in plans[:CHEAPENED]])  # noqa: C419 - each is considered

    def _consider(self, plan: Plan) -> bool:
        radius = self.model.objective(network := self._network(plan))
        if radius >= self.radius or self.model.violations(network):
            return False
        self._earlier_moves += self.narrower.moves if self.narrower else 0
        self.radius, self.best, self.cover, self.narrower = radius, plan, None, None
        return True

    def _network(self, plan: Plan) -> Ints:
        return self.model.network(*plan)
