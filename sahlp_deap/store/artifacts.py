"""A run's files, wherever its address says they are and from wherever we look.

MLflow resolves a file address on the client's disk even when the run comes from a server, and cannot resolve
a server's address without the server. A store must open both ways.
"""

import os
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol
from urllib.parse import urlsplit

from sahlp_deap.store import location
from sahlp_deap.store.mlflow_internals import internal

PROXIED = "mlflow-artifacts:"
DESTINATION = "MLFLOW_ARTIFACTS_DESTINATION"  # the variable that `mlflow server` reads too


class Files(Protocol):
    def names(self) -> list[str]:
        """The names of the files. There are none if they cannot be reached."""

    def read(self, name: str) -> bytes: ...

    def write(self, files: dict[str, bytes]) -> None: ...


def files_of(run: Any, uri: str, destination: Path | None) -> Files:
    """The files of a run, wherever they are. `destination` is where a server of this database keeps its files."""
    address, database = run.info.artifact_uri, location.database_of(uri)
    path = location.local_path(address)
    if destination and address.startswith(PROXIED):
        return _Folder(destination / urlsplit(address).path.lstrip("/"))
    if path and database:
        moved = location.artifact_root(database) / run.info.run_id / "artifacts"
        return _Folder(moved if moved.is_dir() else path)
    if path and uri.startswith("http"):
        return _Served(uri, run.info.run_id, _Folder(path))
    repository_at = internal("store.artifact.artifact_repository_registry:get_artifact_repository")
    return _Repository(repository_at(address, tracking_uri=uri))


def served_folders(database: Path) -> list[Path]:
    """Where a server of this database may have kept its files. By default that is ./mlartifacts."""
    named = location.local_path(os.environ[DESTINATION]) if os.environ.get(DESTINATION) else None
    return [named.resolve()] if named else [location.artifact_root(database), Path("mlartifacts").resolve()]


@dataclass(frozen=True)
class _Folder:
    path: Path

    def names(self) -> list[str]:
        return os.listdir(self.path) if os.access(self.path, os.R_OK | os.X_OK) else []  # noqa: PTH208

    def read(self, name: str) -> bytes:
        return (self.path / name).read_bytes()

    def write(self, files: dict[str, bytes]) -> None:
        self.path.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            (self.path / name).write_bytes(content)


@dataclass(frozen=True)
class _Served:
    """Files on the server's disk, by the routes that its UI uses."""

    server: str
    run_id: str
    own_disk: _Folder  # where MLflow's own client would have put them

    def names(self) -> list[str]:
        listed = self._ask("GET", "/api/2.0/mlflow/artifacts/list").json().get("files", [])
        return [file["path"] for file in listed] or self.own_disk.names()

    def read(self, name: str) -> bytes:
        try:
            return self._ask("GET", "/get-artifact", name).content
        except OSError:
            if name in self.own_disk.names():
                return self.own_disk.read(name)
            raise

    def write(self, files: dict[str, bytes]) -> None:
        for name, content in files.items():
            self._ask("POST", "/ajax-api/2.0/mlflow/upload-artifact", name, data=content)

    def _ask(self, method: str, route: str, path: str | None = None, **body: Any) -> Any:
        query = {"run_id": self.run_id, "run_uuid": self.run_id, "path": path}
        credentials = internal("utils.credentials:get_default_host_creds")(self.server)
        response = internal("utils.rest_utils:http_request")(credentials, route, method, params=query, **body)
        internal("utils.rest_utils:augmented_raise_for_status")(response)
        return response


@dataclass(frozen=True)
class _Repository:
    repository: Any

    def names(self) -> list[str]:
        return [file.path for file in self.repository.list_artifacts()]

    def read(self, name: str) -> bytes:
        with tempfile.TemporaryDirectory() as folder:
            return Path(self.repository.download_artifacts(name, folder)).read_bytes()

    def write(self, files: dict[str, bytes]) -> None:
        with tempfile.TemporaryDirectory() as folder:
            _Folder(Path(folder)).write(files)
            self.repository.log_artifacts(folder)
