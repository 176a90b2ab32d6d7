"""What DEAP's tutorials do with a toolbox, done with ours."""

import functools
import multiprocessing
import pickle
import random
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from deap import algorithms, base, creator, tools
from hypothesis import given
from hypothesis import strategies as st

import sahlp_deap as sahlp
from examples.pareto_front import front
from sahlp_deap.search.toolbox import ALIASES
from tests.networks import examples, instances, reps, seeds

DEMO = sahlp.load("demo")
SHORT = {"generations": 6, "population_size": 20}
creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
for parent in (list, sahlp.ListChromosome, sahlp.SetChromosome):
    creator.create(f"Own{parent.__name__}", parent, fitness=creator.FitnessMin, notes=list)
CLASSES = [creator.Ownlist, creator.OwnListChromosome, creator.OwnSetChromosome]
gas = st.sampled_from([1, 2, 3, "memetic"])


def course(result):
    """All of a run that a seed decides."""
    return result.allocation, [(at, cost) for at, _, cost in result.improvements], result.logbook.select("avg")


def watching(function):
    return lambda *arguments, **named: function(*arguments, **named)


def own_cost(individual):
    return (sahlp.evaluate(DEMO, individual) + 1e9 * len(sahlp.violations(DEMO, individual)),)


@pytest.mark.parametrize("method", [one for one in ("fork", "spawn") if one in multiprocessing.get_all_start_methods()])
def test_a_pool_changes_no_result(method):
    def by_deap(mapper):
        random.seed(0)
        toolbox = sahlp.make_toolbox(DEMO, seed=1)
        toolbox.register("map", mapper)
        population, _ = algorithms.eaSimple(toolbox.population(n=20), toolbox, 0.6, 0.4, 3, verbose=False)
        return [(one, one.fitness.values) for one in population]

    def by_evolve(mapper):
        toolbox = sahlp.make_toolbox(DEMO, seed=1, **SHORT)
        toolbox.register("evaluate", own_cost)
        toolbox.register("map", lambda *arguments: mapped.append(1) or mapper(*arguments))
        return course(sahlp.evolve(toolbox))

    mapped = []
    with multiprocessing.get_context(method).Pool(2) as pool:
        assert by_deap(pool.map) == by_deap(map)
        assert by_evolve(pool.map) == by_evolve(map)
    assert mapped


@pytest.mark.parametrize("kind", CLASSES)
@pytest.mark.parametrize("ga", [2, "memetic"])
def test_every_operator_keeps_the_class_the_fitness_and_the_attributes(kind, ga):
    toolbox = sahlp.make_toolbox(DEMO, ga, individual=kind, **SHORT)
    first, second = population = toolbox.population(n=2)
    for one in population:
        one.fitness.values, one.name = toolbox.evaluate(one), "mine"
        one.notes.append("seen")
    made = [toolbox.clone(first), *toolbox.select(population, 2), *toolbox.survive([first], [second])]
    made += [*toolbox.mate(first, second), *toolbox.mutate(first), *toolbox.repair(first)]
    made += toolbox.improve(first) if ga == "memetic" else []
    made += sahlp.evolve(toolbox, population=[toolbox.clone(one) for one in population * 4]).population
    for one in made:
        assert type(one) is kind
        assert type(one.fitness) is creator.FitnessMin
        assert one.name == "mine"
        assert one.notes == ["seen"]
    assert made[0].notes is not first.notes


@pytest.mark.parametrize(("kind", "message"), [(tuple, "derives from list"), (list, "has no fitness")])
def test_a_class_that_cannot_be_an_individual_is_refused(kind, message):
    with pytest.raises(sahlp.InputError, match=message):
        sahlp.make_toolbox(DEMO, individual=kind)


@given(gas, reps, seeds, st.sets(st.sampled_from(ALIASES), min_size=1).map(sorted))
def test_a_decorator_that_only_watches_changes_nothing(ga, rep, seed, aliases):
    plain, watched = (sahlp.make_toolbox(DEMO, ga, rep, seed, **SHORT) for _ in range(2))
    for alias in filter(functools.partial(hasattr, watched), aliases):
        watched.decorate(alias, watching)
    assert course(sahlp.evolve(watched)) == course(sahlp.evolve(plain))


def test_history_has_the_genealogy_of_the_undecorated_run(data):
    toolbox, history = sahlp.make_toolbox(sahlp.load("50TT"), 2, seed=1, generations=10), tools.History()
    toolbox.decorate("mate", history.decorator)
    toolbox.decorate("mutate", history.decorator)
    result = sahlp.evolve(toolbox)
    assert result.cost == pytest.approx(423_987.34, abs=0.005)
    assert max(len(history.getGenealogy(one)) for one in result.population if hasattr(one, "history_index")) > 10


def test_a_decorator_that_changes_a_child_counts():
    def one_hub(function):
        return lambda one: (type(function(one)[0])([3] * len(one)),)

    instance = sahlp.Instance(DEMO.flow, DEMO.distance, DEMO.fixed_cost)
    toolbox = sahlp.make_toolbox(instance, generations=1, population_size=10, mutation_rate=1, elites=0)
    toolbox.decorate("mutate", one_hub)
    assert sahlp.evolve(toolbox).population == [[3] * DEMO.size] * 10


@pytest.mark.parametrize("ga", [2, "memetic"])
def test_statistics_a_hall_of_fame_and_a_callback_see_the_run_and_leave_it_alone(ga):
    def meddling(generation, population):
        seen.append(generation)
        random.random()
        population[0][:] = [0] * DEMO.size

    stats, best, seen = tools.Statistics(lambda one: len(one.hubs)), tools.HallOfFame(3), []
    stats.register("hubs", np.mean)
    result = sahlp.evolve(sahlp.make_toolbox(DEMO, ga, **SHORT), stats=stats, halloffame=best, callback=meddling)
    assert course(result) == course(sahlp.evolve(sahlp.make_toolbox(DEMO, ga, **SHORT)))
    assert seen == result.logbook.select("gen") == list(range(7))
    assert result.logbook.select("hubs")[-1] == np.mean([len(one.hubs) for one in result.population])
    assert best[0].fitness.values[0] == pytest.approx(result.cost)


def test_a_callback_stops_the_run():
    result = sahlp.evolve(sahlp.make_toolbox(DEMO, **SHORT), callback=lambda generation, _: generation == 2)
    assert result.stopped_by == "callback"
    assert result.generations == 2


@examples(40)
@given(instances(), gas, reps, seeds, st.integers(0, 5))
def test_a_pickled_run_goes_on_as_if_unbroken(instance, ga, rep, seed, generation):
    whole, broken = (sahlp.make_toolbox(instance, ga, rep, seed, **SHORT) for _ in range(2))
    try:
        unbroken = sahlp.evolve(whole)
        population = sahlp.evolve(broken, callback=lambda at, _: at == generation).population
    except sahlp.InfeasibleError:
        return
    toolbox, population = pickle.loads(pickle.dumps((broken, population)))
    resumed = sahlp.evolve(toolbox, population=population)
    assert resumed.population == unbroken.population
    assert resumed.cost == unbroken.cost


def test_ten_generations_and_ten_more_in_a_new_process_are_twenty():
    toolboxes = [sahlp.make_toolbox(DEMO, ga, generations=10, population_size=20) for ga in (2, "memetic")]
    Path("checkpoint").write_bytes(pickle.dumps([(one, sahlp.evolve(one).population) for one in toolboxes]))
    code = (
        "import pickle, sys, sahlp_deap as sahlp; saved = pickle.load(open('checkpoint', 'rb'))\n"
        "pickle.dump([sahlp.evolve(one, population=population) for one, population in saved], sys.stdout.buffer)"
    )
    for ga, resumed in zip(
        (2, "memetic"), pickle.loads(subprocess.check_output([sys.executable, "-c", code])), strict=True
    ):
        unbroken = sahlp.evolve(sahlp.make_toolbox(DEMO, ga, generations=20, population_size=20))
        assert resumed.population == unbroken.population
        assert resumed.cost == unbroken.cost


def test_nsga_2_finds_a_front_of_feasible_networks():
    found = front(DEMO, size=24, generations=20)
    costs, distances = np.transpose([one.fitness.values for one in found])
    assert len(found) > 2
    assert (np.diff(costs) > 0).all()
    assert (np.diff(distances) < 0).all()
    assert costs == pytest.approx([sahlp.evaluate(DEMO, one) for one in found])
    assert not any(sahlp.violations(DEMO, one) for one in found)


def test_evolve_refuses_two_objectives_and_says_what_to_use():
    by_evaluate = sahlp.make_toolbox(DEMO, **SHORT)
    by_evaluate.register("evaluate", lambda one: (1, 2))
    for toolbox in (sahlp.make_toolbox(DEMO, individual=creator.Network), by_evaluate):
        with pytest.raises(sahlp.InputError, match=r"eaMuPlusLambda, with tools\.selNSGA2"):
            sahlp.evolve(toolbox)


def test_deaps_own_ways_of_making_and_varying_individuals_work():
    toolbox = sahlp.make_toolbox(DEMO, individual=creator.Ownlist)
    toolbox.register("select", tools.selBest)
    toolbox.register("individual", tools.initIterate, creator.Ownlist, lambda: [random.randrange(40)] * 40)
    islands = [[toolbox.repair(toolbox.individual())[0] for _ in range(6)] for _ in range(2)]
    islands = [algorithms.eaMuCommaLambda(one, toolbox, 6, 12, 0.5, 0.5, 2, verbose=False)[0] for one in islands]
    tools.migRing(islands, 2, tools.selBest)
    for one in (*islands[0], *islands[1]):
        assert one.fitness.values[0] == pytest.approx(sahlp.evaluate(DEMO, one))
