"""Making what people type fit Hydra's override grammar."""

import re
from pathlib import Path

from hydra.core.override_parser.types import Quote, QuotedString

from sahlp_deap.reading.options import PLANS, TABLES

GROUPS = ("ga", "rep", "rates", "experiment")
FILE_KEYS = ("instance", *(f"input.{name}" for name in (*TABLES, *PLANS)))


def normalised(override: str) -> str:
    """An override quoted as Hydra's grammar needs it. Doing it twice changes nothing."""
    key, equals, value = override.partition("=")
    name = key.lstrip("+")
    if not equals or not value:
        return override
    if name in GROUPS:
        # Hydra takes 1 for a number, and a config group's option must be a string.
        return f"{name}={quoted(value) if re.fullmatch(r'[0-9.]+', value) else value}"
    if name == "baseline" and not _is_hydra_syntax(value, name):
        return f"{name}={quoted(value)}"
    is_list = value[0] + value[-1] == "[]" and not Path(value).exists()
    if name in FILE_KEYS and is_list and value.startswith("[["):  # rows of numbers, as of hub sizes
        pass
    elif name in FILE_KEYS and is_list and not _is_hydra_syntax(value, name):
        value = (
            f"[{','.join(one if _is_number(one) else quoted(one) for one in map(str.strip, value[1:-1].split(',')))}]"
        )
    elif _is_one_text(name, value):
        value = quoted(value)
    elif name in FILE_KEYS and not _is_hydra_syntax(value, name):
        paths = [value] if Path(value).expanduser().exists() else [part.strip() for part in value.split(",")]
        value = ",".join(path if name != "instance" and _is_number(path) else quoted(path) for path in paths)
    elif name.startswith(("input.columns.", "input.where.")) and not _is_hydra_syntax(value, name):
        joined = value[0] + value[-1] == "[]"
        headings = ",".join(quoted(part.strip()) for part in (value[1:-1] if joined else value).split(","))
        value = f"[{headings}]" if joined else headings
    return f"++{name}={value}" if name.partition(".")[0] in ("input", "params") else f"{key}={value}"


def key_of(override: str) -> str:
    return override.partition("=")[0].lstrip("+~")


def quoted(text: str) -> str:
    return QuotedString(text.replace("${", r"\${"), Quote.single).with_quotes()


def _is_hydra_syntax(value: str, key: str) -> bool:
    if value.startswith(("'", '"', "['", '["')) or (value == "null" and key != "instance"):
        return True
    return value.startswith(("choice(", "range(", "sort(", "shuffle(", "${")) and not Path(value).exists()


def _is_one_text(key: str, value: str) -> bool:
    """Whether a value's commas make no sweep: it is a separator, or a filter that is written as in the command."""
    is_separator = key.startswith("input.separator") and (len(value) == 1 or value == "\\t")
    return is_separator or (key == "input.where" and "=" in value and not value.startswith(("'", '"', "[", "{")))


def _is_number(text: str) -> bool:
    return re.fullmatch(r"-?\d+\.?\d*([eE][+-]?\d+)?", text) is not None
