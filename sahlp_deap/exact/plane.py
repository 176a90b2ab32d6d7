"""The nodes as points of a plane, whose distances bound the true ones from below, for quick cuts on large networks.

For any direction e of length at most 1, distance[k, l] >= e . (points[l] - points[k]) - slack[k] - slack[l].
"""

from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.exact.clock import Clock
from sahlp_deap.problem.instance import Instance

LANDMARKS, SCALES = 100, np.linspace(0.5, 1.1, 61)
LEAST_FIT = 0.85  # with less, cuts from the true distances do better
BLUR = 0.03  # of the points' spread. Nearer places give a shorter e, since their direction is mere chance.
PAIRS_IN_A_PIECE = 200_000
LEAST_SLACK = 1e-10  # of the points' extent. It covers the rounding in all that is done with the points.


class Plane(NamedTuple):
    points: Floats  # [node, axis]
    slack: Floats
    fit: float  # about the share of the distances that it keeps


def plane_of(instance: Instance, clock: Clock) -> Plane:
    """Place the nodes by landmark scaling (de Silva and Tenenbaum 2004), at the scale that loses least."""
    distance, marks = instance.distance, np.arange(0, instance.size, -(-instance.size // LANDMARKS))
    shorter = np.minimum(distance[marks], distance.T[marks])
    squares = (shorter / (unit := shorter.max() or 1.0)) ** 2
    centred = (squares - squares[:, marks].mean(axis=1, keepdims=True)) / -2
    centred -= centred.mean(axis=0)
    values, vectors = np.linalg.eigh(centred[:, marks])
    axes = vectors[:, -2:] / np.sqrt(np.maximum(values[-2:], 1e-9))
    points = unit * centred.T @ np.pad(axes, ((0, 0), (0, 2 - axes.shape[1])))
    apart = _apart(points[marks], points)
    kept = [scale * apart.mean() - np.maximum(scale * apart - shorter, 0).max(axis=1).mean() for scale in SCALES]
    points, slack = points * SCALES[np.argmax(kept)], np.zeros(instance.size)
    for rows in pieces(instance.size):
        clock.check()
        excess = (_apart(points[rows], points) - distance[rows]) / 2
        slack[rows] = np.maximum(slack[rows], excess.max(axis=1))
        np.maximum(slack, excess.max(axis=0), out=slack)
    return Plane(points, slack + LEAST_SLACK * abs(points).max(), max(kept) / (shorter.mean() or 1.0))


def plane_cut(instance: Instance, plane: Plane, hubs: Ints, places: Floats, clock: Clock) -> Floats:
    """A Benders cut, as a table [hub, node], in which each pair's direction is that between its nodes' `places`.

    But for the slack, it is exact where each node's hub is at its place.
    """
    pull, (x, y) = np.zeros((instance.size, 2)), places.T
    blur = BLUR**2 * plane.points.var(axis=0).sum() or 1.0
    for rows in pieces(instance.size):
        clock.check()
        across, up = x - x[rows, None], y - y[rows, None]
        weight = (instance.flow[rows] + instance.flow.T[rows]) / np.sqrt(np.maximum(across**2 + up**2, blur))
        pull[rows] = np.c_[np.einsum("ij,ij->i", weight, across), np.einsum("ij,ij->i", weight, up)]
    traffic = instance.traffic - 2 * instance.flow.diagonal()
    return -instance.transfer * np.c_[plane.points, plane.slack][hubs] @ np.c_[pull, traffic].T


def loss_on(instance: Instance, plane: Plane, hub_of: Ints, clock: Clock) -> float:
    """By how much the best plane cut for a network falls short of what its flows between hubs cost."""
    hubs, rows = np.unique(hub_of, return_inverse=True)
    cut, members = plane_cut(instance, plane, hubs, plane.points[hub_of], clock), np.eye(len(hubs))[rows]
    exact = instance.transfer * np.vdot(members.T @ instance.flow @ members, instance.distance[np.ix_(hubs, hubs)])
    return float(exact - np.vdot(cut, members.T))


def pieces(size: int) -> list[slice]:
    step = max(1, PAIRS_IN_A_PIECE // size)
    return [slice(start, start + step) for start in range(0, size, step)]


def _apart(first: Floats, second: Floats) -> Floats:
    return np.sqrt((first[:, :1] - second[:, 0]) ** 2 + (first[:, 1:] - second[:, 1]) ** 2)
