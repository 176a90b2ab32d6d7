"""Having a search's kernels in memory before it starts, so that compiling is never counted as its time."""

import functools
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from sahlp_deap.compiled.ahead import compile_kernels_of, load_kernels_of
from sahlp_deap.compiled.threads import thread_count
from sahlp_deap.evolution.algorithms import GA_2
from sahlp_deap.evolution.built_in import BUILT_IN, overloads
from sahlp_deap.evolution.settings import Settings, settings_for
from sahlp_deap.operators.census import census
from sahlp_deap.plugins.functions import plugins_of
from sahlp_deap.plugins.python_operators import steps_of
from sahlp_deap.problem.feasibility import is_restricted
from sahlp_deap.problem.instance import Instance
from sahlp_deap.problem.model import model_of
from sahlp_deap.search.toolbox import toolbox_for


class Traits(NamedTuple):
    """All that decides which kernels an instance needs."""

    capacitated: bool = False
    restricted: bool = False
    linear: bool = False
    counted: bool = False  # the number of hubs is given
    multiple: bool = False
    vehicles: bool = False  # on the trunk lanes

    @property
    def tiny(self) -> Instance:
        forbidden = [[0, np.inf], [0, 0]] if self.restricted else None
        capacity, transfer = 4 if self.capacitated else None, 0 if self.linear else 1
        model: Any = {"num_hubs": 1 if self.counted else None, "multiple_allocation": self.multiple}
        model["trunk_vehicle"] = 1.5 if self.vehicles else None
        return Instance(
            np.ones((2, 2)), 1 - np.eye(2), None, capacity, transfer=transfer, assignment_cost=forbidden, **model
        )


def traits_of(instance: Instance) -> Traits:
    limited = (instance.capacity is not None, is_restricted(instance))
    is_linear = model_of(instance).is_linear
    has_vehicles = bool(instance.trunk_vehicle) and not is_linear
    return Traits(*limited, is_linear, bool(instance.num_hubs), instance.multiple_allocation, has_vehicles)


def load_kernels(settings: Settings, traits: Traits, threads: int | None = None) -> None:
    if settings.algorithm.function is None:
        load_once(rehearse_search, thread_count(threads), traits=traits, **built_in_parts(settings))


def compile_kernels(searches: Iterable[tuple[Settings, Traits]]) -> None:
    """For all these searches at once, so that workers find them on disk."""
    built_in = [(built_in_parts(one), traits) for one, traits in searches if one.algorithm.function is None]

    def rehearse() -> None:
        for parts, traits in {repr(one): one for one in built_in}.values():
            rehearse_search(traits=traits, **parts)

    compile_kernels_of(rehearse, thread_count())


def built_in_parts(settings: Settings) -> dict[str, Any]:
    own = plugins_of(settings)
    return {"rep": settings.rep, "has_plugins": bool(own)} | {
        kind: getattr(settings, kind) for kind in BUILT_IN if kind not in own
    }


def rehearse_search(rep: str, has_plugins: bool, traits: Traits, **operators: Any) -> None:
    """Each step once, on no networks at all."""
    instance = traits.tiny
    toolbox = toolbox_for(instance, settings_for(GA_2.name, rep=rep, elites=0, **operators), 0)
    nobody = toolbox.workspace.blank(0)
    further = {"mate": (0.0,), "mutate": (0.0,), "survive": (nobody,), "select": (nobody,)}
    for alias, step in steps_of(toolbox).items():
        step(nobody, *further.get(alias, ()))
    census(nobody.cost)
    if toolbox.workspace.hub_set_costs:
        toolbox.workspace.hub_set_costs.rehearse()
    nobody.read(instance.size)
    if has_plugins or toolbox.workspace.settings.starts_greedily:
        nobody.write(np.empty((0, instance.size)))
    if toolbox.workspace.settings.is_penalised:
        overloads(toolbox.workspace, nobody)


@functools.cache
def load_once(rehearse: Callable[..., None], cores: int, **arguments: Any) -> None:
    load_kernels_of(lambda: rehearse(**arguments), cores)
