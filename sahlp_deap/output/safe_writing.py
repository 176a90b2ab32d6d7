"""Writing users' files, so that nothing is lost whatever happens."""

import os
import shutil
import uuid
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from sahlp_deap.errors import InputError, SahlpError, listed
from sahlp_deap.output.terminal import say

Content = str | bytes | Iterable[str]  # a long text may come in pieces


def write_atomically(path: Path, content: Content) -> None:
    """Leave either the old file or the whole new one, whatever happens."""
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("wb") as file:
            for piece in [content] if isinstance(content, str | bytes) else content:
                file.write(piece.encode() if isinstance(piece, str) else piece)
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


def write_folder(
    folder: Path, files: Iterable[tuple[str, Content]], inputs: list[Path], obsolete: Iterable[str] = ()
) -> list[str]:
    """Write files so that a folder never holds some old and some new, and return their names.

    Each is saved as soon as it is made: in the folder if that is empty, and else aside until all are there.
    `obsolete` names old files that go with the swap, unless they are written again or are inputs.
    """
    check_folder(folder, (), inputs)
    aside, names = folder / f"new-{uuid.uuid4().hex[:8]}" if any(folder.iterdir()) else folder, list[str]()
    try:
        for name, content in files:
            check_folder(folder, [name], inputs)
            (aside / name).parent.mkdir(parents=True, exist_ok=True)
            write_atomically(aside / name, content)
            names.append(name)
    except BaseException as error:
        kept = f"What was finished is in {aside}: {listed(names)}." if names else "Nothing was saved."
        kept += "" if aside == folder else f" The files in {folder} are as they were."
        if not names and aside != folder:
            shutil.rmtree(aside, ignore_errors=True)
        if isinstance(error, OSError):
            raise SahlpError(f"Cannot write all files to {folder}: {error.strerror or error}. {kept}") from None
        if names:
            say(kept, stderr=True)
        raise
    if aside != folder:
        old = [
            name for name in obsolete if (folder / name).is_file() and not any(map((folder / name).samefile, inputs))
        ]
        _swap(folder, aside, names, old)
    return names


def _swap(folder: Path, aside: Path, names: list[str], obsolete: list[str]) -> None:
    """Move all old files out, and then all new ones in. If one move fails, those before it are undone."""
    old, done = aside / "replaced", list[tuple[Path, Path]]()
    moves = [(folder / name, old / name) for name in dict.fromkeys([*names, *obsolete]) if (folder / name).exists()]
    moves += [(aside / name, folder / name) for name in names]
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            source.replace(target)
            done.append((source, target))
    except BaseException as error:
        file = target if source.is_relative_to(aside) else source
        for source, target in reversed(done):
            target.replace(source)
        shutil.rmtree(old, ignore_errors=True)
        if not isinstance(error, OSError):
            raise
        raise SahlpError(
            f"Cannot replace {file}: {error.strerror or error}. Is it open in another program? "
            f"The files in {folder} are as they were, and all the new ones are in {aside}."
        ) from None
    shutil.rmtree(aside, ignore_errors=True)
    for parent in {(folder / name).parent for name in obsolete} - {folder}:
        with suppress(OSError):  # unless it is empty
            parent.rmdir()
