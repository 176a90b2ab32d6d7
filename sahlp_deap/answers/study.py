"""All that one answer holds, as the screen and the files get it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from sahlp_deap.answers.design import Design
from sahlp_deap.answers.failures import Failure
from sahlp_deap.answers.scenarios import Regret
from sahlp_deap.answers.solving import Attempt
from sahlp_deap.reading.account import Reading


@dataclass(frozen=True)
class Study:
    design: Design | None  # the chosen one. It is None if no number of hubs has one, or if none fits every scenario.
    reading: Reading = field(default_factory=Reading)
    hub_counts: Sequence[Attempt] = ()  # which files call `scenarios`
    regrets: Sequence[Regret] = ()
    failures: Sequence[Failure] = ()
    services: Sequence[Attempt] = ()

    @property
    def variants(self) -> dict[str, Attempt]:
        """Each number of hubs or each service, by the name of its folder."""
        by_count = {f"{one.variant}-hubs": one for one in self.hub_counts}
        return by_count | {one.variant.folder: one for one in self.services}
