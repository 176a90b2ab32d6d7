import itertools
import time

import numba
import numpy as np
import pytest
from deap import tools
from hypothesis import given
from hypothesis import strategies as st

import sahlp_deap as sahlp
from examples.annealing import anneal, first_network
from sahlp_deap.evolution.built_in import BUILT_IN
from tests.networks import examples

DEMO = sahlp.load("demo")
SHORT = {"generations": 5, "population_size": 30}
START = first_network(DEMO)


@examples(40)
@given(
    st.fixed_dictionaries({kind: st.sampled_from(list(names)) for kind, names in BUILT_IN.items()}),
    st.sampled_from([2, "memetic"]),
)
def test_any_mix_of_built_in_operators_gives_a_true_answer_or_none(operators, ga):
    roomy = sahlp.load("demo", capacities=2 * DEMO.capacity)
    result = sahlp.solve(roomy, ga, generations=20, population_size=30, **operators)
    assert sahlp.violations(roomy, result.allocation) == []
    assert result.cost == pytest.approx(result.improvements[-1][2])


def test_the_memetic_ga_is_ga_2_with_other_operators():
    operators = {
        "creation": "few_hubs",
        "crossover": "regional",
        "mutation": "kick",
        "repair": "hub_rules",
        "improvement": "local_search",
        "survival": "niches",
    }
    numbers = {
        "population_size": 40,
        "tournament_size": 2,
        "demote_lone_hubs": False,
        "crossover_rate": 0.5,
        "mutation_rate": 0.8,
    }
    built, memetic = sahlp.solve(DEMO, 2, generations=3, **operators, **numbers), sahlp.solve(DEMO, generations=3)
    assert [(at, cost) for at, _, cost in built.improvements] == [(at, cost) for at, _, cost in memetic.improvements]


def test_a_penalty_grows_with_the_overload_and_repairs_nothing():
    toolbox = sahlp.make_toolbox(DEMO, repair="penalty")
    one_hub = sahlp.ListChromosome([0] * DEMO.size)
    share = 1 - DEMO.capacity[0] / DEMO.supply.sum()
    assert toolbox.repair(one_hub) == ([0] * DEMO.size,)
    assert toolbox.evaluate(one_hub)[0] == pytest.approx(sahlp.evaluate(DEMO, one_hub) * (1.05 + 5 * share))
    assert toolbox.evaluate(sahlp.ListChromosome(START))[0] == pytest.approx(sahlp.evaluate(DEMO, START))


@pytest.mark.parametrize("rep", ["list", "set"])
def test_every_step_can_be_the_users_and_gets_the_params_that_it_names(rep):
    seen = set()

    def note(kind, result, *values):
        seen.add((kind, *values))
        return result

    own = {
        "creation": lambda instance, a: note("creation", first_network(instance), a),
        "selection": lambda individuals, k, b=0: note("selection", tools.selBest(individuals, k), b),
        "crossover": lambda first, second: note("crossover", (second, first)),
        "mutation": lambda individual, a, b: note("mutation", (individual,), a, b),
        "repair": lambda individual, c="usual": note("repair", (individual,), c),
        "improvement": lambda individual, *, a: note("improvement", (individual,), a),
        "survival": lambda parents, children: note("survival", tools.selBest(parents + children, len(parents))),
    }
    assert sahlp.solve(DEMO, 2, rep, params={"a": 1, "b": 2}, **own, **SHORT).allocation == START.tolist()
    assert seen == {
        ("creation", 1),
        ("selection", 2),
        ("crossover",),
        ("mutation", 1, 2),
        ("repair", "usual"),
        ("improvement", 1),
        ("survival",),
    }


def test_a_network_that_breaks_the_rules_on_hubs_is_never_the_best():
    instance, calls = sahlp.load("demo", capacities=1e9, num_hubs=2), itertools.count()
    better = sahlp.solve(sahlp.load("demo", capacities=1e9), generations=3).allocation
    result = sahlp.solve(instance, improvement=lambda one: (better if next(calls) % 2 else one,), **SHORT)
    assert len(result.hubs) == 2
    assert len(set(better)) > 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"selection": tools.selTournament, "params": {"tournsiz": 3}},
            "params.tournsiz is taken by none.*'tournsize'",
        ),
        ({"selection": "deap.tools.selTournament"}, "needs 'tournsize'. Give params.tournsize"),
        ({"selection": tools.selBest, "params": {"k": 3}}, "params.k is taken by none"),
        ({"params": {"rng": 3}, "mutation": lambda one, rng: (one,)}, "params.rng is taken by none"),
        ({"params": 3}, "params takes names and values"),
        ({"crossover": lambda one: (one,)}, r"must take \(first, second\)"),
        ({"survival": "nichse"}, "Did you mean 'niches'"),
        ({"creation": lambda: [1, 0] * 20}, "returned no valid network"),
        ({"survival": lambda parents, children: [START] * 30}, "which have a fitness"),
        ({"repair": numba.njit(lambda allocation: None)}, "must be plain Python"),
        ({"ga": anneal, "mutation_rate": 0.3}, "is for the GAs"),
    ],
)
def test_a_wrong_plugin_is_named(options, message):
    with pytest.raises(sahlp.InputError, match=message):
        sahlp.solve(DEMO, **{"ga": 2, **SHORT, **options})


def test_a_repair_that_cannot_keep_the_rules_is_refused():
    with pytest.raises(sahlp.InputError, match="repair=penalty cannot honour num_hubs"):
        sahlp.solve(sahlp.load("demo", num_hubs=9), repair="penalty")


@numba.njit
def poke(allocation, place):
    allocation[place] = 0


@numba.njit
def out_of_bounds(allocation):
    poke(allocation, 10**9)


@numba.njit
def no_network(allocation):
    allocation[0] = 99


@numba.njit
def writes(allocation, supply):
    supply[0] = 0


@numba.njit
def returns(allocation):
    return allocation[::-1]


@pytest.mark.parametrize(
    ("mutation", "message"),
    [
        (out_of_bounds, "'out_of_bounds' used an index outside its array"),
        (no_network, "'no_network' left no valid network"),
        (writes, "numba cannot compile the mutation 'writes'.*readonly"),
        (returns, "must change its array in place"),
    ],
)
def test_a_wrong_numba_operator_is_an_error_and_no_crash(mutation, message):
    with pytest.raises(sahlp.InputError, match=message):
        sahlp.solve(DEMO, 2, mutation=mutation, **SHORT)


def test_a_numba_crossover_repeats_from_its_seed_in_both_representations():
    @numba.njit
    def share_a_hub(first, second, capacity):
        hub = first[np.random.randint(len(capacity))]
        second[hub] = hub

    runs = [sahlp.solve(DEMO, 2, rep, crossover=share_a_hub, **SHORT).allocation for rep in ("list", "set", "list")]
    assert runs[0] == runs[1] == runs[2] != sahlp.solve(DEMO, 2, crossover_rate=0, **SHORT).allocation


def test_a_whole_algorithm_is_costed_and_traced():
    first, again = (
        sahlp.solve(DEMO, ga, seed=3, params={"steps": 300}) for ga in (anneal, "examples.annealing.anneal")
    )
    costs = [cost for _, _, cost in first.improvements]
    assert first.allocation == again.allocation
    assert first.cost == sahlp.evaluate(DEMO, first.allocation)
    assert costs[0] == sahlp.evaluate(DEMO, START)
    assert costs[-1] == first.cost
    assert costs == sorted(set(costs), reverse=True)
    assert first.processor_times == sorted(first.processor_times)
    assert 0 < first.processor_times[-1] <= first.processor_seconds


def test_a_whole_algorithm_gets_what_it_names():
    def algorithm(params, time_limit, initial):
        assert params == {"any": 1}
        assert time_limit == 7
        return initial

    assert sahlp.solve(DEMO, algorithm, time_limit=7, initial=START, params={"any": 1}).stopped_by == "returned"


@pytest.mark.parametrize("stop", [{"target": 1e12}, {"time_limit": 0}])
def test_report_stops_an_algorithm_that_goes_on(stop):
    def endless(report):
        while True:
            report(START)

    assert [sahlp.solve(DEMO, endless, **stop).stopped_by] == list(stop)


@pytest.mark.parametrize(
    ("algorithm", "message"),
    [
        (lambda: None, "returned no valid network"),
        (lambda: [0] * 40, "returned an infeasible network: Hub Amsterdam carries"),
        (lambda report: report([1, 0] * 20), "reported no valid network"),
        (lambda: time.sleep(0.15) or START, "past the time limit"),
    ],
)
def test_a_wrong_answer_fails(algorithm, message):
    with pytest.raises(sahlp.InputError, match=message):
        sahlp.solve(DEMO, algorithm, time_limit=0.01)
