"""Finding the package's own files, and writing users' files safely."""

import os
import uuid
from pathlib import Path

import platformdirs

from sahlp_deap.errors import InputError

PACKAGE = Path(__file__).resolve().parent
# Of everything we store: MLflow runs, result tables and solution files.
FORMAT_VERSION = 1


def require_known_format(version: object, source: object) -> None:
    if str(version) not in map(str, range(1, FORMAT_VERSION + 1)):
        raise InputError(f"{source} has format {version}; this release reads up to {FORMAT_VERSION}. Upgrade it.")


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
