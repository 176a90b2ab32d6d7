"""`sahlp ui`"""

import socket
import threading
import webbrowser

import click

from sahlp_deap.cli.arguments import Command
from sahlp_deap.errors import SahlpError

HOST, USUAL_PORT = "127.0.0.1", 5000


@click.command("ui", cls=Command)
@click.option("--port", type=click.IntRange(1, 65535), help=f"Default: {USUAL_PORT}, or else any free one.")
@click.option("--browser/--no-browser", default=True, help="Open the runs table in a browser.")
def command(port: int | None, browser: bool) -> None:
    """Show the stored runs in the MLflow UI."""
    from sahlp_deap.store.experiments import RESULTS, VIEW, VIEW_TAG
    from sahlp_deap.store.location import printable, tracking_uri
    from sahlp_deap.store.store import Store
    from sahlp_deap.store.ui_app import serve

    store = Store(tracking_uri(), create=False)
    store.retire_abandoned()
    experiment = store.experiments.for_writing(RESULTS)
    page = f"/#/experiments/{experiment.experiment_id}/runs?workflowType=machine_learning"
    page += f"&viewStateShareKey={VIEW}" if VIEW_TAG in experiment.tags else ""
    if store.uri.startswith("http"):
        _show(printable(store.uri).rstrip("/") + page, browser)
        return
    with _listener(port) as listener:
        click.echo(f"Starting the MLflow UI on {printable(store.uri)}. Ctrl-C stops it.")
        address = f"http://{HOST}:{listener.getsockname()[1]}{page}"
        serve(store.uri, store.destination, listener, lambda: _show(address, browser))


def _listener(port: int | None) -> socket.socket:
    """Open a socket on loopback for the UI, unless some program answers at that port.

    Some systems would let us bind beside a program that listens on all addresses, as AirPlay does on 5000.
    """
    with socket.socket() as probe:
        is_taken = probe.connect_ex((HOST, port or USUAL_PORT)) == 0
    if is_taken and port:
        raise SahlpError(f"Port {port} is in use. Choose another with --port.")
    return socket.create_server((HOST, 0 if is_taken else port or USUAL_PORT))


def _show(address: str, browser: bool) -> None:
    click.echo(f"The runs table is at {address}")
    if browser:
        threading.Thread(target=webbrowser.open, args=[address]).start()  # some browsers return only when closed
