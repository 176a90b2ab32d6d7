import gzip
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from alembic import command
from mlflow.store.db.utils import _get_alembic_config
from mlflow.version import VERSION

from sahlp_deap.store.database import empty_database
from sahlp_deap.store.location import tracking_uri
from sahlp_deap.store.quick_look import likely_runs
from sahlp_deap.store.store import RESULTS, Store
from tests.processes import posix_only, rows, stored_costs

pytestmark = pytest.mark.slow


def the_record():
    (path,) = Path("mlartifacts").glob(f"{rows()[0].info.run_id}/artifacts/runs.json")
    return path


def contents():
    return {path: (path.stat().st_mtime_ns, path.is_file() and path.read_bytes()) for path in Path().rglob("*")}


@pytest.mark.parametrize("damage", ["", "{}", "[1]", None])
def test_a_lost_record_is_made_again_whole(sweep, damage):
    sweep("runs=5")
    before = stored_costs()
    the_record().unlink() if damage is None else the_record().write_text(damage)
    code, output, _ = sweep("runs=2")
    assert code == 0
    assert "Its 5 runs are made again" in output
    assert stored_costs() == before
    assert [row.data.params["runs"] for row in rows()] == ["5"]
    assert "2 already stored, 0 to do" in sweep("runs=2")[1]


def test_a_record_out_of_reach_is_left_alone(sweep, sahlp_command):
    sweep("runs=5")
    (row,) = rows()
    shutil.rmtree("mlartifacts")
    code, _, errors = sweep("runs=2", "ga=1,2")
    assert code == 1
    assert "cannot be reached" in errors
    assert len(rows()) == 2
    assert row.info in [each.info for each in rows()]
    assert "cannot be reached" in sahlp_command("report", "--out", "out")[2]
    assert sweep("runs=2", "rerun=true")[0] == 0
    assert sorted(map(len, stored_costs().values())) == [2, 5]


def test_a_foreign_run_is_passed_over(sweep, sahlp_command):
    sweep()
    store = Store(tracking_uri())
    for status in ("FINISHED", "RUNNING"):
        foreign = store.client.create_run(store.experiment(RESULTS)).info.run_id
        store.client.log_param(foreign, "runs", "many")
        store.client.update_run(foreign, status)
    assert sweep("runs=4")[0] == 0
    assert sahlp_command("report", "--out", "out")[0] == 0
    assert sorted(row.info.status for row in rows()) == ["FINISHED", "FINISHED", "RUNNING"]


def test_more_runs_keep_the_name_and_the_notes_and_add_to_the_duration(sweep):
    sweep()
    client, old = Store(tracking_uri()).client, rows()[0].info.run_id
    client.update_run(old, name="My baseline")
    client.set_tag(old, "mlflow.note.content", "For the paper")
    sweep("runs=5", "generations=3")
    (row,) = rows()
    assert row.info.run_name == "My baseline"
    assert row.data.tags["mlflow.note.content"] == "For the paper"
    assert row.data.params["runs"] == "5"
    assert row.info.end_time - row.info.start_time == pytest.approx(5000 * row.data.metrics["mean_seconds"], abs=0.51)


def test_the_users_experiment_is_used_and_ours_still_found(sweep, monkeypatch):
    sweep("ga=1,2")
    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", "Team's")
    assert "6 already stored, 6 to do" in sweep("ga=1,2,3", "runs=4")[1]
    client = Store(tracking_uri()).client
    counts = {one.name: len(client.search_runs([one.experiment_id])) for one in client.search_experiments()}
    assert counts == {"Default": 0, "sahlp": 2, "sahlp comparisons": 1, "Team's": 3, "Team's comparisons": 1}
    assert list(map(len, stored_costs().values())) == [4] * 3


@posix_only
def test_a_report_changes_nothing_even_in_a_store_that_has_moved(sweep, sahlp_command, tmp_path, monkeypatch):
    Path("old").mkdir()
    monkeypatch.chdir("old")
    sweep()
    monkeypatch.chdir((tmp_path / "old").rename(tmp_path / "new"))
    Path("mlflow.db.lock").unlink(missing_ok=True)
    before = contents()
    assert "from 3 runs" in sahlp_command("report", "--out", tmp_path / "out")[1]
    assert contents() == before


def test_an_old_database_is_upgraded_only_for_writing_and_with_a_backup(sweep, sahlp_command, tmp_path):
    sweep()
    command.downgrade(_get_alembic_config(tracking_uri()), "-1")
    old = Path("mlflow.db").read_bytes()
    code, _, errors = sahlp_command("report", "--out", "out")
    assert code == 0
    assert "An upgraded copy is read" in errors
    assert Path("mlflow.db").read_bytes() == old
    _, output, errors = sweep()
    (backup,) = Path().glob("*.backup")
    assert "3 already stored" in output
    assert backup.name in errors
    with closing(sqlite3.connect(backup)) as database:
        assert database.execute("SELECT version_num FROM alembic_version").fetchone()[0] in backup.name


@pytest.mark.parametrize("kept", [0, 100])
def test_a_damaged_empty_store_in_the_cache_is_made_again(kept, tmp_path, monkeypatch):
    whole = empty_database()
    monkeypatch.setenv("SAHLP_CACHE", str(tmp_path))
    (cached := tmp_path / f"empty-mlflow-{VERSION}.db.gz").write_bytes(gzip.compress(whole)[:kept])
    assert len(empty_database()) == len(gzip.decompress(cached.read_bytes())) == len(whole)


def test_a_glance_sees_what_the_store_holds(sweep):
    assert likely_runs(tracking_uri()) == {}
    sweep("runs=2")
    sweep("ga=1,2")
    assert likely_runs(tracking_uri()) == dict.fromkeys(Store(tracking_uri()).records(), 3)


def test_a_database_of_a_newer_mlflow_is_refused(sweep):
    sweep()
    with closing(sqlite3.connect("mlflow.db")) as database, database:
        database.execute("UPDATE alembic_version SET version_num = 'future'")
    assert "newer MLflow" in sweep()[2]


def test_an_mlflow_without_the_internals_that_we_use_is_named(sweep, monkeypatch, tmp_path):
    monkeypatch.setenv("SAHLP_CACHE", str(tmp_path / "cache"))
    monkeypatch.delattr("mlflow.store.db.utils._initialize_tables")
    code, _, errors = sweep("ga=1")
    assert code == 1
    assert "lacks mlflow.store.db.utils._initialize_tables" in errors
    assert "pip install 'mlflow==3.18.*'" in errors
