"""Writes `reference.md` from the docstrings of the public interface: `make reference`."""

import inspect
import re
import textwrap
from functools import cached_property
from pathlib import Path
from typing import Any

import sahlp_deap as sahlp

PAGE = Path(__file__).with_suffix(".md")
HEAD = "# Reference\n\nEvery public name of `sahlp_deap`. `make reference` writes this page from the docstrings."


def reference() -> str:
    parts = [HEAD]
    for name in sorted(sahlp.__all__, key=lambda name: (name.endswith(("Error", "Warning")), name.lower(), name)):
        thing = getattr(sahlp, name)
        parts += [f"## `{name}`", *_call(name, thing), _as_markdown(inspect.getdoc(thing) or "")]
        parts += ["\n".join(members)] if inspect.isclass(thing) and (members := _members(thing)) else []
    return "\n\n".join(parts) + "\n"


def _call(name: str, thing: Any) -> list[str]:
    """The signature, for what users call themselves."""
    if not (inspect.isfunction(thing) or "Args:" in thing.__doc__):
        return []
    return ["```text\n" + textwrap.fill(name + _parameters(thing), 110, subsequent_indent="    ") + "\n```"]


def _parameters(function: Any) -> str:
    given = [one for one in inspect.signature(function).parameters.values() if one.name != "self"]
    return str(inspect.Signature([one.replace(annotation=one.empty) for one in given]))


def _members(kind: type) -> list[str]:
    lines = []
    for name, member in vars(kind).items():
        is_method = inspect.isfunction(member)
        if (
            not name.startswith("_")
            and (is_method or isinstance(member, property | cached_property))
            and member.__doc__
        ):
            text = " ".join((inspect.getdoc(member) or "").split())
            lines.append(f"- `.{name}{_parameters(member) if is_method else ''}`: {text}")
    return lines


def _as_markdown(docstring: str) -> str:
    """A docstring whose sections, such as Args, become lists."""

    def section(match: re.Match[str]) -> str:
        entries = [" ".join(one.split()) for one in re.split(r"\n(?=    \S)", match[2])]
        if match[1] == "Returns":
            return f"**Returns:** {' '.join(entries)}"
        return f"**{match[1]}:**\n\n" + "\n".join(re.sub(r"^([\w, ]+):", r"- `\1`:", entry) for entry in entries)

    return re.sub(r"^(\w+):\n((?:    .*\n)*    .*)", section, docstring, flags=re.MULTILINE)


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
