"""The cells that name nodes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sahlp_deap.compiled import Flags, Ints
from sahlp_deap.errors import InputError, shown
from sahlp_deap.reading.tables.numbers import Where
from sahlp_deap.reading.tables.table import Table, as_label


@dataclass(frozen=True)
class Labels:
    texts: list[str]  # the distinct ones, in the order of their first use
    codes: Ints  # each cell's place in `texts`
    where: Where  # of a cell, counted along the rows of `codes`
    source: str

    def each(self) -> list[str]:
        return [self.texts[code] for code in self.codes.ravel().tolist()]

    def only(self, kept: Flags) -> "Labels":
        places = np.arange(self.codes.size).reshape(self.codes.shape)[kept]
        used, codes = np.unique(self.codes[kept], return_inverse=True)
        texts = [self.texts[code] for code in used.tolist()]
        return Labels(texts, codes.reshape(places.shape), lambda k: self.where(int(places.flat[k])), self.source)

    def first(self, code: int) -> str:
        """The address of a text's first use."""
        return self.where(int(np.argmax(self.codes == code)))


def labels_of(texts: Sequence[str], where: Where, source: str) -> Labels:
    places: dict[str, int] = {}
    codes = np.array([places.setdefault(text, len(places)) for text in texts], np.int32)
    return Labels(list(places), codes, where, source)


def labels_in(table: Table, rows: Ints, *ends: Sequence[int]) -> Labels:
    """The labels in some rows, as [row, end]. The columns of one end are joined, as in "Salem, OR"."""
    cells = list(table.cells) if any(len(end) > 1 for end in ends) else table.cells
    codes = np.empty((len(rows), len(ends)), np.int32)
    for place, end in enumerate(ends):
        codes[:, place] = table.codes[rows, end[0]]
        for column in end[1:]:
            joined = codes[:, place].astype(np.int64) << 32 | table.codes[rows, column]
            both, which = np.unique(joined, return_inverse=True)
            codes[:, place] = which + len(cells)
            cells += [
                ", ".join(filter(None, (as_label(cells[k >> 32]), as_label(cells[k & 0xFFFFFFFF]))))
                for k in both.tolist()
            ]
    first_use = np.full(len(cells), codes.size, np.int32)
    np.minimum.at(first_use, codes.ravel(), np.arange(codes.size, dtype=np.int32))
    used = np.flatnonzero(first_use < codes.size)
    used = used[np.argsort(first_use[used])]
    distinct = labels_of([as_label(cells[code]) for code in used.tolist()], str, table.source)
    recoded = np.zeros(len(cells), np.int32)
    recoded[used] = distinct.codes
    return Labels(distinct.texts, recoded[codes], table.addresses(rows, [end[0] for end in ends]), table.source)


def require_distinct(texts: Sequence[str], where: Where, advice: str = "") -> None:
    first: dict[str, int] = {}
    for place, text in enumerate(texts):
        if not text:
            raise InputError(f"{where(place)}: the node has no id or name. Give it one.")
        if first.setdefault(text, place) != place:
            raise InputError(
                f"{where(place)}: duplicate node {shown(text)}, first seen at {where(first[text])}. "
                f"Rename or remove one.{advice}"
            )


def are_distinct(texts: Sequence[str]) -> bool:
    return all(texts) and len(set(texts)) == len(texts)


def counts_up(texts: Sequence[str]) -> bool:
    """Whether texts are 0, 1, 2... or 1, 2, 3..., in any order."""
    return any(set(texts) == set(map(str, range(start, start + len(texts)))) for start in (0, 1))
