"""Single allocation with a limit on transit times, or with the least longest one (p-hub centre; Campbell 1994)."""

from dataclasses import dataclass
from decimal import ROUND_CEILING, Context
from functools import cached_property

import numpy as np

from sahlp_deap.compiled import Ints
from sahlp_deap.problem.checks import SLACK
from sahlp_deap.problem.models.whole_vehicles import WholeVehicles
from sahlp_deap.problem.transit import deadline, most_late, percent, transit_times


@dataclass(frozen=True)
class DeliveryTimes(WholeVehicles):
    """The model in which times rule networks out, or rank them. Its costs are those of its base, vehicles or not."""

    def longest_and_late(self, hub_of: Ints) -> tuple[float, float]:
        """A network's longest transit time, and the flow that is late."""
        if known := self._latest.get(key := hub_of.astype(np.int32).tobytes()):
            return known
        longest = late = 0.0
        for origins, times in transit_times(self.instance, hub_of):
            flow = self.instance.flow[origins]
            longest = max(longest, float(times.max(where=flow > 0, initial=0)))
            late += float(np.sum(flow, where=times > deadline(self.instance)))
        self._latest.clear()
        self._latest[key] = longest, late
        return longest, late

    def objective(self, hub_of: Ints) -> float:
        return self.longest_and_late(hub_of)[0] if self.breaks_ties else self.cost(hub_of)

    @property
    def objective_name(self) -> str:
        return "longest transit time" if self.breaks_ties else "cost"

    @property
    def breaks_ties(self) -> bool:
        return self.instance.objective == "worst"

    def violations(self, hub_of: Ints) -> list[str]:
        instance, found = self.instance, super().violations(hub_of)
        if instance.limits_transit and self.longest_and_late(hub_of)[1] > most_late(instance):
            level = f"The service level is {100 * instance.service_level:.10g}%"
            found.append(f"{level} (max_transit), but the network {self.punctuality(hub_of)}.")
        return found

    def punctuality(self, hub_of: Ints) -> str:
        """What a network delivers on time and at all, as the end of a sentence."""
        instance, (longest, late) = self.instance, self.longest_and_late(hub_of)
        share = percent(1 - late / instance.supply.sum())
        enough = Context(5, ROUND_CEILING).create_decimal(longest / (1 + SLACK))  # as a limit, it would be met
        return f"delivers {share} of the flow within {instance.max_transit:,.10g}, and all within {float(enough):,.10g}"

    @property
    def rules(self) -> str:
        instance = self.instance
        share = "all" if instance.service_level == 1 else f"{100 * instance.service_level:.10g}%"
        timely = f"delivers {share} of the flow within {instance.max_transit or 0:,.10g} and "
        return (timely if instance.limits_transit else "") + super().rules

    @property
    def is_linear(self) -> bool:
        return False

    @cached_property
    def _latest(self) -> dict[bytes, tuple[float, float]]:
        """The figures of the last network, which is asked about several times."""
        return {}

    @property
    def _usual_cost(self) -> float:
        return self.ceiling / 20
