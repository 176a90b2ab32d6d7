"""Where the nodes' names go. `drawing.js` does the same for each view of the map."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Floats

MOST_NODES, MOST_HUBS, LENGTH = 90, 140, 28  # of more nodes, only the hubs are labelled
LINE = 14
# Steps to the side, and lines down. A node tries the first four places, and a hub all.
PLACES = ((0, -1), (0, 1), (1, 0), (-1, 0), (1, -1), (-1, -1), (1, 1), (-1, 1), (0, -2), (0, 2))


class Label(NamedTuple):
    text: str
    x: float  # of its middle
    y: float
    is_bold: bool


def labels_of(
    names: Sequence[str], points: Floats, radius: Sequence[float], hubs: Sequence[int], former_hubs: Collection[int]
) -> list[Label]:
    """Place the names: every hub's, even where they overlap, and then the largest nodes', as far as there is room."""
    first = list(dict.fromkeys([*hubs, *former_hubs]))[:MOST_HUBS]
    largest = np.argsort(np.negative(radius), kind="stable").tolist() if len(names) <= MOST_NODES else []
    taken, labels = [(*points[hub], 9.0) for hub in first], []
    for node in first + [node for node in largest if node not in first]:
        text = names[node] if len(names[node]) <= LENGTH else names[node][: LENGTH - 1] + "…"
        (x, y), half, gap = points[node], (4.8 if node in hubs else 3.6) * len(text), radius[node] + 3
        places = [
            (x + side * (half + gap), y + down * LINE + np.sign(down) * max(gap - 8, 0))
            for side, down in PLACES[: None if node in first else 4]
        ]
        overlaps = [
            sum(max(half + other - abs(u - across), 0) for across, up, other in taken if abs(v - up) < LINE - 1)
            for u, v in places
        ]
        if node in first or min(overlaps) == 0:
            u, v = places[int(np.argmin(overlaps))]
            taken.append((u, v, half))
            labels.append(Label(text, round(u, 1), round(v + 4, 1), node in hubs))
    return labels
