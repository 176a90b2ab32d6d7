"""The parts of an instance, gathered from files and options before it is built."""

from dataclasses import dataclass
from typing import Any

from sahlp_deap.instances.readers.roster import Roster


@dataclass
class Draft:
    layout: str = "tables"
    roster: Roster | None = None
    flow: Any = None
    distance: Any = None
    distance_source: str = ""
    coordinates: Any = None
    geographic: bool = False
    fixed_cost: Any = None
    capacity: Any = None
    collection: float = 1.0
    transfer: float | None = None
    distribution: float = 1.0
    num_hubs: int | None = None
    stated_hubs: int | None = None  # a file's own count, which holds only if hubs cost nothing

    def reorder(self, order: Any) -> None:
        """Node k becomes what node `order[k]` was."""
        for part in ("flow", "distance", "coordinates", "fixed_cost", "capacity"):
            if (values := getattr(self, part)) is not None:
                setattr(self, part, values[order][:, order] if part in ("flow", "distance") else values[order])
