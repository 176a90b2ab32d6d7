"""The Single Allocation Hub Location Problem. The names exported here are the public interface."""

import importlib
from typing import TYPE_CHECKING, Any

from sahlp_deap.errors import InfeasibleError, InputError, InputWarning, SahlpError

if TYPE_CHECKING:
    from sahlp_deap.analysis.runs.frames import runs, traces
    from sahlp_deap.answers.answer import Answer, compare, describe
    from sahlp_deap.chromosomes.individuals import ListChromosome, SetChromosome
    from sahlp_deap.evolution.result import Result
    from sahlp_deap.exact.certify import Proof
    from sahlp_deap.instances.generator import generate
    from sahlp_deap.instances.saved import save
    from sahlp_deap.models.costing import evaluate, violations
    from sahlp_deap.problem.facilities import Facilities
    from sahlp_deap.problem.instance import Instance
    from sahlp_deap.reading.load import load
    from sahlp_deap.search.proving import certify
    from sahlp_deap.search.solve import evolve, solve
    from sahlp_deap.search.toolbox import make_toolbox

__all__ = [
    "Answer",
    "Facilities",
    "InfeasibleError",
    "InputError",
    "InputWarning",
    "Instance",
    "ListChromosome",
    "Proof",
    "Result",
    "SahlpError",
    "SetChromosome",
    "certify",
    "compare",
    "describe",
    "evaluate",
    "evolve",
    "generate",
    "load",
    "make_toolbox",
    "runs",
    "save",
    "solve",
    "traces",
    "violations",
]
# Each is imported on first use, since every command starts here and numba takes long to load.
_HOMES = {
    "answers.answer": ("Answer", "compare", "describe"),
    "chromosomes.individuals": ("ListChromosome", "SetChromosome"),
    "evolution.result": ("Result",),
    "exact.certify": ("Proof",),
    "search.proving": ("certify",),
    "problem.facilities": ("Facilities",),
    "problem.instance": ("Instance",),
    "models.costing": ("evaluate", "violations"),
    "instances.generator": ("generate",),
    "instances.saved": ("save",),
    "analysis.runs.frames": ("runs", "traces"),
    "reading.load": ("load",),
    "search.solve": ("evolve", "solve"),
    "search.toolbox": ("make_toolbox",),
}


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:  # or a misspelt name would pass the check

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(importlib.import_module(f"{__name__}.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
