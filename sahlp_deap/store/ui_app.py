"""MLflow's own web app, with model training as its first view."""

import os
import socket
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from sahlp_deap.store.artifacts import DESTINATION
from sahlp_deap.store.mlflow_internals import internal

# A link to a run names no view, so the UI takes the one in the browser's storage, or else that for GenAI.
PREFERENCE = """<script>localStorage["mlflow.workflowType_v1"] ??= '"machine_learning"'</script>"""


def serve(uri: str, destination: Path | None, listener: socket.socket, when_ready: Callable[[], None]) -> None:
    """Serve the UI in this process until Ctrl-C. `destination` is where a server of this database keeps its files."""
    import uvicorn

    # What `mlflow server` tells its workers. The app reads it as it is imported.
    os.environ |= {
        "_MLFLOW_SERVER_FILE_STORE": uri,
        "_MLFLOW_SERVER_REGISTRY_STORE": uri,
        "_MLFLOW_SERVER_ARTIFACT_ROOT": "mlflow-artifacts:/",
        "_MLFLOW_SERVER_SERVE_ARTIFACTS": "true",
        "_MLFLOW_SERVER_ARTIFACT_DESTINATION": str(destination or os.environ.get(DESTINATION) or "./mlartifacts"),
        "_MLFLOW_SGI_NAME": "uvicorn",
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    }
    # Without its start-up tasks, among which is a call to Docker.
    server = uvicorn.Server(
        uvicorn.Config(create_app(), lifespan="off", log_level="critical", timeout_graceful_shutdown=1)
    )
    when_ready()
    with suppress(KeyboardInterrupt):
        server.run([listener])


def create_app() -> Any:
    """MLflow's web app with our first view, also for `mlflow server --app-name sahlp`."""
    with warnings.catch_warnings(action="ignore"):  # of deprecations within MLflow, which no user can mend
        pages, app = internal("server:app"), internal("server.fastapi_app:app")
    index = (Path(str(pages.static_folder)) / "index.html").read_text(encoding="utf-8")
    pages.view_functions["serve"] = lambda: index.replace("<head>", f"<head>{PREFERENCE}", 1)
    return app
