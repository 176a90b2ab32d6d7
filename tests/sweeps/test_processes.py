"""Sweeps as real processes: in parallel, killed, and with a store that fails under them."""

import os
import shutil
import signal
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import pytest

from sahlp_deap.store import unsaved
from sahlp_deap.store.location import tracking_uri
from sahlp_deap.store.store import Store
from tests.processes import (
    MAIN,
    ROOT,
    finish,
    kill_with_children,
    mlflow_server,
    posix_only,
    rows,
    run_py,
    started,
    stored_costs,
    wait_for,
)

pytestmark = pytest.mark.slow
SHORT = ("-m", "runs=3", "generations=3", "population_size=20")
OWN = "tests.sweeps.operators"
SERIAL = "hydra/launcher=basic"
EVERY_ROW = 3  # deleted ones too


@pytest.fixture(autouse=True)
def find_own_operators(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))


def test_two_parallel_sweeps_on_a_fresh_store_agree_with_a_serial_one(sweep, tmp_path, monkeypatch):
    with run_py(*SHORT, "ga=1,2,memetic") as first, run_py(*SHORT, "ga=2,3", SERIAL) as second:
        assert finish(first)[0] == 0
        assert finish(second)[0] == 0
    parallel = stored_costs()
    assert len(rows()) == 4
    (tmp_path / "serial").mkdir()
    monkeypatch.chdir("serial")
    sweep("ga=1,2,3,memetic")
    assert stored_costs() == parallel


@pytest.mark.parametrize("kill", [pytest.param("Ctrl-C", marks=posix_only), "kill"])
def test_a_killed_sweep_redoes_only_what_was_in_flight(sweep, kill):
    mutations = f"mutation=shift,swap,{OWN}.wait"
    code, environment = MAIN, None
    if kill == "Ctrl-C":  # with neither psutil nor pgrep, by which loky would find its workers' children
        code, environment = f"import sys; sys.modules['psutil'] = None; {MAIN}", os.environ | {"PATH": "nowhere"}
    with started(sys.executable, "-c", code, "run", *SHORT, "max_jobs=1", mutations, env=environment) as process:
        wait_for(Path("waiting").exists)
        # Ctrl-C reaches the whole group. A kill hits the sweep alone, whose workers must then end by themselves.
        os.killpg(process.pid, signal.SIGINT) if kill == "Ctrl-C" else process.kill()
        code, output = finish(process)
    assert kill == "kill" or (code, "the same command resumes" in output) == (130, True)
    Path("go").touch()
    assert "6 already stored, 3 to do" in sweep(mutations)[1]
    assert [row.info.status for row in rows()] == ["FINISHED"] * 3  # a kill while logging also leaves a deleted row


def test_a_kill_while_logging_loses_nothing_and_leaves_nothing_running(sweep):
    code = (
        "import os, sys, sahlp_deap.store, mlflow; from sahlp_deap.cli.main import main\n"
        "mlflow.MlflowClient.set_terminated = lambda *_: os._exit(9)\n"
        "main(sys.argv[1:])"
    )
    with started(sys.executable, "-c", code, "run", *SHORT, SERIAL) as process:
        assert finish(process)[0] == 9
    assert [row.info.status for row in rows()] == ["RUNNING"]
    assert "3 already stored, 0 to do" in sweep()[1]
    assert sorted(row.info.status for row in rows(view=EVERY_ROW)) == ["FINISHED", "KILLED"]
    assert len(rows()) == 1


def test_workers_leave_the_store_to_the_sweep_and_lose_nothing_when_it_is_locked(sweep):
    with run_py(*SHORT, "hydra.launcher.n_jobs=2", "seed=1,2,3", f"mutation={OWN}.wait") as process:
        wait_for(Path("waiting").exists)
        with closing(sqlite3.connect("mlflow.db")) as other:
            other.execute("BEGIN EXCLUSIVE")
            Path("go").touch()
            wait_for(lambda: len(unsaved.waiting()) == 3)
            process.kill()
            finish(process)
    assert not Path("loaded mlflow").exists()
    assert "9 already stored, 0 to do" in sweep("seed=1,2,3", f"mutation={OWN}.wait")[1]


def test_a_worker_that_dies_fails_only_its_own_configuration():
    with run_py(*SHORT, "max_jobs=1", f"mutation={OWN}.crash,swap") as process:
        code, output = finish(process)
    assert code == 1
    assert "process died" in output
    assert sorted(row.info.status for row in rows()) == ["FAILED", "FINISHED"]


@posix_only
def test_a_store_that_cannot_grow_loses_no_result(sweep):
    sweep("seed=9")
    code = (
        "import resource, sys; from sahlp_deap.cli.main import main\n"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000))\n"
        "main(sys.argv[1:])"
    )
    with started(sys.executable, "-c", code, "run", *SHORT, SERIAL, "seed=1,2") as process:
        code, output = finish(process)
    assert code == 1
    assert "the disk is full" in output
    assert len(unsaved.waiting()) == 2
    assert "6 already stored, 0 to do" in sweep("seed=1,2")[1]


@posix_only
def test_submitit_logs_to_a_server_through_a_requeue_and_a_sweep_outlives_its_loss(sweep, tmp_path, monkeypatch):
    mutations = f"mutation={OWN}.mark,{OWN}.wait"
    with mlflow_server(tmp_path / "server.db", "--artifacts-destination", tmp_path / "served") as server:
        monkeypatch.setenv("MLFLOW_TRACKING_URI", server.address)
        with run_py(*SHORT, "hydra/launcher=submitit_local", "max_jobs=1", mutations) as process:
            wait_for(lambda: list(Path().glob("*.waits")))
            Path("marked").unlink()
            os.kill(int(next(Path().glob("*.waits")).stem), signal.SIGUSR2)  # as Slurm does before it preempts
            wait_for(lambda: len(list(Path().glob("*.waits"))) == 2 or process.poll() is not None)
            Path("go").touch()
            code, output = finish(process)
        assert code == 0, output
        assert "GA-2 list" in output
        assert not Path("marked").exists()  # so the job went on where it was
        assert [row.info.status for row in rows(view=EVERY_ROW)] == ["FINISHED"] * 2
        assert len(Store(tracking_uri()).records()) == 2
        assert rows()[0].info.artifact_uri.startswith("mlflow-artifacts:")
        for name in ("go", "waiting"):
            Path(name).unlink()
        with run_py(*SHORT, SERIAL, "seed=1", f"mutation={OWN}.wait") as process:
            wait_for(Path("waiting").exists)
            kill_with_children(server)
            Path("go").touch()
            code, output = finish(process)
    assert code == 1
    assert "the server does not answer" in output
    monkeypatch.delenv("MLFLOW_TRACKING_URI")
    assert "3 already stored, 0 to do" in sweep("seed=1", f"mutation={OWN}.wait")[1]

    # The server's own database, opened directly.
    monkeypatch.setenv("MLFLOW_TRACKING_URI", "sqlite:///server.db")
    code, _, errors = sweep(mutations, "runs=4")
    assert code == 1
    assert "MLFLOW_ARTIFACTS_DESTINATION" in errors
    assert unsaved.waiting() == []
    monkeypatch.setenv("MLFLOW_ARTIFACTS_DESTINATION", "served")
    assert "6 already stored, 2 to do" in sweep(mutations, "runs=4")[1]
    monkeypatch.delenv("MLFLOW_ARTIFACTS_DESTINATION")
    shutil.copytree("served", "mlartifacts", dirs_exist_ok=True)
    assert "8 already stored, 0 to do" in sweep(mutations, "runs=4")[1]


@pytest.mark.skipif(sys.platform != "linux", reason="it needs /proc")
def test_a_local_store_works_through_a_server_whose_disk_the_client_cannot_see(sweep, tmp_path, monkeypatch):
    sweep("runs=5")
    (before,) = stored_costs().values()
    # Each process resolves this address in its own working directory, as each machine would on its own disk.
    with closing(sqlite3.connect("mlflow.db")) as database, database:
        for table, column in (("experiments", "artifact_location"), ("runs", "artifact_uri")):
            database.execute(f"UPDATE {table} SET {column} = replace({column}, ?, '/proc/self/cwd')", [str(tmp_path)])
    with mlflow_server(tmp_path / "mlflow.db") as server:
        Path("client").mkdir()
        monkeypatch.chdir("client")
        monkeypatch.setenv("MLFLOW_TRACKING_URI", server.address)
        assert "2 already stored, 0 to do" in sweep("runs=2")[1]
        assert "5 already stored, 1 to do" in sweep("runs=6")[1]
        assert list(Path().iterdir()) == []
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MLFLOW_TRACKING_URI")
    assert [(len(costs), costs[:5]) for costs in stored_costs().values()] == [(6, before)]


def test_one_configuration_is_spread_over_the_cores(sweep, tmp_path, monkeypatch):
    arguments = ("runs=7", f"mutation={OWN}.meet")
    Path("random.py").write_text("raise SystemExit('stray')")  # which workers must pass over
    with run_py(*SHORT[1:], *arguments, "hydra.launcher.n_jobs=2") as process:
        assert finish(process)[0] == 0
    assert len(list(Path().glob("*.pid"))) == 2
    assert len(rows()) == 1
    assert unsaved.waiting() == []
    parallel = stored_costs()
    assert "0 already stored, 7 to do" in sweep(*arguments, "rerun=true")[1]
    assert stored_costs() == parallel
