"""Plots of runs: spread, convergence, time and ranks. Call them inside `drawing()`."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from sahlp_deap.analysis.samples import Sample, grouped
from sahlp_deap.analysis.significance import Ranking
from sahlp_deap.analysis.tallies import FAMILY_TITLES
from sahlp_deap.compiled import Floats
from sahlp_deap.instances.catalogue import best_known
from sahlp_deap.pictures.scene import COLOURS

MOST_PANELS = 12
WIDTH = 10.5
LINE_LETTERS = 115  # that fit across a figure


def panels(count: int, height: float, most_columns: int = 4) -> tuple[Figure, list[Any]]:
    columns = min(count, most_columns)
    figure = Figure(figsize=(WIDTH, 0.6 + height * math.ceil(count / columns)))
    return figure, [figure.add_subplot(math.ceil(count / columns), columns, place + 1) for place in range(count)]


def box_plots(samples: list[Sample]) -> Figure:
    hardest, styles = _hardest(samples), _styles(samples)
    figure, all_axes = panels(len(hardest), 2.5 if len(hardest) > 2 else 3.8)
    for axes, (instance, group) in zip(all_axes, hardest.items(), strict=True):
        gaps = [_gaps(sample.costs, group) for sample in group]
        boxes = axes.boxplot(gaps, patch_artist=True, medianprops={"color": "black"}, flierprops={"markersize": 3})
        for box, sample in zip(boxes["boxes"], group, strict=True):
            box.set(
                facecolor=styles[sample.variant]["color"], alpha=0.85 if sample.parameters["rep"] == "list" else 0.45
            )
        axes.set_xticklabels([_short(sample.variant) for sample in group], rotation=35, ha="right", size=8)
        axes.set_title(_short(instance))
    figure.supylabel("% above the best known cost", size=10)
    return figure


def convergence(samples: list[Sample]) -> Figure | None:
    hardest, styles = _hardest([sample for sample in samples if len(sample.curve[0])]), _styles(samples)
    if not hardest:
        return None
    figure, all_axes = panels(len(hardest), 2.3 if len(hardest) > 2 else 3.8)
    for axes, (instance, group) in zip(all_axes, hardest.items(), strict=True):
        for sample in group:
            axes.plot(
                sample.curve[0], _gaps(sample.curve[1], group), label=_short(sample.variant), **styles[sample.variant]
            )
        axes.set_xscale("symlog", linthresh=1, linscale=0.3)
        axes.set_yscale("symlog", linthresh=0.1, linscale=0.5)
        axes.set(title=_short(instance), xlabel="generation", xlim=(0, None), ylim=(0, None))
        _plain_numbers(axes)
    figure.supylabel("mean best cost, % above the best known", size=10)
    _legend(figure, all_axes)
    return figure


def shares_against_time(reached: dict[float, dict[Sample, Floats]]) -> Figure | None:
    """For each gap and method, when each run reached it."""
    finite = [times[np.isfinite(times)] for methods in reached.values() for times in methods.values()]
    if not sum(map(len, finite)):
        return None
    every = np.concatenate(finite).clip(1e-5)
    moments = np.geomspace(every.min() / 1.5, every.max() * 1.5, 300)
    figure, all_axes = panels(len(reached), 2.8 + 0.2 * len(reached[0]))
    for axes, (gap, methods) in zip(all_axes, reached.items(), strict=True):
        styles = _styles(list(methods))
        for sample, times in methods.items():
            shares = 100 * np.searchsorted(np.sort(times), moments, side="right") / len(times)
            axes.step(
                moments, shares, where="post", label=_short(sample.variant, LINE_LETTERS), **styles[sample.variant]
            )
        title = f"within {100 * gap:g}%" if gap else "at the best known cost"
        axes.set(title=title, xlabel="processor seconds", xscale="log", ylim=(-2, 102))
        _plain_numbers(axes)
    figure.supylabel("% of runs", size=10)
    _legend(figure, all_axes)
    return figure


def time_against_size(samples: list[Sample]) -> Figure | None:
    by_family, styles = (
        grouped([sample for sample in samples if sample.nodes], lambda one: one.family),
        _styles(samples),
    )
    if len({sample.nodes for sample in samples if sample.nodes}) < 2:
        return None
    figure, all_axes = panels(len(by_family), 3.0)
    for axes, (family, members) in zip(all_axes, by_family.items(), strict=True):
        for variant, group in grouped(members, lambda one: one.variant).items():
            sizes = dict(sorted(grouped(group, lambda one: one.nodes).items()))
            seconds = [np.mean([one.runs["seconds"].mean() for one in same]) for same in sizes.values()]
            axes.plot(list(sizes), seconds, marker="o", markersize=3, label=_short(variant), **styles[variant])
        axes.set(title=FAMILY_TITLES[family], xlabel="nodes", ylabel="seconds for a run", ylim=(0, None))
    _legend(figure, all_axes)
    return figure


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
            f" {_short(variants[method])} ({ranks[place]:.2f}) ",
            ha="right" if left else "left",
            va="center",
            size=10,
        )
    return figure


def _hardest(samples: list[Sample]) -> dict[str, list[Sample]]:
    groups = grouped(samples, lambda one: one.instance)
    worst = sorted(groups, key=lambda name: -np.mean([_gaps(one.costs, groups[name]).mean() for one in groups[name]]))
    return {name: group for name, group in groups.items() if name in worst[:MOST_PANELS]}


def _gaps(costs: Any, group: list[Sample]) -> Any:
    """Outside the catalogue, the best known cost is the best of these runs."""
    best = np.fmin(best_known(group[0].instance), min(sample.costs.min() for sample in group))
    return np.maximum(100 * (costs - best) / (best or 1), 0).round(4)


def _styles(samples: list[Sample]) -> dict[str, dict[str, Any]]:
    """One colour for each GA and setting; sets are dashed."""
    kinds = list(grouped(samples, lambda one: (one.parameters["ga"], one.setting)))
    return {
        one.variant: {
            "color": COLOURS[kinds.index((one.parameters["ga"], one.setting)) % len(COLOURS)],
            "linestyle": "-" if one.parameters["rep"] == "list" else "--",
            "linewidth": 1.2,
        }
        for one in samples
    }


def _legend(figure: Figure, all_axes: list[Any]) -> None:
    lines = {line.get_label(): line for axes in all_axes for line in axes.get_lines()}
    columns = int(np.clip(LINE_LETTERS // (max(map(len, lines)) + 4), 1, 6))
    figure.legend(lines.values(), lines, loc="outside lower center", ncols=columns)


def _plain_numbers(axes: Any) -> None:
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(NullFormatter())


def _short(text: str, most: int = 44) -> str:
    return text if len(text) <= most else f"{text[: most // 2 - 2]}…{text[-most // 2 :]}"
