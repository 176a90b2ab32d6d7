"""The nodes of a network, and the key by which another table's labels are joined to them."""

import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.errors import InputError, clipped, counted, listed, named, nearest, shown
from sahlp_deap.reading.account import Reading
from sahlp_deap.reading.mapping.labels.cells import Labels, require_distinct
from sahlp_deap.reading.tables.numbers import is_number
from sahlp_deap.reading.tables.text import tidy

UNKNOWN, REPEATED = -1, -2
DETAILED = 6  # unknown nodes that get an address and a suggestion each


@dataclass(frozen=True, eq=False)
class Key:
    """A column that identifies the nodes."""

    labels: Sequence[str]
    name: str = ""  # in messages
    option: str = ""  # that chooses it
    headed: bool = True  # as an id or a name
    is_row_number: bool = False
    settled: bool = False  # by the user, or by an earlier table
    remedy: str = ""  # for labels that it repeats

    def find(self, texts: Sequence[str]) -> Ints:
        """The node of each text: exactly, else whatever the case or without our own CSV's shielding quote."""
        exact, loose = self._lookups
        return np.array(
            [exact[text] if text in exact else loose.get(_loosely(text), UNKNOWN) for text in texts], np.int32
        )

    @cached_property
    def is_trusted(self) -> bool:
        """Whether a match with this column counts. Any column of numbers may happen to hold 1, 2 and 3."""
        return self.headed or not all(map(is_number, filter(None, self.labels[:50])))

    @cached_property
    def _lookups(self) -> list[dict[str, int]]:
        lookups = []
        for keys in (self.labels, list(map(_loosely, self.labels))):
            counts = Counter(keys)
            lookups.append({key: node if counts[key] == 1 else REPEATED for node, key in enumerate(keys) if key})
        return lookups


@dataclass(frozen=True)
class Roster:
    names: Sequence[str]
    source: str = "the network"
    columns: Sequence[Key] = field(default=())  # of a node table, the likeliest first
    sites: Sequence[int] = ()  # nodes without demand, which an allocation need not list
    noun: str = "node"

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def keys(self) -> list[Key]:
        return [*self.columns, Key(self.names)]

    def find(self, texts: Sequence[str]) -> Ints:
        return self._likeliest(texts).find(texts)

    def share_known(self, texts: Sequence[str]) -> float:
        return float(np.mean(self.find(texts) != UNKNOWN)) if texts else 0.0

    def knows(self, texts: Sequence[str]) -> bool:
        return self.share_known(texts) == 1

    def spelling_of(self, typed: str, reading: Reading) -> str:
        """The name that a typed one means. People leave out accents, which is no doubt if only one node fits."""
        text = tidy(typed)
        if self.knows([text]):
            return text
        keys = (key for key in self.keys if key.is_trusted)
        fitting = {node: label for key in keys for node, label in enumerate(key.labels) if _bare(label) == _bare(text)}
        if len(fitting) == 1:
            reading.note(f"{shown(text)} is taken as {named(fitting.values())}.")
        return next(iter(fitting.values())) if len(fitting) == 1 else text

    def key_for(self, labels: Labels) -> Key:
        """The one column that knows most of the labels, since an id may be another node's name."""
        best = self._likeliest(labels.texts)
        nodes = best.find(labels.texts)
        if not best.settled and (nodes >= 0).all():
            for other in self.columns:
                credible = other.headed or (best.is_row_number and len(set(other.labels)) == len(self))
                if (
                    credible
                    and not other.is_row_number
                    and (found := other.find(labels.texts)).min(initial=0) >= 0
                    and (found != nodes).any()
                ):
                    raise InputError(
                        f"{labels.source}: its nodes fit both {best.name} and {other.name} of {self.source}, "
                        f"which number them differently. Give {best.option} or {other.option}."
                    )
        return best

    def preferring(self, key: Key) -> "Roster":
        return replace(
            self, columns=[replace(key, settled=True), *(other for other in self.columns if other is not key)]
        )

    @property
    def by_name(self) -> "Roster":
        """The roster with names before ids: our own files hold names, even where a name is another node's id."""
        return self.preferring(self.keys[-1])

    def only(self, nodes: Ints, noun: str) -> "Roster":
        def kept(labels: Sequence[str]) -> list[str]:
            return [labels[node] for node in nodes.tolist()]

        return Roster(
            kept(self.names), self.source, [replace(k, labels=kept(k.labels)) for k in self.columns], (), noun
        )

    def locate(self, labels: Labels, flow: Callable[[], Floats] | None = None, extras: bool = False) -> Ints:
        """The node of each distinct label. `flow` tells what each carries; `extras` lets unknown ones pass."""
        key = self.key_for(labels)
        nodes = key.find(labels.texts)
        if "" in labels.texts:
            raise InputError(f"{labels.first(labels.texts.index(''))}: a node is missing. Fill it in.")
        for code in np.flatnonzero(nodes == REPEATED)[:1].tolist():
            raise InputError(
                f"{labels.first(code)}: {shown(labels.texts[code])} names several {self.noun}s of {self.source}. "
                f"Use labels that tell them apart.{key.remedy}"
            )
        if not extras and (nodes == UNKNOWN).any():
            raise self._unknown(labels, np.flatnonzero(nodes == UNKNOWN), key, flow() if flow else None)
        return nodes

    def locate_each_once(self, labels: Labels, complete: bool = True) -> Ints:
        """The node of each cell."""
        nodes = self.locate(labels)[labels.codes.ravel()]
        require_distinct([self.names[node] for node in nodes], labels.where)
        if complete and len(absent := np.setdiff1d(np.arange(len(self)), [*nodes, *self.sites])):
            raise InputError(f"{labels.source}: {self.missing(absent)}")
        return nodes

    def named(self, nodes: Ints, room: int = 300) -> str:
        return named((self.names[node] for node in nodes.tolist()), room)

    def missing(self, nodes: Ints) -> str:
        names = self.named(nodes)
        one, several = f"{self.noun} {names} is missing. Add it.", f"the {self.noun}s {names} are missing. Add them."
        return one if len(nodes) == 1 else several

    def _likeliest(self, texts: Sequence[str]) -> Key:
        keys = [key for key in self.keys if key.is_trusted]
        return max(keys, key=lambda key: fit_of(key.find(texts[:20_000]))) if len(keys) > 1 else keys[0]

    def _unknown(self, labels: Labels, codes: Ints, key: Key, flow: Floats | None) -> InputError:
        texts = labels.texts
        advice = f"Use the {self.noun}s of {self.source}, such as {named(key.labels[:2])}."
        for other in self.columns:
            if (other.find(texts[:20_000]) >= 0).all():
                advice = f"If they are those under {other.name} in {self.source}, give {other.option}."
        if len(codes) == 1:
            near = _near(texts[codes[0]], key)
            carried = "" if flow is None else f" It carries a flow of {flow[codes[0]]:,.10g}."
            hint = f" Did you mean {near}?" if near else ""
            return InputError(
                f"{labels.first(codes[0])}: unknown {self.noun} {shown(texts[codes[0]])}.{hint}{carried} {advice}"
            )
        items: list[str] = []
        for code in (codes if flow is None else codes[np.argsort(-flow[codes], kind="stable")]).tolist():
            details = [] if flow is None or len(items) >= 2 * DETAILED else [f"flow {flow[code]:,.10g}"]
            if len(codes) <= DETAILED:
                details.insert(0, labels.first(code).removeprefix(labels.source).lstrip(", ").partition(",")[0])
                details += [f"perhaps {near}"] if (near := _near(texts[code], key)) else []
            detail = ", ".join(filter(None, details))
            items.append(f"'{clipped(texts[code], 40)}'" + (f" ({detail})" if detail else ""))
        unknown = counted(len(codes), f"unknown {self.noun}")
        return InputError(f"{labels.source}: {unknown}: {listed(items, 700)}. {advice}")


def fit_of(nodes: Ints) -> tuple[int, int]:
    """How well a key fits: the labels that it knows, and then those that it tells apart."""
    return int((nodes != UNKNOWN).sum()), int((nodes >= 0).sum())


def numbered(size: int, source: str = "the network") -> Roster:
    """A roster of nodes that have no names, and are shown as numbers from 1."""
    return Roster([str(node + 1) for node in range(size)], source)


def _loosely(text: str) -> str:
    """A label without case, shielding quote or ".0", which pandas adds to the ids of a column that has a gap."""
    text = tidy(text).removeprefix("'").casefold()
    return text.removesuffix(".0") if text[:-2].isdigit() else text


def _bare(text: str) -> str:
    letters = unicodedata.normalize("NFKD", _loosely(text).translate(str.maketrans("ıøłđ", "iold")))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _near(text: str, key: Key) -> str:
    """The known label that a text may be a misspelling of. 17 is none of 1, though 7 may be one of 007."""
    if is_number(text):
        found = next((label for label in key.labels if label and label.lstrip("0") == text.lstrip("0")), None)
    else:
        found = nearest(text, key.labels, 0.75)
    return shown(found) if found else ""
