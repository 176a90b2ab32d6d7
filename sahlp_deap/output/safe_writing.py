"""Writing users' files, so that nothing is lost whatever happens."""

import os
import uuid
from collections.abc import Iterable
from pathlib import Path

from sahlp_deap.errors import InputError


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
