"""Budgets of evaluations and of processor time, in searches, sweeps, tuning and the report."""

import time
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sahlp_deap as sahlp
from tests.networks import reps, seeds
from tests.promises.stored import table

DEMO = sahlp.load("demo")
FREE = sahlp.Instance(DEMO.flow, DEMO.distance, DEMO.fixed_cost)


def stars(instance, rng, evaluate):
    while True:
        evaluate([rng.integers(instance.size)] * instance.size)


@given(st.sampled_from([1, 2, 3, "memetic", stars]), seeds, st.integers(1, 300))
def test_a_run_uses_just_its_budget_and_an_improvement_needs_just_its_count(ga, seed, budget):
    def run(evaluations):
        return sahlp.solve(
            FREE, ga, seed=seed, max_evaluations=evaluations, **({} if ga is stars else {"population_size": 10})
        )

    result = run(budget)
    assert result.evaluations == budget
    assert result.stopped_by == "max_evaluations"
    count = result.evaluation_counts[-1]
    assert run(count).cost == pytest.approx(result.cost)
    assert count == 1 or run(count - 1).cost > result.cost


@given(st.sampled_from([1, 2, 3]), reps, st.integers(20, 200))
def test_the_count_is_that_of_the_calls_of_evaluate(ga, rep, budget):
    toolbox, calls = sahlp.make_toolbox(FREE, ga, rep, population_size=10, max_evaluations=budget), []
    toolbox.decorate("evaluate", lambda evaluate: lambda one: calls.append(1) or evaluate(one))
    assert sahlp.evolve(toolbox).evaluations == len(calls) == budget


def test_the_default_limits_give_way_to_a_budget_and_given_ones_do_not():
    small = {"population_size": 6, "max_evaluations": 8000}
    assert sahlp.solve(FREE, 2, **small).generations > 1000
    assert sahlp.solve(FREE, 2, generations=1000, **small).stopped_by == "generations"
    assert sahlp.solve(FREE, 2, patience=150, **small).stopped_by == "patience"


def test_a_search_that_changes_nothing_still_ends():
    assert (
        sahlp.solve(FREE, 2, max_evaluations=999, population_size=6, crossover_rate=0, mutation_rate=0).evaluations == 6
    )


def test_moves_are_counted_apart_and_alike_on_any_threads():
    large = sahlp.Instance(np.tile(DEMO.flow, (2, 2)), np.tile(DEMO.distance, (2, 2)), num_hubs=4)
    one, two = (sahlp.solve(large, max_evaluations=100, threads=threads) for threads in (1, 2))
    assert one.moves == two.moves > 100 * one.evaluations
    assert one.allocation == two.allocation
    assert sahlp.solve(FREE, 2, max_evaluations=100).moves == 0


@pytest.mark.parametrize("ga", [2, "memetic", stars])
def test_time_in_which_the_run_does_not_compute_is_not_in_its_budget(ga):
    def dozing(individual):
        time.sleep(naps.pop() if naps else 0)
        return (individual,)

    naps = [0.1]
    result = sahlp.solve(
        FREE, ga, cpu_limit=0.05, **({} if ga is stars else {"mutation": dozing, "population_size": 6})
    )
    assert result.stopped_by == "cpu_limit"
    assert result.processor_seconds >= 0.05
    assert ga is stars or not naps


def test_an_algorithm_is_told_its_budgets_or_refused():
    def told(instance, max_evaluations, cpu_limit):
        seen.append((max_evaluations, cpu_limit))
        return [0] * instance.size

    seen = []
    assert sahlp.solve(FREE, told, max_evaluations=7, cpu_limit=2).evaluations is None
    assert seen == [(7, 2)]
    with pytest.raises(sahlp.InputError, match="would ignore max_evaluations"):
        sahlp.solve(FREE, lambda instance: [0] * instance.size, max_evaluations=7)


@pytest.mark.parametrize("budget", [{"max_evaluations": 0}, {"max_evaluations": 2.5}, {"cpu_limit": -1}])
def test_a_budget_that_is_none_is_refused(budget):
    with pytest.raises(sahlp.InputError, match=next(iter(budget))):
        sahlp.solve(FREE, **budget)


@pytest.mark.slow
def test_a_sweep_stores_the_evaluations_and_the_report_draws_by_them(sahlp_command, unrendered):
    sweep = (
        "run",
        "-m",
        "hydra/launcher=basic",
        "ga=2,memetic",
        "population_size=20",
        "runs=3",
        "max_evaluations=1e2,300",
    )
    code, printed, _ = sahlp_command(*sweep)
    assert code == 0
    assert "generations=" not in printed
    assert "flatters local search" in printed
    assert "12 already stored" in sahlp_command(*sweep)[1]
    for source, out in (((), "first"), (("first/runs.csv",), "second")):
        assert sahlp_command("report", *source, "--out", out)[0] == 0
        assert all(row["evaluations"] == row["max_evaluations"] for row in table(f"{out}/runs.csv"))
        assert sorted(row["factor"] for row in table(f"{out}/ttests.csv")) == ["ga"] * 2 + ["max_evaluations"] * 2
        assert max(int(row["evaluations"]) for row in table(f"{out}/times.csv")) == 300
        assert "flatters local search" in Path(out, "index.html").read_text()
        assert Path(out, "figures/evaluations-to-target.pdf").exists()
    assert table("first/times.csv") == table("second/times.csv")


@pytest.mark.slow
def test_tuning_keeps_to_a_budget(sahlp_command, unrendered):
    keys = ("hydra/launcher=basic", "runs=2", "max_evaluations=200", "population_size=range(10,30)")
    assert sahlp_command("tune", *keys, "--trials", 2, "--test-runs", 2, "--out", "my/experiment/tuned.yaml")[0] == 0
    assert "max_evaluations: 200" in Path("my/experiment/tuned.yaml").read_text()
    assert sahlp_command("report", "--out", "out")[0] == 0
    assert {row["evaluations"] for row in table("out/runs.csv")} == {"200"}
