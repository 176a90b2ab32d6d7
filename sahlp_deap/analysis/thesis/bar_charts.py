"""The thesis's bar charts, from our runs. Call them inside `drawing()`."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sahlp_deap.analysis.runs.samples import Sample, grouped
from sahlp_deap.analysis.statistics.comparisons import Wins
from sahlp_deap.analysis.thesis.counts import Standings, optima_reached, printed_significant
from sahlp_deap.analysis.views.panels import legend, panels
from sahlp_deap.instances.catalogue import FAMILY_TITLES
from sahlp_deap.pictures.scene import COLOURS

GREY = "#d5d9dd"


def standings(counts: list[Standings]) -> Figure:
    by_family = grouped(counts, "family")
    figure, all_axes = panels(len(by_family), 2.6)
    for axes, (family, group) in zip(all_axes, by_family.items(), strict=True):
        colours = {"new best": COLOURS[2], "known best": COLOURS[0], "inferior": GREY}
        printed = [sum(one.printed[:2]) if one.printed else None for one in group]
        _stacked(
            axes, FAMILY_TITLES[family], [one.variant for one in group], [one.ours for one in group], colours, printed
        )
    legend(figure, all_axes, 4)
    return figure


def significance(counts: list[Wins]) -> Figure:
    groups = grouped(counts, lambda one: (one.first.factor, one.first.a.family))
    figure, all_axes = panels(len(groups), 2.0, most_columns=2)
    for axes, ((factor, family), group) in zip(
        all_axes, sorted(groups.items(), key=lambda item: item[0][0] != "rep"), strict=True
    ):
        title = f"{FAMILY_TITLES[family]}: { {'rep': 'representations', 'ga': 'crossovers'}.get(factor, factor) }"
        parts = [[one.significant, len(one.comparisons) - one.significant] for one in group]
        colours = {"significant": COLOURS[0], "insignificant": GREY}
        _stacked(axes, title, [one.first.pair for one in group], parts, colours, list(map(printed_significant, group)))
    legend(figure, all_axes, 4)
    return figure


def against_published(by_family: dict[str, list[Sample]]) -> Figure:
    figure, all_axes = panels(len(by_family), 3.2)
    for axes, (family, samples) in zip(all_axes, by_family.items(), strict=True):
        reached, ours = optima_reached(samples), {sample.variant for sample in samples}
        parts = [
            [hits * (method not in ours), hits * (method in ours), total - hits]
            for method, (hits, total) in reached.items()
        ]
        colours = {"optimum, as published": COLOURS[4], "optimum, in our runs": COLOURS[0], "another value": GREY}
        _stacked(axes, FAMILY_TITLES[family], list(reached), parts, colours, [])
    legend(figure, all_axes, 4)
    return figure


def _stacked(
    axes: Any, title: str, labels: list[str], parts: list[list[int]], colours: dict[str, str], printed: list[int | None]
) -> None:
    start = np.zeros(len(labels))
    for widths, (name, colour) in zip(np.transpose(parts), colours.items(), strict=True):
        bars = axes.barh(range(len(labels)), widths, left=start, color=colour, label=name, height=0.7)
        axes.bar_label(
            bars,
            [width or "" for width in widths],
            label_type="center",
            color="black" if colour == GREY else "white",
            size=8,
        )
        start += widths
    if marks := [(count, place - 0.42) for place, count in enumerate(printed) if count is not None]:
        axes.scatter(
            *zip(*marks, strict=True),
            marker="v",
            color=COLOURS[1],
            zorder=3,
            clip_on=False,
            label="where the thesis's bar ends",
        )
    axes.set_yticks(range(len(labels)), labels)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.set(title=title, xlabel="instances")
    axes.invert_yaxis()
