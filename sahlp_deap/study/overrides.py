"""Making what people type fit Hydra's override grammar."""

import re
from pathlib import Path

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Quote, QuotedString

FILE_KEYS = ("instance", *(f"input.{name}" for name in ("nodes", "flows", "distances", "fixed_costs", "capacities")))


def normalised(override: str) -> str:
    key, equals, value = override.partition("=")
    if not equals or not value:
        return override
    key = key.lstrip("+") if key.lstrip("+").startswith("input.") else key
    if key == "ga":
        # Hydra takes 1 for a number, and a config group's option must be a string.
        parsed = OverridesParser.create().parse_override(override)
        choices = parsed.sweep_string_iterator() if parsed.is_sweep_override() else [value]
        return "ga=" + ",".join(quoted(choice.strip("'\"")) for choice in choices)
    if key in FILE_KEYS and not _is_hydra_syntax(value):
        paths = [value] if Path(value).expanduser().exists() else [part.strip() for part in value.split(",")]
        value = ",".join(path if key != "instance" and _is_number(path) else quoted(path) for path in paths)
    if key.startswith("input.columns.") and not _is_hydra_syntax(value) and value != "null":
        headings = ",".join(
            quoted(part.strip().strip("'\""))
            for part in value.removeprefix("[").removesuffix("]" * (value[0] == "[")).split(",")
        )
        value = f"[{headings}]" if value[0] == "[" else headings
    return f"++{key}={value}" if key.startswith("input.") else f"{key}={value}"


def quoted(text: str) -> str:
    return QuotedString(text.replace("${", r"\${"), Quote.single).with_quotes()


def _is_hydra_syntax(value: str) -> bool:
    return value[0] in "'\"" or value.startswith("choice(")


def _is_number(text: str) -> bool:
    return re.fullmatch(r"-?\d+\.?\d*([eE][+-]?\d+)?", text) is not None
