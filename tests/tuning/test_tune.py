import re
from pathlib import Path

import numpy as np
import pytest
from omegaconf import OmegaConf

from sahlp_deap.store.experiments import TUNING
from sahlp_deap.store.records import Configuration, Record, Run
from sahlp_deap.tuning.verdict import judge
from tests.processes import rows

OUT = ("--out", "my/experiment/tuned.yaml")
SPACE = ("population_size=8", "generations=range(0,40)", "elites=0,1,8", "runs=6", "--test-runs", 8, *OUT)


def trials(output):
    return re.findall(r"^Trial .*", output, re.MULTILINE)


def test_a_search_prunes_resumes_and_writes_an_experiment(sahlp_command, unrendered, monkeypatch):
    fixed = ("patience=1", "+hydra.sweeper.params.instance=demo")
    first = sahlp_command("tune", *fixed, *SPACE, "--trials", 11)[1]
    code, second, errors = sahlp_command("tune", *fixed, *SPACE, "--trials", 12, "hydra/launcher=basic")
    assert code == 0, errors
    assert "11 already stored, 1 to do" in second
    assert len(rows(TUNING)) == 13
    assert "stopped after" in first
    scores = {row.data.params["trial"]: row.data.metrics.get("relative_cost", np.inf) for row in rows(TUNING)}
    assert scores.pop("-1") == pytest.approx(1)
    (best,) = [row.data.params for row in rows(TUNING) if row.data.params["trial"] == min(scores, key=scores.get)]
    tuned = OmegaConf.load(OUT[1])
    assert str(tuned.generations) == best["generations"]
    assert str(tuned.elites) == best["elites"]
    assert tuned.population_size == 8
    # The final test ran this very configuration, under the next seed.
    output = sahlp_command("run", "--config-dir", "my", "experiment=tuned", "seed=1", "runs=8")[1]
    assert "8 already stored, 0 to do" in output
    Path("unbroken").mkdir()
    monkeypatch.chdir("unbroken")
    assert trials(sahlp_command("tune", *fixed, *SPACE, "--trials", 12, "hydra/launcher=basic")[1]) == trials(
        first + second
    )


def test_a_setting_that_loses_is_not_written_as_tuned(sahlp_command, sweep):
    arguments = ("population_size=20", "generations=0,1", "patience=20", "runs=3", "hydra/launcher=basic", *OUT)
    code, output, _ = sahlp_command("tune", *arguments, "--trials", 1, "--test-runs", 3)
    assert code == 0
    assert "So the file holds the default" in output
    assert "generations" not in OmegaConf.load(OUT[1])


def record(*costs):
    configuration = Configuration("mine", {}, "", 1, {"ga": "2"}, "thesis", 0, "1")
    return Record(configuration, [Run(0, cost, 1, 1, [0], [(0, cost)]) for cost in costs])


@pytest.mark.parametrize(
    ("costs", "verdict"),
    [
        ((1, 2, 3), "The tuned setting is significantly better on mine."),
        ((5, 10, 15), "There is no significant gain over the default."),
        ((21, 22, 23), "There is no significant gain over the default. It is significantly worse on mine."),
    ],
)
def test_the_verdict_is_plain(costs, verdict):
    assert judge([record(*costs)], [record(11, 12, 13)])[1] == verdict


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("runs=3", *OUT), "Nothing is to be tuned"),
        (("mutation_rate=interval(0,2)", *OUT), "from 0 to 1, not 2.0"),
        (("population_size=interval(4,9)", *OUT), "Give 'population_size=range(4,10)'"),
        (("selection=deap.tools.selBest", "tournament_size=range(2,9)", *OUT), "tournament_size is read only by"),
        (("ga=1,2", "baseline=2", *OUT), "baseline is for sweeps"),
        (("mutaton_rate=interval(0,1)", *OUT), "Did you mean 'mutation_rate'"),
        (("params.x=interval(0,1)", *OUT), "params.x is taken by none"),
        (("seed=1,2", *OUT), "seed cannot be tuned"),
        (("ga=1,2", "--test", "nowhere", *OUT), "Unknown instance 'nowhere'"),
        (("ga=1,2", "hydra.sweep.dir=out", *OUT), "without Hydra's callbacks and job folders"),
        (("ga=1,2", "--out", "tuned.yaml"), "in a folder named experiment"),
        (("ga=1,2", "--out", "experiment/mine.yaml"), "was not written by sahlp tune"),
    ],
)
def test_bad_arguments_stop_it_before_any_work(arguments, message, sahlp_command):
    Path("experiment").mkdir()
    Path("experiment/mine.yaml").write_text("runs: 3")
    code, _, errors = sahlp_command("tune", *arguments)
    assert code == 1, errors
    assert errors.count("\n") == 1
    assert message in errors
    assert not Path("mlflow.db").exists()
