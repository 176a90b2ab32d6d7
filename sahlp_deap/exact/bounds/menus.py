"""A few hubs for each node, in one flat list."""

from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Flags, Ints


class Menus(NamedTuple):
    """An entry is a node and a hub that it may use. Entries go node by node."""

    starts: Ints  # where each node's entries begin, and where the last end
    nodes: Ints
    rows: Ints  # of the hubs, in a region's tables


def menus_of(chosen: Flags) -> Menus:
    """From a table [hub, node] in which every node has a hub."""
    nodes, rows = np.nonzero(chosen.T)
    return Menus(np.r_[0, np.cumsum(chosen.sum(axis=0))], nodes.copy(), rows.copy())
