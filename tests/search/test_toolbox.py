import random
import statistics

import pytest
from deap import algorithms, base, tools

import sahlp_deap as sahlp

DEMO = sahlp.load("demo")
SHORT = {"generations": 5, "population_size": 30}


@pytest.mark.parametrize("rep", ["list", "set"])
@pytest.mark.parametrize("ga", [1, 2, 3, "memetic"])
def test_the_toolbox_runs_under_stock_deap(ga, rep):
    random.seed(0)
    toolbox, best = sahlp.make_toolbox(DEMO, ga, rep), tools.HallOfFame(1)
    assert isinstance(toolbox, base.Toolbox)
    population = toolbox.population(n=20)
    at_first = statistics.median(toolbox.evaluate(one)[0] for one in population)
    population, _ = algorithms.eaSimple(population, toolbox, 0.6, 0.4, 8, halloffame=best, verbose=False)
    assert statistics.median(one.fitness.values[0] for one in population) < at_first
    assert best[0].fitness.values[0] == pytest.approx(sahlp.evaluate(DEMO, best[0].allocation))
    assert sahlp.violations(DEMO, best[0].allocation) == []


@pytest.mark.parametrize(
    "alias", ["population", "select", "mate", "mutate", "repair", "improve", "evaluate", "survive"]
)
def test_the_loop_takes_each_operator_from_the_toolbox(alias):
    toolbox, calls = sahlp.make_toolbox(DEMO, "memetic", "set", **SHORT), []

    def counted(function):
        return lambda *args, **kwargs: calls.append(1) or function(*args, **kwargs)

    toolbox.decorate(alias, counted)
    assert sahlp.violations(DEMO, sahlp.evolve(toolbox).allocation) == []
    assert calls


@pytest.mark.parametrize(("rep", "kind"), [("list", list), ("set", dict)])
def test_own_operators_get_their_representation_at_their_rate(rep, kind):
    seen = []

    def cross(first, second, instance):
        seen.append((isinstance(first, kind), instance))
        return second, first

    sahlp.solve(DEMO, 2, rep, crossover=cross, crossover_rate=1, **SHORT)
    assert seen == [(True, DEMO)] * 5 * 15


def test_own_operators_that_use_global_randomness_repeat_and_leave_it_as_it_was():
    def mutate(individual):
        node = random.randrange(len(individual))
        individual[node] = node
        return (individual,)

    state = random.getstate()
    first = sahlp.solve(DEMO, 2, mutation=mutate, **SHORT)
    assert random.getstate() == state
    random.random()
    assert sahlp.solve(DEMO, 2, mutation=mutate, **SHORT).allocation == first.allocation


@pytest.mark.parametrize("returned", [None, ([99] * 40,), ([1, 0] * 20,), ([0],)])
def test_an_operator_that_returns_no_network_is_named(returned):
    def broken(individual):
        return returned

    with pytest.raises(sahlp.InputError, match="'broken' returned no valid network"):
        sahlp.solve(DEMO, 2, mutation=broken, **SHORT)
