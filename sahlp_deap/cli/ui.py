"""`sahlp ui`"""

import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
import webbrowser
from contextlib import suppress
from importlib.metadata import entry_points
from pathlib import Path

import click

from sahlp_deap.errors import SahlpError
from sahlp_deap.store.location import printable, tracking_uri

HOST = "127.0.0.1"
ENDINGS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT") if hasattr(signal, name)]


@click.command("ui")
@click.option("--port", type=click.IntRange(1, 65535), default=5000, show_default=True)
@click.option("--browser/--no-browser", default=True, help="Open the runs table in a browser.")
def command(port: int, browser: bool) -> None:
    """Show the stored runs in the MLflow UI."""
    from sahlp_deap.store.artifacts import DESTINATION
    from sahlp_deap.store.experiments import RESULTS, VIEW, VIEW_TAG
    from sahlp_deap.store.store import Store

    store = Store(tracking_uri(), create=False)
    store.retire_abandoned()
    experiment = store.experiments.for_writing(RESULTS)
    page = f"/#/experiments/{experiment.experiment_id}/runs?workflowType=machine_learning"
    page += f"&viewStateShareKey={VIEW}" if VIEW_TAG in experiment.tags else ""
    if store.uri.startswith("http"):
        _show(printable(store.uri).rstrip("/") + page, browser)
        return
    if _answers(port):
        raise SahlpError(f"Port {port} is in use. Choose another with --port.")
    click.echo(f"Starting the MLflow UI on {printable(store.uri)}. Ctrl-C stops it.")
    for ending in ENDINGS:
        if signal.getsignal(ending) != signal.SIG_IGN:  # as under nohup
            signal.signal(ending, _stop_once)
    environment = server_environment() | ({DESTINATION: str(store.destination)} if store.destination else {})
    with tempfile.TemporaryFile("w+") as log:
        server = subprocess.Popen(
            server_command(store.uri, port) + _app(), env=environment, stdout=log, stderr=log, start_new_session=True
        )
        try:
            while server.poll() is None and not _answers(port):
                time.sleep(0.2)
            if server.poll() is None:
                _show(f"http://{HOST}:{port}{page}", browser)
                server.wait()
            log.seek(0)
            raise SahlpError(f"The MLflow server stopped: {log.read()[-600:].strip()}")
        except KeyboardInterrupt:
            pass
        finally:
            with suppress(ProcessLookupError):
                os.killpg(server.pid, signal.SIGTERM)
            server.wait()


def server_command(uri: str, port: int) -> list[str]:
    options = ["--backend-store-uri", uri, "--host", HOST, "--port", str(port), "--workers", "1"]
    return [sys.executable, "-m", "mlflow", "server", *options]


def server_environment() -> dict[str, str]:
    """No job runner, which costs 14 processes; and no Docker on the PATH, which MLflow would call."""
    own = {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false", "PATH": str(Path(sys.executable).parent)}
    return {**os.environ, **own, "PYTHONSAFEPATH": "1"}  # the last against a stray random.py


def _app() -> list[str]:
    """The entry point is missing if the package is imported from a checkout without being installed."""
    return ["--app-name", "sahlp"] if entry_points(group="mlflow.app", name="sahlp") else []


def _stop_once(*_: object) -> None:
    """A closing terminal sends several signals, and the second must not cut short the end of the server."""
    for ending in ENDINGS:
        signal.signal(ending, signal.SIG_IGN)
    raise KeyboardInterrupt


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


def _show(address: str, browser: bool) -> None:
    click.echo(f"The runs table is at {address}")
    if browser:
        webbrowser.open(address)
