"""From a file to clean text. Every reader of text goes through here."""

import codecs
import re
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path

from sahlp_deap.errors import InputError, suggestion

MAX_BYTES = 100_000_000
MAX_CELLS = 13_000_000
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\x1a]")


@dataclass
class Reading:
    """The options that settle what a file leaves open, and a log of what was read and assumed."""

    decimal: str | None = None
    encoding: str | None = None
    notes: list[str] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)


def is_file(path: str | Path) -> bool:
    try:
        return Path(path).expanduser().is_file()
    except (OSError, ValueError, RuntimeError):
        return False


def read_bytes(path: Path, reading: Reading) -> bytes:
    try:
        with path.open("rb") as file:
            too_large = path.stat().st_size > MAX_BYTES
            content = b"" if too_large else file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        neighbours = [other.name for other in path.parent.glob("*")]
        raise InputError(f"{path}: there is no such file.{suggestion(path.name, neighbours)}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({getattr(error, 'strerror', error)}).") from None
    if too_large or len(content) > MAX_BYTES:
        raise InputError(
            f"{path}: the file is over the limit of {MAX_BYTES // 10**6} MB. Merge nodes, or sum repeated rows."
        )
    reading.files.append(path)
    return content


def decode(content: bytes, source: str, reading: Reading) -> str:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{source}: an old .xls workbook, or one with a password. Save it as plain .xlsx or CSV.")
    try:
        text = _decoded(content, source, reading)
    except (UnicodeError, LookupError) as error:
        raise InputError(f"{source}: cannot be decoded ({error}). Name its encoding with --encoding.") from None
    text = _INVISIBLE.sub("", text).rstrip("\0")
    if "\0" in text:
        raise InputError(f"{source}: not a text file or an .xlsx workbook. Save it as CSV.")
    if not text.strip():
        raise InputError(f"{source}: the file is empty.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def tidy(text: str) -> str:
    """One spelling for text that looks the same."""
    return " ".join((text if text.isascii() else unicodedata.normalize("NFC", text)).split())


def _decoded(content: bytes, source: str, reading: Reading) -> str:
    for mark, encoding in MARKS:
        if content.startswith(mark):
            return content.decode(encoding)
    start = content[:2000]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4:
        return content.decode("utf-16-be" if even > odd else "utf-16-le")
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        if reading.encoding:
            return content.decode(reading.encoding)
    reading.note(f"{source} is not UTF-8 and was read as Windows-1252. If names look wrong, give --encoding.")
    try:
        return content.decode("cp1252")
    except UnicodeDecodeError:
        return content.decode("latin-1")
