"""The diagram of Friedman ranks. Call it inside `drawing()`."""

import math

import numpy as np
from matplotlib.figure import Figure

from sahlp_deap.analysis.statistics.ranks import Ranking
from sahlp_deap.analysis.views.panels import WIDTH
from sahlp_deap.analysis.views.parts import shortened
from sahlp_deap.pictures.scene import COLOURS


def critical_difference(variants: list[str], ranking: Ranking) -> Figure:
    """Demšar's diagram: a bar joins the methods whose ranks do not differ significantly."""
    order, count = np.argsort(ranking.ranks), len(variants)
    ranks, half = ranking.ranks[order], math.ceil(count / 2)
    ends = np.searchsorted(ranks, ranks + ranking.critical_difference, side="right") - 1
    bars = [(first, last) for first, last in enumerate(ends) if last > first and (first == 0 or last > ends[first - 1])]
    figure = Figure(figsize=(WIDTH, 1.6 + 0.25 * (half + len(bars))))
    axes = figure.add_subplot(xlim=(1 - 0.3 * count, 1.3 * count), ylim=(1.5 + half + 0.5 * len(bars), -2.2))
    axes.set_axis_off()
    axes.plot(range(1, count + 1), [0] * count, color="black", marker=2, linewidth=1)
    for tick in range(1, count + 1):
        axes.text(tick, -0.4, str(tick), ha="center")
    if 0 < ranking.critical_difference < math.inf:
        axes.plot([1, 1 + ranking.critical_difference], [-1.4, -1.4], color="black", marker="|", linewidth=1)
        axes.text(1, -1.7, f"critical difference {ranking.critical_difference:.2f}")
    for level, (first, last) in enumerate(bars):
        axes.plot(
            [ranks[first] - 0.03, ranks[last] + 0.03], [0.5 + 0.5 * level] * 2, color=COLOURS[1], linewidth=4, zorder=3
        )
    for place, method in enumerate(order):
        left = place < half
        depth, edge = (1 + 0.5 * len(bars) + (place if left else count - 1 - place), 0.9 if left else count + 0.1)
        axes.plot([ranks[place], ranks[place], edge], [0, depth, depth], color="#444", linewidth=0.8)
        axes.text(
            edge,
            depth,
            f" {shortened(variants[method])} ({ranks[place]:.2f}) ",
            ha="right" if left else "left",
            va="center",
            size=10,
        )
    return figure
