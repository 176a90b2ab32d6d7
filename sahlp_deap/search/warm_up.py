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
from sahlp_deap.models.choice import MODELS, Choice, choose
from sahlp_deap.operators.population_statistics import fitness_statistics
from sahlp_deap.plugins.functions import plugins_of
from sahlp_deap.problem.feasibility import is_restricted
from sahlp_deap.search.toolbox import steps_of, toolbox_for


class Traits(NamedTuple):
    """All that decides which kernels an instance needs."""

    model: str = "single allocation"
    capacitated: bool = False
    restricted: bool = False
    counted: bool = False  # the number of hubs is given
    sized: bool = False

    @property
    def tiny(self) -> Choice:
        """An instance of two nodes that has these traits."""
        arguments = {
            "assignment_cost": [[0, np.inf], [0, 0]] if self.restricted else None,
            "num_hubs": 1 if self.counted else None,
            "hub_sizes": [(4, 1)] if self.sized else None,
        }
        return choose(MODELS[self.model].tiny(self.capacitated, **arguments))


def traits_of(choice: Choice) -> Traits:
    instance = choice.model.instance
    if not choice.model.shows_nodes:
        return Traits(choice.name, instance.most_load is not None or instance.service_level < 1)
    rules = (is_restricted(instance), bool(instance.num_hubs), bool(instance.hub_sizes))
    return Traits(choice.name, instance.most_load is not None, *rules)


def simpler_traits(choice: Choice) -> Traits:
    """The traits of the simpler instance with which the search of a large one begins."""
    traits = traits_of(choice)
    return traits if choice.model.has_one_hub_per_node else traits._replace(model="single allocation")


def load_kernels(settings: Settings, traits: Traits, threads: int | None = None) -> None:
    """Compile the kernels of a search, or load them from the cache, unless this process has them."""
    if settings.algorithm.function is None:
        load_once(call_search_kernels, thread_count(threads), traits=traits, **built_in_parts(settings))


def compile_kernels(searches: Iterable[tuple[Settings, Traits]]) -> None:
    """Compile the kernels of all these searches at once, so that workers find them on disk."""
    built_in = [(built_in_parts(one), traits) for one, traits in searches if one.algorithm.function is None]

    def call_kernels() -> None:
        for parts, traits in {repr(one): one for one in built_in}.values():
            call_search_kernels(traits=traits, **parts)

    compile_kernels_of(call_kernels, thread_count())


def built_in_parts(settings: Settings) -> dict[str, Any]:
    """The arguments of `call_search_kernels` for these settings."""
    own = plugins_of(settings)
    return {"rep": settings.rep, "has_plugins": bool(own)} | {
        kind: getattr(settings, kind) for kind in BUILT_IN if kind not in own
    }


def call_search_kernels(rep: str, has_plugins: bool, traits: Traits, **operators: Any) -> None:
    """Call each step of a search once, on no networks at all."""
    toolbox = toolbox_for(traits.tiny, settings_for(GA_2.name, rep=rep, elites=0, **operators), 0)
    workspace, nobody = toolbox.workspace, toolbox.workspace.blank(0)
    further = {"mate": (0.0,), "mutate": (0.0,), "survive": (nobody,), "select": (nobody,)}
    for alias, step in steps_of(toolbox).items():
        step(nobody, *further.get(alias, ()))
    fitness_statistics(nobody.cost)
    workspace.search.call_kernels()
    nobody.read(workspace.size)
    if has_plugins or workspace.settings.starts_greedily:
        nobody.write(np.empty((0, workspace.size)))
    if workspace.settings.is_penalised:
        overloads(workspace, nobody)


@functools.cache
def load_once(call_kernels: Callable[..., None], cores: int, **arguments: Any) -> None:
    load_kernels_of(lambda: call_kernels(**arguments), cores)
