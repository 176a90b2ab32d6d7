"""The names of nodes: from an argument or from the labels of frames, and as rules on hubs give them."""

import warnings
from collections import Counter
from typing import Any

import numpy as np

from sahlp_deap.errors import InputError, InputWarning, suggestion
from sahlp_deap.problem import checks


def name_of(label: Any) -> str:
    """A label as a name. pandas turns the whole numbers of a column with a gap into floats."""
    if isinstance(label, tuple):
        return ", ".join(map(name_of, label))
    return str(int(label)) if isinstance(label, float) and label.is_integer() else str(label)


def shared_labels(*tables: Any) -> list[str] | None:
    """The labels of the frames among these, if they have any. Arrays are read by position, so they must agree."""
    axes = [list(axis) for table in tables for axis in getattr(table, "axes", ())]
    labelled = [axis for axis in axes if axis != list(range(len(axis)))]
    if any(axis != labelled[0] for axis in labelled):
        raise InputError("The frames' labels differ or are in different orders. sahlp.load matches by label.")
    return list(map(name_of, labelled[0])) if labelled else None


def checked_names(names: Any, size: int, labels: list[str] | None = None) -> tuple[str, ...]:
    """The given names; or else the frames' labels, if they tell the nodes apart; or else numbers from 1."""
    if names is None:
        names = labels if labels and len(set(labels)) == size else range(1, size + 1)
    texts = tuple(map(str, names))
    if len(texts) != size:
        raise InputError(f"There are {len(texts)} names for {size} nodes.")
    name, count = Counter(texts).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} nodes are named '{name}'; names must differ.")
    if labels and set(labels) == set(texts) and tuple(labels) != texts:
        raise InputError("A frame's labels are the nodes' names in another order. Reindex it by the names.")
    return texts


def indices(rule: str, nodes: Any, names: tuple[str, ...], are_given: bool) -> tuple[int, ...]:
    """The nodes of a rule, given by names or by positions. Unless names `are_given`, "1" is also the first node."""
    given = [] if nodes is None else [nodes] if np.isscalar(nodes) else list(nodes)
    index_of, texts = {name: index for index, name in enumerate(names)}, [one for one in given if isinstance(one, str)]
    numbers = {str(index + 1): index for index in range(len(names))}
    known = index_of if are_given or set(texts) <= index_of.keys() or not set(texts) <= numbers.keys() else numbers
    for text in (text for text in texts if text not in known):
        raise InputError(f"Unknown node '{text}'.{suggestion(text, names)}")
    positions = [checks.node_index(one, len(names)) for one in given if not isinstance(one, str)]
    as_names = {index_of.get(str(position)) for position in positions}
    if (are_given or index_of != numbers) and None not in as_names and as_names != set(positions):
        warnings.warn(checks.positions_doubt(rule, positions, names), InputWarning, stacklevel=3)
    return tuple(sorted({*positions, *(known[text] for text in texts)}))
