import multiprocessing
import sys
import threading

import pytest

import sahlp_deap as sahlp
from experiments.benchmarks.generated import equal_towns, generated
from sahlp_deap.compiled.threads import in_order, on_each


@pytest.mark.parametrize("instance", [equal_towns(70, 6), generated(90, capacitated=False, num_hubs=12)])
def test_one_seed_gives_one_search_and_one_proof_for_any_number_of_threads(instance, monkeypatch):
    monkeypatch.setattr("sahlp_deap.exact.bounds.cuts.WORK_IN_A_PIECE", 1e5)
    searches = [sahlp.solve(instance, generations=8, threads=threads) for threads in (1, 2, 5)]
    assert all((one.allocation, one.logbook) == (searches[0].allocation, searches[0].logbook) for one in searches)
    first, second = (sahlp.certify(instance, threads=threads) for threads in (1, 3))
    assert first.allocation == second.allocation
    assert first.lower_bound == second.lower_bound
    assert first.proven


def test_the_threads_work_at_once():
    barrier = threading.Barrier(3, timeout=30)
    on_each(3, lambda _: barrier.wait())
    assert list(in_order(3, lambda item: (barrier.wait(), item)[1], range(6))) == list(range(6))


def solve_on_two_threads():
    return sahlp.solve(generated(70), generations=1, threads=2).cost


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks safely")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_process_gets_threads_of_its_own():
    cost = solve_on_two_threads()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(solve_on_two_threads).get(timeout=60) == cost


def test_a_sweep_keeps_to_one_thread(sweep, monkeypatch):
    counts = set()
    monkeypatch.setattr("sahlp_deap.evolution.searches.hub_exchange.FEWEST_NODES_FOR_THREADS", 0)
    monkeypatch.setattr(
        "sahlp_deap.evolution.searches.hub_exchange.in_order",
        lambda count, work, jobs: (counts.add(count), map(work, jobs))[1],
    )
    assert sweep("ga=memetic", "input.multiple_allocation=true")[0] == 0
    assert counts == {1}


@pytest.mark.parametrize("threads", [0, -1, 1.5, True, 10**6])
def test_a_bad_number_of_threads_is_named(threads):
    for function in (sahlp.solve, sahlp.certify):
        with pytest.raises(sahlp.InputError, match="threads must be a whole number"):
            function(sahlp.load("demo"), threads=threads)
