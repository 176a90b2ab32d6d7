from pathlib import Path

import pytest

from sahlp_deap.evolution.algorithms import GAS, RATES
from sahlp_deap.evolution.settings import settings_for
from sahlp_deap.sweeps.planning.composition import Composer
from sahlp_deap.sweeps.planning.overrides import normalised
from sahlp_deap.sweeps.planning.plan import plan
from sahlp_deap.sweeps.running import load_instance
from sahlp_deap.system.paths import shipped
from tests.processes import ROOT
from tests.reading.five import FLOW, lanes, nodes

CONFIGURATIONS = {
    "chapter4": 28 * 6,
    "chapter5": 94 * 6,
    "chapter6": 26 * 6,
    "thesis": 122 * 6,
    "appendix_a": 122 * 6,
    "alternative_rates": 110 * 6,
    "lone_hubs": 110 * 6,
    "readings": 122 * 4,
    "tournaments": 122 * 3,
    "future_work": 32 * 3,
    "no_crossover": 32,
    "quick": 14 * 6,
    "ablation": 10,
}


def planned(*arguments):
    return plan(Composer(), list(arguments), multirun=True)[1]


@pytest.mark.parametrize("rates", RATES)
def test_a_sweep_and_solve_have_the_same_defaults(rates):
    requests = planned("ga=glob(*)", f"rates={rates}")
    assert [request.configuration.settings for request in requests] == [settings_for(ga, rates) for ga in GAS]


def test_identities_and_seeds_stay_as_released():
    configuration = planned()[0].configuration
    assert configuration.identity == "1af20bc78a2b56748cf8a81a"
    assert configuration.run_seed(0) == 267023068904717


@pytest.mark.parametrize("name", sorted(path.stem for path in (shipped("conf") / "experiment").iterdir()))
@pytest.mark.slow
def test_each_experiment_plans_its_runs(data, name):
    requests = planned(f"experiment={name}")
    assert sum(request.runs for request in requests) == CONFIGURATIONS[name] * {"quick": 15, "ablation": 8}.get(
        name, 30
    )
    last = requests[-1].configuration
    assert last.rates == {"appendix_a": "appendix_a", "alternative_rates": "alternative"}.get(name, "thesis")
    assert last.parameters["demote_lone_hubs"] == (name not in ("lone_hubs", "ablation"))


def test_a_thesis_ga_that_borrows_a_memetic_operator_takes_its_version():
    assert [request.configuration.algorithm for request in planned("mutation=swap,kick")] == ["1", "3"]
    assert [request.configuration.algorithm for request in planned("crossover=regional")] == ["2"]


def test_each_reading_has_the_rates_of_its_ga():
    gas = {"dcec_nearest": 1, "scec": 1, "bcrc_steps": 3, "bcrc_inherit": 3}
    settings = [request.configuration.settings for request in planned("experiment=readings", "instance=demo")]
    assert settings == [settings_for(ga, crossover=crossover) for crossover, ga in gas.items()]


def test_the_command_line_narrows_an_experiment():
    assert len(planned("experiment=lone_hubs,appendix_a", "instance=demo", "ga=2")) == 4


def test_the_exact_options_of_reading_work_in_a_sweep():
    rows = lanes("A title\nAño;From;To;Pallets", "2020;{o};{d};{f}\n2021;{o};{d};1") + "2020;Oak;Elm;1\n"
    Path("f.csv").write_text(rows, encoding="utf-8")
    Path("n.csv").write_text(nodes())
    tables = ["instance=f.csv:A2:D", "input.nodes=n.csv", "input.transfer=0.5", "input.fixed_costs=9", "ga=memetic"]
    options = ["input.separator=;", "input.drop_incomplete=true", "input.candidates=[Birch,Dünes]"]
    for where in ("input.where=Año=2020", "input.where.Pallets=[12,30]"):
        (request,) = planned(*map(normalised, [*tables, *options, where]))
        instance = load_instance(request.configuration.source)
        assert instance.flow.sum() == (FLOW.sum() if "ñ" in where else 42)
        assert instance.forbidden_hubs == (0, 2, 4)


def test_the_other_models_work_in_a_sweep(data):
    named, by_key = (
        planned("instance=20LT-ma")[0],
        planned(*map(normalised, ["instance=20LT", "input.multiple_allocation=true"]))[0],
    )
    assert by_key.configuration.instance == "20LT-ma"
    assert by_key.fingerprint == named.fingerprint
    assert load_instance(planned(normalised("input.trunk_vehicle=9000"))[0].configuration.source).trunk_vehicle == 9000
    assert planned(normalised(f"instance={ROOT}/examples/shops.csv"), "ga=memetic")[0].configuration.nodes == 18
