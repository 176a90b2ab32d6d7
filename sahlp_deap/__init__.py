"""The Single Allocation Hub Location Problem. The names exported here are the public interface."""

from sahlp_deap.chromosomes.individuals import ListChromosome, SetChromosome
from sahlp_deap.errors import InfeasibleError, InputError, InputWarning, SahlpError
from sahlp_deap.evolution.result import Result
from sahlp_deap.exact.certify import Proof, certify
from sahlp_deap.problem.instance import Instance
from sahlp_deap.problem.model import evaluate, violations
from sahlp_deap.reading.load import load
from sahlp_deap.search.solve import evolve, solve
from sahlp_deap.search.toolbox import make_toolbox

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
