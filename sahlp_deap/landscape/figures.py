"""The two pictures of local optima. Call them inside `drawing()`."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sahlp_deap.analysis.runs.samples import grouped
from sahlp_deap.analysis.views.panels import WIDTH
from sahlp_deap.analysis.views.parts import shortened
from sahlp_deap.compiled import Floats
from sahlp_deap.landscape.optima import HubSet, hub_set
from sahlp_deap.landscape.survey import Landscape
from sahlp_deap.pictures.scene import COLOURS

MOST_HUB_SETS, MOST_LABELS = 30, 10
GAP_LABEL = "% above the best network"


def cost_against_distance(landscape: Landscape) -> Figure:
    optima, figure = landscape.optima, Figure(figsize=(WIDTH, 4.6))
    axes = figure.add_subplot(xlabel="nodes whose hub differs from the best network's", ylabel=GAP_LABEL)
    counts = [len(hub_set(network)) for network in optima.networks]
    sizes = 10 + 8 * np.sqrt(optima.starts)
    dots = axes.scatter(optima.distances, gaps(landscape, optima.costs), sizes, counts, alpha=0.7, linewidths=0)
    axes.scatter([0], [0], 160, COLOURS[1], marker="*", zorder=3)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.colorbar(dots, label="hubs", ticks=MaxNLocator(integer=True, min_n_ticks=1))
    return figure


def funnels(landscape: Landscape) -> Figure:
    """Draw the funnels: each hub set at its lowest cost, in the column of its distance from the best one."""
    found, best = landscape.funnels, hub_set(landscape.best)
    costs = found.costs | {best: landscape.best_cost}
    shown = sorted(costs, key=lambda one: (one != best, -found.ends[one], -found.visits[one]))[:MOST_HUB_SETS]
    places: dict[HubSet, tuple[float, float]] = {}
    for distance, column in grouped(sorted(shown, key=costs.__getitem__), lambda one: len({*one} ^ {*best})).items():
        for rank, one in enumerate(column):
            places[one] = distance + 0.22 * ((rank + 1) % 3 - 1), float(gaps(landscape, np.array(costs[one])))
    figure = Figure(figsize=(WIDTH, 6))
    axes = figure.add_subplot(xlabel="hubs to open or close to reach the best hub set", ylabel=GAP_LABEL)
    moves = {move: count for move, count in found.moves.items() if places.keys() >= set(move)}
    for (source, target), count in moves.items():
        weight = count / max(moves.values())
        style = {"arrowstyle": "-|>", "color": "#48525a", "alpha": 0.2 + 0.6 * weight, "linewidth": 0.4 + 2 * weight}
        axes.annotate("", places[target], places[source], arrowprops=style | {"shrinkA": 5, "shrinkB": 7}, zorder=1)
    for count, group in sorted(grouped(shown, len).items()):
        sizes = [30 + 25 * np.sqrt(found.visits[one]) for one in group]
        rings = [2.0 * (found.ends[one] > 0) for one in group]
        x, y = np.transpose([places[one] for one in group])
        colour = COLOURS[count % len(COLOURS)]
        axes.scatter(x, y, sizes, colour, edgecolors="black", linewidths=rings, label=f"{count} hubs", zorder=2)
    for number, one in enumerate(shown[:MOST_LABELS]):
        if one == best or found.ends[one]:
            text = shortened(hub_names(landscape, one), 32)
            box = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}
            axes.annotate(text, places[one], (11, -3 - 6 * (number % 2)), textcoords="offset points", size=8, bbox=box)
    # The hub sets that matter most differ least.
    axes.set_yscale("symlog", linthresh=1, linscale=1, subs=(2, 5))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter("{x:g}")
    axes.margins(0.08)
    axes.set_ylim(bottom=-0.15)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    figure.legend(loc="outside lower center", ncols=8, markerscale=0.6)
    return figure


def gaps(landscape: Landscape, costs: Floats) -> Floats:
    return np.maximum(100 * (costs - landscape.best_cost) / (landscape.best_cost or 1), 0)


def hub_names(landscape: Landscape, hubs: HubSet) -> str:
    return ", ".join(landscape.instance.names[hub] for hub in hubs)
