"""Figures for one column of a journal, which can be read in grey. Call them inside `drawing()`."""

import itertools
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from sahlp_deap.analysis.runs.samples import Sample, grouped
from sahlp_deap.analysis.statistics import timing
from sahlp_deap.analysis.views.run_figures import EFFORTS, draw_quartiles, draw_shares

COLUMN = 3.3  # inches: ACM's column has 3.33, and IEEE's 3.5
SMALL: Any = {"font.size": 8, "axes.titlesize": 8, "axes.titleweight": "normal", "legend.fontsize": 7}
# Methods differ in their dashes and their markers, so that colour is only a help.
SHADES = ("#000000", "#0072b2", "#d55e00", "#009e73", "#7a5195", "#8c6d31", "#5f6b6d")
DASHES = ("-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)))
MARKERS = "os^vDx*P"


def convergence(samples: list[Sample], effort: int) -> Figure:
    """The median gap of each method's runs on all these instances together, with a band between the quartiles."""
    with matplotlib.rc_context(SMALL):
        figure, (axes,) = _column(samples, 1, 2.2)
        draw_quartiles(axes, samples, effort, _styles(samples))
        axes.set_ylabel("% above the best known cost")
        return _with_legend(figure, axes)


def targets(samples: list[Sample], effort: int) -> Figure:
    """The share of each method's runs that have come within each gap."""
    with matplotlib.rc_context(SMALL):
        reached = timing.reached(samples, timing.best_costs(samples), effort)
        figure, all_axes = _column(samples, 2, 2.9)
        draw_shares(all_axes, reached, _styles(samples))
        for axes in all_axes:
            axes.label_outer()
        for axes in all_axes[2:]:
            axes.set_xlabel(EFFORTS[effort])
        for axes in all_axes[::2]:
            axes.set_ylabel("% of runs")
        return _with_legend(figure, all_axes[0])


def _column(samples: list[Sample], side: int, height: float) -> tuple[Figure, list[Any]]:
    figure = Figure(figsize=(COLUMN, height + 0.09 * len(grouped(samples, "variant"))))
    return figure, list(figure.subplots(side, side, squeeze=False, sharex=True, sharey=True).flat)


def _with_legend(figure: Figure, axes: Any) -> Figure:
    marks, labels = axes.get_legend_handles_labels()
    columns = 2 if max(map(len, labels)) <= 20 else 1
    figure.legend(marks, labels, loc="outside lower center", ncols=columns, handlelength=3.2, columnspacing=1)
    figure.draw_without_rendering()  # while the small type holds, since ticks are made late
    return figure


def _styles(samples: list[Sample]) -> dict[str, dict[str, Any]]:
    looks = zip(grouped(samples, "variant"), *map(itertools.cycle, (SHADES, DASHES, MARKERS)), strict=False)
    common = {"linewidth": 1, "markersize": 3.5, "markerfacecolor": "none", "markeredgewidth": 0.7}
    return {
        name: common | {"color": shade, "linestyle": dashes, "marker": marker, "markevery": (7 * place % 40, 40)}
        for place, (name, shade, dashes, marker) in enumerate(looks)
    }
