"""The nodes of a network, and matching labels in other tables to them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sahlp_deap.compiled import Ints
from sahlp_deap.errors import InputError, suggestion
from sahlp_deap.instances.readers.numbers import Where
from sahlp_deap.instances.readers.text import tidy


@dataclass(frozen=True)
class Roster:
    names: Sequence[str]
    aliases: Sequence[Sequence[str]] = ()  # other columns that identify the same nodes
    source: str = "the network"

    def __len__(self) -> int:
        return len(self.names)

    def knows(self, labels: Sequence[str]) -> bool:
        lookup = self._lookup(labels)
        return all(label in lookup for label in labels)

    def locate(self, labels: Sequence[str], where: Where) -> Ints:
        lookup = self._lookup(labels)
        for place, label in enumerate(labels):
            if label not in lookup:
                known = [name for column in (self.names, *self.aliases) for name in column]
                fault = f"unknown node '{label}'.{suggestion(label[:100], known)}" if label else "a node is missing."
                raise InputError(f"{where(place)}: {fault} Use the nodes of {self.source}.")
        return np.array([lookup[label] for label in labels], dtype=np.int64)

    def locate_each_once(self, labels: Sequence[str], where: Where, source: str, complete: bool = True) -> Ints:
        nodes = self.locate(labels, where)
        require_distinct([self.names[node] for node in nodes], where)
        if complete and len(nodes) < len(self):
            missing = self.names[np.setdiff1d(np.arange(len(self)), nodes)[0]]
            raise InputError(f"{source}: node '{missing}' is missing. Add it; there are {len(self)} nodes.")
        return nodes

    def _lookup(self, labels: Sequence[str]) -> dict[str, int]:
        """By the one column that knows most of the labels, since an id may be another node's name."""
        distinct = set(labels)
        return max((_matches(column, distinct) for column in (*self.aliases, self.names)), key=len)


def numbered(size: int, source: str = "the network") -> Roster:
    """Nodes without names are shown from 1."""
    return Roster([str(node + 1) for node in range(size)], source=source)


def require_distinct(labels: Sequence[str], where: Where) -> None:
    first: dict[str, int] = {}
    for place, label in enumerate(labels):
        if not label:
            raise InputError(f"{where(place)}: the node has no id or name. Give it one.")
        if first.setdefault(label, place) != place:
            raise InputError(
                f"{where(place)}: duplicate node '{label}', first seen at {where(first[label])}. Rename or remove one."
            )


def counts_up(labels: Sequence[str]) -> bool:
    """Whether the labels are 0, 1, 2... or 1, 2, 3..., in any order."""
    return any(set(labels) == set(map(str, range(start, start + len(labels)))) for start in (0, 1))


def _matches(column: Sequence[str], labels: set[str]) -> dict[str, int]:
    """Exactly if possible; else whatever the case, or without the quote that shields text in our own CSV."""
    found: dict[str, int] = {}
    for spelling in (str, lambda text: tidy(text).removeprefix("'").casefold()):
        keys = [spelling(name) for name in column]
        counts = Counter(keys)
        unique = {key: node for node, key in enumerate(keys) if key and counts[key] == 1}
        found |= {label: unique[spelling(label)] for label in labels - found.keys() if spelling(label) in unique}
    return found
