"""From bytes to clean text. Every reader of text goes through here."""

import codecs
import re
import unicodedata

from sahlp_deap.errors import InputError
from sahlp_deap.reading.account import Reading

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\x1a]")


def decode(content: bytes, source: str, reading: Reading) -> str:
    try:
        text = _decoded(content, source, reading)
    except (UnicodeError, LookupError) as error:
        raise InputError(f"{source}: cannot be decoded ({error}). Name its encoding with --encoding.") from None
    text = (text.replace("\x1a", "") if text.isascii() else _INVISIBLE.sub("", text)).rstrip("\0")
    if "\0" in text:
        raise InputError(f"{source}: neither text nor any format that we know. Save it as CSV.")
    if not text or text.isspace():
        raise InputError(f"{source}: the file is empty.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def tidy(text: str) -> str:
    """A text in the one spelling that all which look the same have."""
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
