"""The templates of pages and pictures. Whatever they insert is escaped."""

import re
from pathlib import Path
from typing import Any

import jinja2

from sahlp_deap.errors import counted
from sahlp_deap.output.terminal import as_shown

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals.update(counted=counted, as_shown=as_shown)
_TEMPLATES.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
# XML has no way to write these.
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


def render(template: str, **values: Any) -> str:
    return _CONTROL_CHARACTERS.sub("\ufffd", _TEMPLATES.get_template(template).render(**values))
