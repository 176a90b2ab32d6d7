"""The duals of each pair of nodes, which are kept only for the few hubs on each node's candidate list."""

from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Flags, Ints, Singles


class CandidateLists(NamedTuple):
    """The hubs that each node considers. An entry is a node and such a hub, and entries go node by node."""

    starts: Ints  # where each node's entries begin, and where the last end
    nodes: Ints
    rows: Ints  # of the hubs, in a region's tables


def lists_of(chosen: Flags) -> CandidateLists:
    """The candidate lists of a table [hub, node] in which every node has a hub."""
    nodes, rows = np.nonzero(chosen.T)
    return CandidateLists(np.r_[0, np.cumsum(chosen.sum(axis=0))], nodes.copy(), rows.copy())


class PairDuals(NamedTuple):
    """The pairs' duals. For a unit of flow, one is `unit * (messages[partner, entry] + log_marginals[entry])`."""

    lists: CandidateLists
    messages: Singles
    log_marginals: Singles  # times the temperature
    unit: float  # of cost, which keeps those within the range of single precision
