"""The Single Allocation Hub Location Problem. The names exported here are the public interface."""

from sahlp_deap.chromosomes.individuals import ListChromosome, SetChromosome
from sahlp_deap.errors import InfeasibleError, InputError, InputWarning, SahlpError
from sahlp_deap.evolution.loop import evolve
from sahlp_deap.evolution.result import Result
from sahlp_deap.evolution.solve import solve
from sahlp_deap.evolution.toolbox import make_toolbox
from sahlp_deap.exact.certify import Proof, certify
from sahlp_deap.problem.cost import evaluate
from sahlp_deap.problem.feasibility import violations
from sahlp_deap.problem.instance import Instance
from sahlp_deap.reading.loading import load

__all__ = [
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
    "evaluate",
    "evolve",
    "load",
    "make_toolbox",
    "solve",
    "violations",
]
