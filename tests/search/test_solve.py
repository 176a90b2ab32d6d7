import gc
import signal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sahlp_deap as sahlp
from sahlp_deap.instances.catalogue import best_known
from tests.networks import examples, feasible_networks, instances, optimum, plain_cost, reps, seeds

DEMO = sahlp.load("demo")
GAS = [1, 2, 3, "memetic"]


def trajectory(result):
    return result.allocation, [(generation, cost) for generation, _, cost in result.improvements]


@pytest.mark.parametrize("ga", GAS)
def test_one_seed_gives_one_trajectory_in_both_representations(ga):
    runs = [
        trajectory(sahlp.solve(DEMO, ga, rep, seed, 15))
        for rep, seed in (("list", 0), ("list", 0), ("set", 0), ("list", 1))
    ]
    assert runs[0] == runs[1] == runs[2] != runs[3]


@pytest.mark.parametrize(
    ("ga", "expected"),
    [
        (1, [615968522.8, 629135684.4, 616252859.2]),
        (2, [623417448.8, 613995362.4, 625587594.0]),
        (3, [612445941.2, 610634305.2, 619519560.4]),
    ],
)
def test_the_thesis_gas_keep_their_trajectories(ga, expected):
    """If this fails the search has changed, and stored runs no longer repeat: see `Algorithm.version`."""
    assert [round(sahlp.solve(DEMO, ga, seed=seed, generations=6).cost, 1) for seed in range(3)] == expected


@pytest.mark.parametrize("ga", GAS)
@pytest.mark.parametrize("size", [1, 2, 3])
@pytest.mark.parametrize("rep", ["list", "set"])
def test_one_two_and_three_nodes_work(ga, size, rep):
    instance = sahlp.Instance(np.ones((size, size)), 1 - np.eye(size), fixed_cost=np.arange(size) + 20)
    assert sahlp.solve(instance, ga, rep, generations=10).cost == pytest.approx(optimum(instance))


@given(instances(most=25), st.sampled_from(GAS), reps, seeds)
def test_a_result_is_feasible_and_its_cost_true(instance, ga, rep, seed):
    if instance.capacity is not None:
        # Room for its own flow at each node, which lets the thesis's repair always succeed.
        factors = (instance.collection, instance.transfer, instance.distribution)
        capacity = np.maximum(instance.capacity, instance.supply)
        instance = sahlp.Instance(instance.flow, instance.distance, instance.fixed_cost, capacity, *factors)
    result = sahlp.solve(instance, ga, rep, seed, generations=3, population_size=20)
    assert sahlp.violations(instance, result.allocation) == []
    assert result.cost == pytest.approx(plain_cost(instance, result.allocation), rel=1e-12)


@examples(100)
@given(instances(most=7, rules=True), seeds, reps)
def test_the_memetic_ga_matches_enumeration(instance, seed, rep):
    assert sahlp.solve(instance, rep=rep, seed=seed, patience=30).cost == pytest.approx(optimum(instance), rel=1e-9)


@pytest.mark.parametrize(("fixed_cost", "hubs"), [(0, 30), (1e9, 1)])
def test_every_node_or_one_node_can_be_a_hub(fixed_cost, hubs):
    instance = sahlp.Instance(np.ones((30, 30)), DEMO.distance[:30, :30], fixed_cost, transfer=0.1)
    assert len(sahlp.solve(instance).hubs) == hubs


@pytest.mark.parametrize("name", ["10LT", "50TT", "100TT", "cab25-1.0-100", "ap100-p5"])
def test_the_memetic_ga_reaches_known_optima(data, name):
    assert sahlp.solve(sahlp.load(name), patience=80).cost == pytest.approx(best_known(name), abs=0.01)


@given(instances(most=7, rules=True), seeds)
def test_a_warm_start_never_ends_worse(instance, seed):
    networks, costs = feasible_networks(instance)
    start = seed % min(len(costs), 3)
    result = sahlp.solve(instance, seed=seed, initial=networks[start], generations=0, population_size=4)
    assert result.cost <= costs[start] * (1 + 1e-12)


@pytest.mark.parametrize("ga", [2, "memetic"])
def test_a_search_frees_its_arrays_without_the_garbage_collector(ga):
    instance = sahlp.load("demo")
    sahlp.solve(instance, ga, generations=1)
    while gc.collect():  # what other tests left may take several rounds
        pass
    sahlp.solve(instance, ga, generations=1)
    gc.set_debug(gc.DEBUG_SAVEALL)
    gc.collect()
    gc.set_debug(0)
    kinds = {type(one) for one in gc.garbage}  # other tests' threads may have added some
    gc.garbage.clear()
    assert [kind for kind in kinds if str(kind.__module__).startswith(("sahlp_deap", "deap"))] == []


def test_an_infeasible_warm_start_is_mended():
    assert sahlp.violations(DEMO, sahlp.solve(DEMO, initial=[0] * 40, generations=1).allocation) == []


@pytest.mark.parametrize("ga", [2, "memetic"])
def test_each_stopping_rule(ga):
    def solve(**stops):
        return sahlp.solve(DEMO, ga, **{"generations": 10**9, "patience": None} | stops)

    assert solve(generations=7).generations == 7
    assert solve(generations=7).stopped_by == "generations"
    stalled = solve(patience=5)
    assert stalled.generations - stalled.improvements[-1][0] == 5
    assert stalled.stopped_by == "patience"
    assert solve(target=stalled.cost).generations == stalled.improvements[-1][0]
    assert solve(time_limit=0.05).stopped_by == "time_limit"


def test_ctrl_c_returns_the_best_so_far():
    calls, handler = [], signal.signal(signal.SIGINT, signal.default_int_handler)

    def press_once(individual):
        calls.append(1)
        if len(calls) == 100:
            signal.raise_signal(signal.SIGINT)
        return (individual,)

    result = sahlp.solve(DEMO, mutation=press_once)
    assert signal.signal(signal.SIGINT, handler) is signal.default_int_handler
    assert result.stopped_by == "interrupt"
    assert sahlp.violations(DEMO, result.allocation) == []


@pytest.mark.parametrize("ga", GAS)
def test_it_says_when_it_finds_no_feasible_network(ga):
    # Two hubs with room for 3 each, and three nodes that send 2.
    instance = sahlp.Instance(np.diag([0, 0, 2, 2, 2]), 1 - np.eye(5), capacity=[3, 3, 0, 0, 0])
    with pytest.raises(sahlp.InfeasibleError, match="No feasible network"):
        sahlp.solve(instance, ga, patience=5)


@pytest.mark.parametrize("option", [{"forced_hubs": [0]}, {"forbidden_hubs": [0]}])
def test_the_thesis_gas_refuse_what_they_cannot_honour(option):
    with pytest.raises(sahlp.InputError, match=f"cannot honour {next(iter(option))}"):
        sahlp.solve(sahlp.load("demo", **option), ga=2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"ga": "memtic"}, "Did you mean 'memetic'"),
        ({"ga": 4}, "Choose from: 1, 2, 3"),
        ({"rep": "lists"}, "Did you mean 'list'"),
        ({"mutaton_rate": 0.1}, "Did you mean 'mutation_rate'"),
        ({"crossover_rate": 1.5}, "from 0 to 1"),
        ({"crossover": "mcecc"}, "Did you mean 'mcec'"),
        ({"mutation": "nowhere.mutate"}, "Cannot import"),
        ({"seed": -1}, "seed must be"),
        ({"time_limit": float("nan")}, "time_limit must be"),
        ({"ga": 1, "initial": [0] * 40}, "no warm start"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(sahlp.InputError, match=message):
        sahlp.solve(DEMO, **arguments)
