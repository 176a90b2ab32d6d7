"""MLflow's own web app, which `mlflow server --app-name sahlp` serves with model training as its first view."""

from pathlib import Path
from typing import Any

# A link to a run names no view, so the UI takes the one in the browser's storage, or else that for GenAI.
PREFERENCE = """<script>localStorage["mlflow.workflowType_v1"] ??= '"machine_learning"'</script>"""


def create_app() -> Any:
    from mlflow.server import app as pages
    from mlflow.server.fastapi_app import app

    index = (Path(str(pages.static_folder)) / "index.html").read_text(encoding="utf-8")
    pages.view_functions["serve"] = lambda: index.replace("<head>", f"<head>{PREFERENCE}", 1)
    return app
