import numpy as np
import pandas as pd
import pytest
from deap import tools

import sahlp_deap as sahlp
from tests.processes import rows

DEMO = sahlp.load("demo")


@pytest.mark.parametrize("ga", [2, "memetic"])
def test_the_logbook_is_what_deap_compiles_from_each_population(ga):
    statistics, expected = tools.Statistics(), []
    for name, function in {"counted": len, "min": np.min, "avg": np.mean, "max": np.max, "std": np.std}.items():
        statistics.register(name, function)

    def select(individuals, k):
        costs = np.array([one.fitness.values[0] for one in individuals])
        expected.append({"gen": len(expected), **statistics.compile(costs[np.isfinite(costs)])})
        return tools.selTournament(individuals, k, 2)

    result = sahlp.solve(DEMO, ga, generations=5, population_size=30, selection=select, repair=lambda one: (one,))
    assert isinstance(result.logbook, tools.Logbook)
    assert result.logbook.select("gen") == list(range(6))
    assert list(result.logbook)[:5] == [pytest.approx(row) for row in expected]
    assert result.logbook[-1]["min"] == pytest.approx(result.cost)
    assert result.logbook[-1]["avg"] == result.population_mean


def test_a_generation_that_was_cut_short_is_left_out():
    result = sahlp.solve(DEMO, 2, target=1e30)
    assert list(result.logbook) == []
    assert result.population_mean is None


def test_a_sweep_records_the_populations_mean(sweep, sahlp_command):
    sweep()
    sahlp_command("report", "--out", "out")
    runs = pd.read_csv("out/runs.csv")
    means = [sahlp.solve(DEMO, 2, seed=seed, generations=3, population_size=20).population_mean for seed in runs.seed]
    assert runs.population_mean.tolist() == pytest.approx(means)
    assert rows()[0].data.metrics["population_mean"] == pytest.approx(np.mean(means))
