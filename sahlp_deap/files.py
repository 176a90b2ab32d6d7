"""Finding the package's own files, and writing users' files safely."""

import os
import uuid
from collections.abc import Iterable
from pathlib import Path

import platformdirs

from sahlp_deap.errors import InputError

PACKAGE = Path(__file__).resolve().parent
FORMAT_VERSION = 1  # of MLflow's rows, result tables and solution files, but for these two:
RECORD_FORMAT = 2  # a row's record; 1 lacks processor times and the population's mean
RUNS_FORMAT = 2  # runs.csv; 1 lacks the population's mean


def require_known_format(version: object, source: object, latest: int = FORMAT_VERSION) -> None:
    if str(version) not in map(str, range(1, latest + 1)):
        raise InputError(f"{source} has format {version}; this release reads up to {latest}. Upgrade it.")


def cache_folder() -> Path:
    return Path(os.environ.get("SAHLP_CACHE") or platformdirs.user_cache_dir("sahlp-deap"))


def shipped(folder: str) -> Path:
    """A top-level folder of the checkout, which a wheel carries inside the package."""
    inside = PACKAGE / Path(folder).name
    return inside if inside.is_dir() else PACKAGE.parent / folder


def write_atomically(path: Path, content: str | bytes) -> None:
    """Leave either the old file or the whole new one, whatever happens."""
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def check_folder(folder: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
    """Refuse, before any work, a folder that cannot take these files or in which one is an input."""
    for target in filter(Path.exists, (folder / name for name in names)):
        if target.is_dir():
            raise InputError(f"{target} is a folder. Choose another --out.")
        if any(target.samefile(source) for source in inputs):
            raise InputError(f"{target} is an input, and would be replaced. Choose another --out.")
    folder.mkdir(parents=True, exist_ok=True)
    if not os.access(folder, os.W_OK):
        raise InputError(f"{folder} cannot be written to. Choose another --out.")


def write_folder(folder: Path, files: dict[str, str | bytes], inputs: list[Path]) -> None:
    check_folder(folder, files, inputs)
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        write_atomically(folder / name, content)
