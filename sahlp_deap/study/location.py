"""Where the MLflow store is, and the care that an embedded one needs."""

import os
import re
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path
from urllib.parse import unquote, urlsplit

from sahlp_deap.files import write_atomically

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


def create_database(database: Path) -> None:
    """Build it elsewhere and move it in whole: a kill part-way would leave a schema that never opens."""
    from mlflow.store.db.utils import _initialize_tables
    from sqlalchemy import create_engine

    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder) / "mlflow.db"
        engine = create_engine(sqlite_uri(draft))
        _initialize_tables(engine)
        engine.dispose()
        write_atomically(database, draft.read_bytes())


def follow_move(database: Path, tag: str) -> None:
    """MLflow stores artifacts' absolute paths. Point those of our experiments at where the folder now is.

    Being the first read, this also meets a locked or corrupt file, on which MLflow would retry for minutes.
    """
    root = artifact_root(database)
    with closing(sqlite3.connect(database, timeout=LOCK_WAIT_SECONDS)) as connection, connection:
        query = (
            "SELECT experiment_id, artifact_location FROM experiments "
            "JOIN experiment_tags USING (experiment_id) WHERE key = ?"
        )
        for experiment, old in connection.execute(query, (tag,)).fetchall():
            if old == root.as_uri() or not old.startswith("file:"):
                continue
            if Path(unquote(urlsplit(old).path)).exists() and not root.exists():
                continue  # only the database moved
            values = {"old": old, "new": root.as_uri(), "experiment": experiment}
            connection.execute(
                "UPDATE experiments SET artifact_location = :new WHERE experiment_id = :experiment", values
            )
            connection.execute(
                "UPDATE runs SET artifact_uri = replace(artifact_uri, :old, :new) WHERE experiment_id = :experiment",
                values,
            )
