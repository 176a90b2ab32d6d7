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
from pathlib import Path

import click

from sahlp_deap.errors import SahlpError
from sahlp_deap.study.location import printable, tracking_uri

HOST = "127.0.0.1"


@click.command("ui")
@click.option("--port", type=click.IntRange(1, 65535), default=5000, show_default=True)
@click.option("--browser/--no-browser", default=True, help="Open the runs table in a browser.")
def command(port: int, browser: bool) -> None:
    """Show the stored runs in the MLflow UI."""
    from sahlp_deap.study.store import RESULTS, VIEW, Store

    store = Store(tracking_uri(), create=False)
    store.retire_abandoned()
    page = f"/#/experiments/{store.experiment(RESULTS)}/runs?workflowType=machine_learning&viewStateShareKey={VIEW}"
    if store.uri.startswith("http"):
        _show(printable(store.uri).rstrip("/") + page, browser)
        return
    if _answers(port):
        raise SahlpError(f"Port {port} is in use. Choose another with --port.")
    click.echo(f"Starting the MLflow UI on {printable(store.uri)}. Ctrl-C stops it.")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with tempfile.TemporaryFile("w+") as log:
        server = subprocess.Popen(
            server_command(store.uri, port), env=server_environment(), stdout=log, stderr=log, start_new_session=True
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
    return {**os.environ, "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false", "PATH": str(Path(sys.executable).parent)}


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


def _show(address: str, browser: bool) -> None:
    click.echo(f"The runs table is at {address}")
    if browser:
        webbrowser.open(address)
