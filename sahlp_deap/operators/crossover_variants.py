"""The cluster crossovers (thesis 3.4), in each reading that its text allows, and one of ours."""

from typing import NamedTuple

# Which of its k clusters a parent offers: one, from 1 to k - 1 at random, or as many around a node that both share.
ONE, SEVERAL, NEARBY = 0, 1, 2
# Which spokes of an incoming cluster leave it for the nearest hub: none, those that the child has elsewhere, or all.
NONE, DUPLICATES, ALL = 0, 1, 2
# What becomes of the cluster that the child gives: it comes loose, it stays, or the incoming hub takes its spokes.
DISSOLVED, KEPT, INHERITED = 0, 1, 2


class Variant(NamedTuple):
    reassigned: int
    outgoing: int = DISSOLVED
    exchanges: int = 1
    offered: int = ONE


CROSSOVERS = {
    "dcec": Variant(NONE, exchanges=2),
    "mcec": Variant(DUPLICATES, offered=SEVERAL),
    "bcrc": Variant(ALL),
    "dcec_nearest": Variant(DUPLICATES, exchanges=2),
    "bcrc_steps": Variant(ALL, KEPT),
    "bcrc_inherit": Variant(ALL, INHERITED),
    "scec": Variant(NONE),
    "regional": Variant(NONE, offered=NEARBY),  # ours
}
