import json
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

import sahlp_deap as sahlp
from sahlp_deap.evolution.algorithms import GAS
from sahlp_deap.store import location, store, unsaved
from sahlp_deap.store.experiments import COMPARISONS, FORMAT_TAG
from sahlp_deap.store.location import tracking_uri
from sahlp_deap.store.store import Store
from tests.processes import ROOT, posix_only, rows, stored_costs

OWN = "tests.sweeps.operators"


def test_the_main_sweep_logs_a_row_for_each_configuration(sweep):
    code, output, _ = sweep("ga=1,2,3", "rep=set,list")
    assert code == 0
    assert output.count(" vs ") == 1 + 9
    by_name = {row.info.run_name.rpartition(" population_size")[0]: row for row in rows()}
    assert set(by_name) == {f"demo GA-{ga} {rep}" for ga in "123" for rep in ("set", "list")}
    row, client, demo = by_name["demo GA-1 set"], Store(tracking_uri()).client, sahlp.load("demo")
    expected = {
        "instance": "demo",
        "ga": "1",
        "rep": "set",
        "crossover_rate": "0.55",
        "instance_hash": demo.fingerprint,
    }
    assert expected.items() <= row.data.params.items()
    assert {"version.numba", "mlflow.source.git.commit"} <= set(row.data.tags)
    seeds, costs = (
        [point.value for point in client.get_metric_history(row.info.run_id, key)] for key in ("run_seed", "run_cost")
    )
    assert [sahlp.solve(demo, 1, "set", int(seed), 3, population_size=20).cost for seed in seeds] == costs
    folder = Path(client.download_artifacts(row.info.run_id, ""))
    network = json.loads((folder / "best_network.json").read_text())
    assert sahlp.evaluate(demo, network["allocation"]) == min(costs) == row.data.metrics["best_cost"]
    assert "Kraków" in (folder / "best_network.svg").read_text()
    records = Store(tracking_uri()).records().values()
    assert len({run.seed for record in records for run in record.runs}) == 18
    (comparison,) = rows(COMPARISONS)
    assert comparison.data.metrics["comparisons"] == 9
    assert {"ttests.csv", "spread.png"} <= {file.path for file in client.list_artifacts(comparison.info.run_id)}
    assert "18 already stored, 0 to do" in sweep("ga=range(1,4)", "rep=set,list")[1]
    assert len(rows()) == 6
    assert len(rows(COMPARISONS)) == 1


def test_only_what_is_missing_is_run(sweep, monkeypatch):
    sweep()
    (before,) = stored_costs().values()
    assert "3 already stored, 2 to do" in sweep("runs=5")[1]
    assert "2 already stored, 0 to do" in sweep("runs=2")[1]
    assert "0 already stored, 3 to do" in sweep("rerun=true")[1]
    (after,) = stored_costs().values()
    assert after[:3] == before
    assert len(after) == 5
    assert len(rows()) == 1
    for change in ("seed=1", "elites=2", "demote_lone_hubs=false", "input.transfer=0.5"):
        assert "0 already stored" in sweep(change)[1]
    monkeypatch.setitem(GAS, "2", replace(GAS["2"], version=99))
    assert "0 already stored" in sweep()[1]


def test_an_edited_operator_or_file_is_run_again(sweep):
    folder = shutil.copytree(ROOT / "examples", "mes données (2026)")
    files = [f"instance={folder}/shipments.csv", f"input.nodes={folder}/depots.csv", "input.transfer=0.6"]
    Path("draft_operator.py").write_text("def mutate(individual):\n    return (individual,)\n")
    arguments = [*files, "mutation=draft_operator.mutate"]
    assert sweep(*arguments)[0] == 0
    assert "3 already stored" in sweep(*arguments)[1]
    for path, line in (("draft_operator.py", "# edited"), (f"{folder}/shipments.csv", "Leeds,London,1")):
        Path(path).write_text(f"{Path(path).read_text()}{line}\n")
        assert "0 already stored" in sweep(*arguments)[1]


def test_a_failure_is_marked_and_the_rest_is_compared(sweep):
    code, output, errors = sweep(f"mutation=mixed,{OWN}.fail,{OWN}.mark,examples.my_operators.open_a_hub")
    assert code == 1
    assert errors.count("a bug in my operator") == 2  # at once, and at the end
    assert Path("marked").exists()
    assert sorted(row.info.status for row in rows()) == ["FAILED", *["FINISHED"] * 3]
    assert output.count(" vs ") == 1 + 3
    assert len(rows(COMPARISONS)) == 1


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("instance=demo,50TX", "Unknown instance '50TX'"),
        ("ga=2,memtic", "Unknown GA 'memtic'. Did you mean 'memetic'?"),
        ("ga=4", "Choose from: 1, 2, 3"),
        ("mutaton_rate=0.1", "Did you mean 'mutation_rate'?"),
        ("+mutaton_rate=0.1", "Did you mean 'mutation_rate'?"),
        ("input.transfr=0.1", "Did you mean 'transfer'?"),
        ("crossover_rate=0.5,1.5", "crossover_rate must be a number from 0 to 1, not 1.5"),
        ("runs=0", "runs must be"),
        ("params.strength=3", "params.strength is taken by none"),
        ("ga=examples.annealing.anneal", "generations is for the GAs, and this sweep has none"),
        ("ga=nowhere.search", "Cannot import the algorithm"),
        ("runs", "Hydra cannot use"),
        ("crossover=nowhere.cross", "Cannot import"),
        ("input.capacities=100", "total flow is 447,844, but all hubs together hold 4,000"),
        ("input.forced_hubs=Paris", "cannot honour forced_hubs"),
    ],
)
def test_bad_arguments_stop_the_sweep_before_any_work(sweep, override, message):
    code, _, errors = sweep(override)
    assert code == 1
    assert errors.count("\n") == 1
    assert message in errors
    assert not Path("mlflow.db").exists()


def test_several_values_need_the_multirun_flag(sahlp_command):
    assert "add -m" in sahlp_command("run", "ga=1,2")[2]


def test_sqlite_is_refused_on_a_cluster(sahlp_command):
    code, _, errors = sahlp_command("run", "-m", "hydra/launcher=slurm")
    assert code == 1
    assert "cannot share an SQLite store" in errors


@posix_only
def test_results_survive_a_move_to_an_awkward_path(sweep, tmp_path, monkeypatch):
    (tmp_path / "old").mkdir()
    monkeypatch.chdir("old")
    sweep()
    monkeypatch.chdir((tmp_path / "old").rename(tmp_path / "né w%20?"))
    assert "3 already stored, 1 to do" in sweep("runs=4")[1]
    assert [path.name for path in tmp_path.iterdir()] == ["né w%20?"]
    assert Store(tracking_uri()).client.list_artifacts(rows()[0].info.run_id)


def test_reading_pages_through_the_store(sweep, monkeypatch):
    monkeypatch.setattr(store, "PAGE_SIZE", 2)
    sweep("seed=1,2,3,4,5")
    assert len(stored_costs()) == 5


def test_a_deleted_experiment_starts_afresh(sweep):
    sweep()
    opened = Store(tracking_uri())
    opened.client.delete_experiment(opened.experiment(store.RESULTS))
    assert "0 already stored" in sweep()[1]
    assert len(rows()) == 1


def test_a_corrupt_store_is_named_and_left_alone(sweep):
    Path("mlflow.db").write_text("not a database, but somebody's notes")
    code, _, errors = sweep()
    assert code == 1
    assert "is corrupt" in errors
    assert Path("mlflow.db").read_text().endswith("notes")


def test_a_locked_store_is_named(sweep, monkeypatch):
    sweep()
    monkeypatch.setattr(location, "LOCK_WAIT_SECONDS", 0.1)
    with closing(sqlite3.connect("mlflow.db")) as other:
        other.execute("BEGIN EXCLUSIVE")
        code, _, errors = sweep("seed=1")
    assert code == 1
    assert "locked by another program" in errors


def test_a_store_from_a_later_release_is_refused(sweep):
    sweep()
    opened = Store(tracking_uri())
    opened.client.set_experiment_tag(opened.experiment(store.RESULTS), FORMAT_TAG, "99")
    assert "has format 99" in sweep()[2]


def test_a_whole_algorithm_is_stored_resumed_and_compared(sweep):
    arguments = (f"ga=2,examples.annealing.anneal,{OWN}.one_hub", "rep=set,list", "params.steps=20,30")
    code, output, errors = sweep(*arguments)
    assert code == 1
    assert "5 configurations" in output
    assert "returned an infeasible network" in errors
    assert output.count(" vs ") == 1 + 6
    own = [row.data.params for row in rows() if row.data.params["ga"].endswith("anneal")]
    assert sorted((params["params.steps"], "population_size" in params) for params in own) == [
        ("20", False),
        ("30", False),
    ]
    assert "12 already stored, 3 to do" in sweep(*arguments)[1]


def test_an_operator_that_is_the_default_changes_no_identity(sweep):
    sweep("ga=2,memetic")
    assert "6 already stored, 6 to do" in sweep("ga=2,memetic", "improvement=none,local_search")[1]


def test_any_name_of_a_param_is_stored(sahlp_command):
    own = ("run", "hydra/launcher=basic", "runs=1", "ga=tests.sweeps.operators.takes_any", "input.capacities=1e12")
    assert sahlp_command(*own, "params={mu+lambda:3,mu*lambda:4,a//b:5}")[0] == 0
    (row,) = rows()
    assert sorted(text for key, text in row.data.params.items() if key.startswith("params.")) == ["3", "4", "5"]
    assert "1 already stored" in sahlp_command(*own, "params={mu+lambda:3,mu*lambda:4,a//b:5}")[1]


def test_an_unsaved_result_that_cannot_be_stored_stops_no_other(sweep, monkeypatch):
    sweep()
    (record,) = Store(tracking_uri()).records().values()
    other, refused = (replace(record.configuration, seed=seed) for seed in (1, 2))
    unsaved.keep(replace(record, configuration=other))
    unsaved.keep(replace(record, configuration=replace(refused, parameters=refused.parameters | {"params": {"+": 1}})))
    Path("unsaved-results/damaged.json").write_text("[]")
    monkeypatch.setattr("sahlp_deap.store.store._storable", str)  # so that MLflow refuses that row
    code, output, errors = sweep("seed=1,3")
    assert code == 0
    assert "3 already stored, 3 to do" in output
    assert errors.count("stays where it is") == len(unsaved.waiting()) == 2


def test_a_key_that_is_given_twice_draws_a_warning(sweep):
    assert "Warning: seed is given 2 times" in sweep("seed=1", "++seed=2")[2]
