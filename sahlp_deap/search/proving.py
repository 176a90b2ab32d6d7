"""`certify`: a search for the best network, and then a bound on how much better any other can be."""

import math
import threading
import time
from contextlib import nullcontext
from dataclasses import replace
from typing import Any, cast

import numpy as np

from sahlp_deap.compiled.threads import thread_count
from sahlp_deap.errors import InfeasibleError
from sahlp_deap.evolution.algorithms import MEMETIC
from sahlp_deap.evolution.settings import settings_for
from sahlp_deap.exact.branching import Brancher
from sahlp_deap.exact.certify import Proof
from sahlp_deap.exact.clock import Clock
from sahlp_deap.models.choice import Choice, choose
from sahlp_deap.output.terminal import status_line
from sahlp_deap.problem.arrays import rules_of
from sahlp_deap.problem.cover import TooFewHubsError, covering_hubs
from sahlp_deap.problem.facilities import Facilities
from sahlp_deap.problem.feasibility import is_restricted
from sahlp_deap.problem.instance import Instance, checksum
from sahlp_deap.problem.models.as_facilities import is_restatable, restated
from sahlp_deap.search.solve import search
from sahlp_deap.search.toolbox import check_search
from sahlp_deap.search.warm_up import (
    Traits,
    built_in_parts,
    call_search_kernels,
    load_kernels,
    load_once,
    simpler_traits,
    traits_of,
)
from sahlp_deap.system.interrupts import NothingYet, catching_interrupt

# A proof's first steps cannot be cut short. They take about so many seconds for each pair of nodes, and are begun only
# if they would end at most so late.
SECONDS_FOR_A_PAIR, MOST_LATE = 1e-7, 0.3
SEARCH_SHARE = 0.7  # of the time limit goes to the memetic GA, if it is still gaining much. Else it yields sooner.


def certify(
    instance: Instance | Facilities,
    time_limit: float | None = None,
    *,
    seed: int = 0,
    initial: Any = None,
    progress: bool | None = None,
    threads: int | None = None,
) -> Proof:
    """Find the best network and prove it optimal. At the time limit, or on Ctrl-C, return the bound so far.

    Args:
        instance: The problem, from `load`, `Instance` or `Facilities`.
        time_limit: In seconds. By default it runs until the proof is complete.
        seed: Of the search for a first network.
        initial: A network, in any form that `describe` takes, for that search to start from.
        progress: Whether to show the gap on standard error. By default it does if that is a terminal.
        threads: How many cores to use; by default all. The result does not depend on it.

    Returns:
        The best network found, and a cost that no network can beat.
    """
    choice = choose(instance)
    return replace(_proof(choice, time_limit, seed, initial, progress, threads), _checksum=checksum(instance))


def _proof(
    choice: Choice, time_limit: float | None, seed: int, initial: Any, progress: bool | None, threads: int | None
) -> Proof:
    cores, model = thread_count(threads), choice.model
    try:
        check_search(choice.model, settings_for(MEMETIC.name, time_limit=time_limit))
    except InfeasibleError as error:
        return Proof(math.inf, math.inf, None, 0.0, str(error))
    if is_restatable(model):
        began, sites = time.perf_counter(), restated(model)
        start = None if initial is None else sites.network_for(model.as_network(initial))
        left = time_limit and max(time_limit - 2 * (time.perf_counter() - began), 0)
        proof = _proof(choose(sites.facilities), left, seed, start, progress, threads)
        if proof.allocation is None:
            reason = _why_infeasible(model, Clock(None, threading.Event())) if proof.infeasible else None
            return replace(proof, reason=reason)
        return replace(proof, **model.reported(sites.network_from(proof)), _hubs=None, _objective=None)
    load_once(call_proof_kernels, cores, traits=traits_of(choice))  # which the time limit does not count
    if model.is_large and not model.has_one_hub_per_node:  # its search and its first bound borrow other models'
        load_kernels(settings_for(MEMETIC.name), simpler_traits(choice), cores)
        load_once(call_proof_kernels, cores, traits=Traits("facility location", model.instance.capacity is not None))
    if time_limit is not None and model.shows_nodes:
        Brancher(
            cast(Any, Traits().tiny.model), np.arange(2)
        )  # nor loading scipy's clustering, which a first split would do
    with catching_interrupt() as interrupt, status_line(progress) as show, _limiting_numpy(threads):
        clock = Clock(time_limit, interrupt)
        settings = settings_for(MEMETIC.name, time_limit=None if time_limit is None else SEARCH_SHARE * time_limit)
        settings = replace(settings, patience=choice.parts.patience_before_a_proof(model) or settings.patience)
        shortfall = ""
        try:
            found = search(
                choice, settings, seed, initial, cores, lambda state: show(state.describe), clock.limit, may_yield=True
            )
        except TooFewHubsError as error:
            return Proof(math.inf, math.inf, None, clock.seconds, str(error))
        except (InfeasibleError, NothingYet) as error:
            found, shortfall = None, getattr(error, "shortfall", "")
        if model.shows_nodes and max(clock.left, 0) + MOST_LATE < SECONDS_FOR_A_PAIR * model.size**2:
            if found is None:
                return Proof(0.0, math.inf, None, clock.seconds, _shortfall=shortfall)
            return Proof(0.0, found.cost, found.allocation, clock.seconds, _objective=found._objective)
        proof = choice.parts.prove(model, found, clock, show, cores)
        if proof.infeasible:
            return replace(proof, reason=f"{_why_infeasible(model, clock)} {shortfall}".rstrip())
        return proof if proof.allocation is not None else replace(proof, _shortfall=shortfall)


def _why_infeasible(model: Any, clock: Clock) -> str:
    if not model.shows_nodes:
        return "Proven infeasible: no set of sites serves every customer within the capacities and the rules."
    try:
        if is_restricted(model.instance):
            covering_hubs(model, rules_of(model).forced, clock.interrupt, clock.left)
    except TooFewHubsError as error:
        return str(error)
    return f"Proven infeasible: no network {model.rules}."


def call_proof_kernels(traits: Traits) -> None:
    """Search and bound a tiny network, which calls each kernel that a proof needs."""
    call_search_kernels(**built_in_parts(settings_for(MEMETIC.name)), traits=traits)
    tiny = Traits(traits.model).tiny
    tiny.parts.call_proof_kernels(tiny.model, Clock(None, threading.Event()))


def _limiting_numpy(threads: int | None) -> Any:
    """A context in which numpy's matrix products use no more threads than the user has given."""
    if threads is None:
        return nullcontext()
    from threadpoolctl import threadpool_limits

    return threadpool_limits(threads)
