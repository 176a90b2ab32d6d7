"""Real processes and stores for the tests."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest
import requests

from sahlp_deap.store.database import prepare
from sahlp_deap.store.location import sqlite_uri, tracking_uri
from sahlp_deap.store.store import RESULTS, Store

ROOT = Path(__file__).resolve().parents[1]
MAIN = "from sahlp_deap.cli.main import main; main()"
posix_only = pytest.mark.skipif(os.name != "posix", reason="it needs the signals, limits or file names of POSIX")


@contextmanager
def started(*command, env=None):
    """It ends with the block, and so do its children. On POSIX it leads a process group."""
    # A shell's background jobs ignore Ctrl-C, and nohup's a hang-up. They would inherit that.
    own = {"preexec_fn": lambda: [signal.signal(one, signal.SIG_DFL) for one in (signal.SIGINT, signal.SIGHUP)]}
    process = subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        env=env,
        start_new_session=True,
        **(own if os.name == "posix" else {}),
    )
    try:
        yield process
    finally:
        kill_with_children(process)
        process.stdout.close()


def kill_with_children(process):
    for one in psutil.Process(process.pid).children(recursive=True) if process.poll() is None else []:
        with suppress(psutil.NoSuchProcess):
            one.kill()
    process.kill()
    process.wait()


def run_py(*arguments):
    return started(sys.executable, ROOT / "run.py", *arguments)


def finish(process):
    output, _ = process.communicate(timeout=200)
    assert "Traceback" not in output, output
    return process.returncode, output


def wait_for(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def answers(address):
    with suppress(requests.RequestException):
        return requests.get(f"{address}/health", timeout=5).ok
    return False


@contextmanager
def mlflow_server(database, *options):
    prepare(database)
    port = free_port()
    command = [sys.executable, "-m", "mlflow", "server", "--backend-store-uri", sqlite_uri(database), *options]
    command += ["--host", "127.0.0.1", "--port", str(port), "--workers", "1", "--uvicorn-opts", "--log-level critical"]
    # No job runner, which costs 14 processes; and no Docker on the PATH, which MLflow would call.
    own = {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false", "PATH": str(Path(sys.executable).parent)}
    with started(*command, env=os.environ | own) as server:
        server.address = f"http://127.0.0.1:{port}"
        wait_for(lambda: answers(server.address))
        yield server


def rows(experiment=RESULTS, view=1):
    store = Store(tracking_uri(), create=False)
    return store.client.search_runs([store.experiment(experiment)], run_view_type=view)


def stored_costs():
    records = Store(tracking_uri(), create=False).records().values()
    return {record.configuration.label: [run.cost for run in record.runs] for record in records}
