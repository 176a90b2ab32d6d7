"""The care that an embedded SQLite store needs."""

import functools
import gzip
import shutil
import sqlite3
import tempfile
import zlib
from contextlib import closing, suppress
from pathlib import Path

from alembic.script import ScriptDirectory
from mlflow.version import VERSION
from sqlalchemy import create_engine

from sahlp_deap.errors import StoreError
from sahlp_deap.output.safe_writing import write_atomically
from sahlp_deap.output.terminal import say
from sahlp_deap.store import location
from sahlp_deap.store.mlflow_internals import internal
from sahlp_deap.system.paths import cache_folder


def prepare(database: Path) -> None:
    """Create or upgrade a database, ready for writing. MLflow itself would migrate an old one without a word."""
    if not database.exists() or database.stat().st_size == 0:
        write_atomically(database, empty_database())  # a kill part-way would leave a schema that never opens
    elif revision := _old_revision(database):
        backup = database.with_name(f"{database.name}.{revision}.backup")
        if not backup.exists():  # one from an upgrade that was cut short is the sound one
            draft = backup.with_suffix(".partial")
            _copy(database, draft)
            draft.replace(backup)
        say(f"{database} was written by an older MLflow, and is being upgraded. Its backup is {backup}.", stderr=True)
        _migrate(database)


def snapshot(database: Path, folder: Path) -> Path:
    """Copy a database to read from, so that reading needs no write access and changes nothing."""
    copy, revision = folder / "mlflow.db", _old_revision(database)
    _copy(database, copy)
    if revision:
        say(f"{database} was written by an older MLflow. An upgraded copy is read, and it stays as it is.", stderr=True)
        _migrate(copy)
    return copy


def discard_snapshot(folder: Path) -> None:
    """Close and delete that copy. Windows cannot delete it while MLflow holds it open."""
    engines = internal("store.tracking.sqlalchemy_store:SqlAlchemyStore._engine_map")
    if engine := engines.pop(location.sqlite_uri(folder / "mlflow.db"), None):
        engine.dispose()
    shutil.rmtree(folder, ignore_errors=True)


def follow_move(database: Path, tag: str) -> None:
    """Point our experiments' artifacts at where the folder now is. MLflow stores their absolute paths."""
    root = location.artifact_root(database)
    with closing(_connect(database)) as connection, connection:
        query = (
            "SELECT experiment_id, artifact_location FROM experiments "
            "JOIN experiment_tags USING (experiment_id) WHERE key = ?"
        )
        for experiment, old in connection.execute(query, (tag,)).fetchall():
            if old == root.as_uri() or (path := location.local_path(old)) is None or path.name != root.name:
                continue
            if path.exists() and not root.exists():
                continue  # only the database moved
            values = {"old": old, "new": root.as_uri(), "experiment": experiment}
            connection.execute(
                "UPDATE experiments SET artifact_location = :new WHERE experiment_id = :experiment", values
            )
            connection.execute(
                "UPDATE runs SET artifact_uri = replace(artifact_uri, :old, :new) WHERE experiment_id = :experiment",
                values,
            )


def empty_database() -> bytes:
    """The bytes of an empty store. Making one takes a second, so the cache keeps it, compressed for the checksum."""
    kept = cache_folder() / f"empty-mlflow-{VERSION}.db.gz"
    with suppress(OSError, EOFError, zlib.error):
        if content := gzip.decompress(kept.read_bytes()):
            return content
    with tempfile.TemporaryDirectory() as folder:
        _migrate(draft := Path(folder) / "mlflow.db", is_new=True)
        content = draft.read_bytes()
    with suppress(OSError):
        kept.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(kept, gzip.compress(content))
    return content


def _migrate(database: Path, is_new: bool = False) -> None:
    engine = create_engine(location.sqlite_uri(database))
    internal("store.db.utils:_initialize_tables" if is_new else "store.db.utils:_upgrade_db")(engine)
    engine.dispose()


def _old_revision(database: Path) -> str | None:
    """The schema's revision if it needs an upgrade.

    This read also meets a locked file, which MLflow retries for minutes.
    """
    with closing(_connect(database)) as connection:
        (revision,) = connection.execute("SELECT max(version_num) FROM alembic_version").fetchone()
    scripts = _migrations()
    if revision not in {script.revision for script in scripts.walk_revisions()}:
        raise StoreError(f"{database} was written by a newer MLflow than the one installed. Upgrade MLflow.")
    return None if revision in scripts.get_heads() else revision


@functools.cache
def _migrations() -> ScriptDirectory:
    return ScriptDirectory.from_config(internal("store.db.utils:_get_alembic_config")("sqlite://"))


def _copy(database: Path, target: Path) -> None:
    with closing(_connect(database)) as source, closing(sqlite3.connect(target)) as copy:
        source.execute("BEGIN")
        source.execute("SELECT count(*) FROM experiments")  # takes the read lock, for which backup would wait forever
        source.backup(copy)


def _connect(database: Path) -> sqlite3.Connection:
    return sqlite3.connect(database, timeout=location.LOCK_WAIT_SECONDS)
