"""Where the MLflow store is."""

import os
import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

SQLITE = "sqlite:///"
LOCK_WAIT_SECONDS = 10


def tracking_uri() -> str:
    uri = os.environ.get("MLFLOW_TRACKING_URI") or sqlite_uri(Path("mlflow.db"))
    database = database_of(uri)
    return uri if database is None or "?" in uri else sqlite_uri(database)


def sqlite_uri(database: Path) -> str:
    # Unquoted, either character would silently open another file.
    return SQLITE + database.resolve().as_posix().replace("%", "%25").replace("?", "%3F")


def database_of(uri: str) -> Path | None:
    return Path(unquote(uri.removeprefix(SQLITE).partition("?")[0])) if uri.startswith(SQLITE) else None


def printable(uri: str) -> str:
    return str(database_of(uri) or re.sub(r"//[^/]*@", "//", uri))


def artifact_root(database: Path) -> Path:
    return database.resolve().parent / "mlartifacts"


def local_path(address: str) -> Path | None:
    """The folder that an artifact address means, if it is one on some disk."""
    from sahlp_deap.store.mlflow_internals import internal

    if address.startswith("file:"):
        return Path(internal("utils.file_utils:local_file_uri_to_path")(address))
    return None if len(urlsplit(address).scheme) > 1 else Path(address)  # one letter is a drive
