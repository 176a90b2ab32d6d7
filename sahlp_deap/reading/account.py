"""What the user has settled, and an account of what was read, assumed and doubted."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sahlp_deap.errors import named
from sahlp_deap.system.shell import for_shell

DECIMALS = ("point", "comma")


@dataclass
class Source:
    """What was taken from one file or sheet."""

    roles: dict[str, str] = field(default_factory=dict)  # where each role came from, in words
    unused: list[str] = field(default_factory=list)  # columns, or a workbook's sheets

    def describe(self) -> str:
        roles = ", ".join(f"{role} from {place}" for role, place in self.roles.items())
        return "; ".join(filter(None, [roles, f"not used: {named(self.unused, 1000)}" if self.unused else ""]))


@dataclass
class Reading:
    decimal: str | None = None
    encoding: str | None = None
    columns: dict[str, tuple[str, ...]] = field(default_factory=dict)  # headings by role; none if the role is off
    where: dict[str, tuple[str, ...]] = field(default_factory=dict)  # the values to keep, by heading
    separators: dict[str, str] = field(default_factory=dict)  # by the table's option; "" is for any table
    scenarios: str | None = None  # the heading of their column
    applied: set[str] = field(default_factory=set)  # the roles and options above that some table has taken
    files: list[Path] = field(default_factory=list)
    tables: list[Any] = field(default_factory=list)  # those that are being read
    sheets: dict[str, list[str]] = field(default_factory=dict)  # of each workbook that was opened
    sources: dict[str, Source] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)  # what was left out or assumed, on good evidence
    warnings: list[str] = field(default_factory=list)  # what may be wrong

    def separator_for(self, option: str, text: str) -> str | None:
        """The separator that the user gave for this table. One that is given for any table holds where it occurs."""
        key = option if option in self.separators else ""
        if key not in self.separators or not (key or self.separators[key] in text):
            return None
        self.applied.add(f"separator {key}")
        return self.separators[key]

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def record(self, name: str, roles: dict[str, str], unused: list[str] | None = None) -> None:
        """Note which columns of a table were used. It may be read for several purposes, and each may use others."""
        source = self.sources.setdefault(name, Source(unused=unused or []))
        source.roles |= roles
        if unused is not None:
            source.unused = [title for title in source.unused if title in unused]

    def lines(self) -> list[tuple[str, str]]:
        """The account for people, as (kind, sentence)."""
        read = [("Read", f"{name}: {source.describe()}") for name, source in self.sources.items()]
        return [*read, *(("Note", text) for text in self.notes), *(("Warning", text) for text in self.warnings)]


@dataclass(frozen=True)
class Network:
    """An instance, and how it was understood."""

    instance: Any  # an Instance or Facilities
    layout: str
    distance_source: str
    reading: Reading
    today: Any
    allocation: Any
    today_by_nearest_hub: bool
    scenarios: dict[str, Any]  # the flows or demands of each. The instance then has their mean.


def column_option(role: str, *headings: str) -> str:
    """`--column` for a role, as it is typed in a shell. Without headings, it turns the role off."""
    return " ".join(f"--column {for_shell(f'{role}={heading}')}" for heading in headings or [""])
