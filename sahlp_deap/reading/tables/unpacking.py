"""A file's bytes, unpacked if it is compressed."""

import bz2
import gzip
import io
import lzma
import os
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import Any

from sahlp_deap.errors import InputError, clipped, named, suggestion, unknown
from sahlp_deap.reading.account import Reading
from sahlp_deap.reading.tables.formats import ZIP, refuse_foreign_archive, refuse_foreign_bytes, workbook_format

MAX_BYTES = 100_000_000
COMPRESSORS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ\0": lzma.open}
COMPRESSORS |= {b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)}
WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
DOCUMENTS = ("readme", "license", "licence", "documentation", "terms")


def is_file(path: str | Path) -> bool:
    try:
        return Path(path).expanduser().is_file()
    except (OSError, ValueError, RuntimeError):
        return False


def split_part(source: str) -> tuple[Path, str | None]:
    """Split 'book.xlsx:flows' into a file and its sheet or zip member, unless a file has that very name."""
    whole, _, part = source.rpartition(":")
    if not is_file(source) and (is_file(whole) or whole.lower().endswith((*WORKBOOKS, ".zip"))):
        return Path(os.path.expanduser(whole)), part  # noqa: PTH111 - Path's own raises on an unknown user
    return Path(os.path.expanduser(source)), None  # noqa: PTH111


def read_content(source: str, reading: Reading) -> tuple[bytes, str, str | None]:
    """Read a file: its content, its name in messages, and the sheet that is asked for."""
    path, part = split_part(source)
    content, name = _read_bytes(path), str(path)
    reading.files.append(path)
    try:
        for mark, unpack in COMPRESSORS.items():
            if content.startswith(mark):
                content = _limited(unpack(io.BytesIO(content)), name)
        if content.startswith(ZIP) and not workbook_format(content):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                member = _member(archive, name, part)
                content = _limited(archive.open(member), name)
            name, part = (name, part) if member != part and workbook_format(content) else (f"{name}:{member}", None)
    except (OSError, EOFError, RuntimeError, UnicodeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        cause = "it has a password" if "password" in str(error) else f"it is damaged or cut short: {clipped(error)}"
        raise InputError(f"{name}: cannot be unpacked ({cause}). Save it again, or as CSV.") from None
    refuse_foreign_bytes(content, name)
    if part is not None and not workbook_format(content):
        raise InputError(f"{name}: not a workbook, so it has no sheet '{clipped(part)}'. A range is written as B3:F9.")
    return content, name, part


def _read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            _require_small(path.stat().st_size, str(path))
            return _limited(file, str(path))
    except FileNotFoundError:
        neighbours = [other.name for other in path.parent.glob("*")]
        raise InputError(f"{path}: there is no such file.{suggestion(path.name, neighbours)}") from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"{clipped(path, 200)}: cannot be read ({getattr(error, 'strerror', error)}).") from None


def _limited(file: Any, name: str) -> bytes:
    content = file.read(MAX_BYTES + 1)
    _require_small(len(content), name)
    return content


def _require_small(size: int, name: str) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{name}: the content is over the limit of {MAX_BYTES // 10**6} MB. "
            "Sum repeated rows, or save it as Parquet."
        )


def _member(archive: zipfile.ZipFile, name: str, wanted: str | None) -> str:
    refuse_foreign_archive(archive, name)
    paths = [PurePosixPath(member.filename) for member in archive.infolist() if not member.is_dir()]
    members = [str(path) for path in paths if not any(part.startswith((".", "__MACOSX")) for part in path.parts)]
    if wanted in members:
        return wanted
    tables = [member for member in members if not PurePosixPath(member).stem.lower().startswith(DOCUMENTS)]
    if wanted is not None and not (len(tables) == 1 and tables[0].lower().endswith(WORKBOOKS)):
        raise InputError(f"{name}: {unknown('member', wanted, members)}")
    if len(tables) != 1:
        advice = f"the files {named(tables)}. Name one, as in {name}:FILE" if tables else "no table"
        raise InputError(f"{name} holds {advice}.")
    return tables[0]
