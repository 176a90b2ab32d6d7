"""Figures of runs: spread, convergence and time. Call them inside `drawing()`."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from sahlp_deap.analysis.runs.samples import EVALUATIONS, SECONDS, Sample, grouped
from sahlp_deap.analysis.statistics.timing import best_so_far
from sahlp_deap.analysis.views.panels import LINE_LETTERS, legend, panels
from sahlp_deap.analysis.views.parts import shortened
from sahlp_deap.compiled import Floats
from sahlp_deap.instances.catalogue import FAMILY_TITLES, best_known
from sahlp_deap.pictures.scene import COLOURS

MOST_PANELS = 12
NO_NETWORK = 1e200  # stands for an infinite gap, between which and another no quartile could be interpolated
EFFORTS = {SECONDS: "processor seconds", EVALUATIONS: "evaluations"}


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
        axes.set_xticklabels([shortened(sample.variant) for sample in group], rotation=35, ha="right", size=8)
        axes.set_title(shortened(instance))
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
                sample.curve[0],
                _gaps(sample.curve[1], group),
                label=shortened(sample.variant),
                **styles[sample.variant],
            )
        axes.set_xscale("symlog", linthresh=1, linscale=0.3)
        axes.set_yscale("symlog", linthresh=0.1, linscale=0.5)
        axes.set(title=shortened(instance), xlabel="generation", xlim=(0, None), ylim=(0, None))
        _plain_numbers(axes)
    figure.supylabel("mean best cost, % above the best known", size=10)
    legend(figure, all_axes)
    return figure


def median_convergence(samples: list[Sample], effort: int) -> Figure | None:
    """The median best cost against the seconds or the evaluations, with a band between the quartiles."""
    hardest, styles = _hardest([sample for sample in samples if sample.traces_by(effort)]), _styles(samples)
    if not hardest:
        return None
    figure, all_axes = panels(len(hardest), 2.3 if len(hardest) > 2 else 3.8)
    for axes, (instance, group) in zip(all_axes, hardest.items(), strict=True):
        draw_quartiles(axes, group, effort, styles)
        axes.set_title(shortened(instance))
    figure.supylabel("median best cost, % above the best known", size=10)
    legend(figure, all_axes)
    return figure


def draw_quartiles(axes: Any, samples: list[Sample], effort: int, styles: dict[str, dict[str, Any]]) -> None:
    """Draw each method's gaps over all its runs. A line starts once three runs in four have a network."""
    spent = np.concatenate([trace[:, 0] for one in samples for trace in one.traces_by(effort)]).clip(1e-4)
    moments, rivals = np.geomspace(spent.min(), max(spent.max(), 2 * spent.min()), 200), grouped(samples, "instance")
    for method, own in grouped(samples, "variant").items():
        gaps = np.vstack([_gaps(best_so_far(one, moments, effort), rivals[one.instance]) for one in own])
        quartiles = np.quantile(np.minimum(gaps, NO_NETWORK), [0.25, 0.5, 0.75], axis=0)
        low, median, high = np.where(quartiles[2] < NO_NETWORK**0.5, quartiles, np.nan)
        axes.plot(moments, median, label=shortened(method), **styles[method])
        axes.fill_between(moments, low, high, color=styles[method]["color"], alpha=0.13, linewidth=0)
    axes.set_yscale("symlog", linthresh=0.1, linscale=0.5)
    axes.set(xlabel=EFFORTS[effort], xscale="log", ylim=(max(axes.get_ylim()[0], 0), None))
    _plain_numbers(axes)


def shares_at_targets(reached: dict[float, dict[Sample, Floats]], effort: int = SECONDS) -> Figure | None:
    """The share of each method's runs that are within each gap, against the seconds or the evaluations."""
    if not any(np.isfinite(spent).any() for methods in reached.values() for spent in methods.values()):
        return None
    figure, all_axes = panels(len(reached), 2.8 + 0.2 * len(reached[0]))
    draw_shares(all_axes, reached, _styles(list(reached[0])), LINE_LETTERS)
    for axes in all_axes:
        axes.set_xlabel(EFFORTS[effort])
    figure.supylabel("% of runs", size=10)
    legend(figure, all_axes)
    return figure


def draw_shares(
    all_axes: list[Any],
    reached: dict[float, dict[Sample, Floats]],
    styles: dict[str, dict[str, Any]],
    letters: int = 44,
) -> None:
    """Draw a panel for each gap. `letters` is the room for a method's name."""
    every = np.concatenate([spent[np.isfinite(spent)] for methods in reached.values() for spent in methods.values()])
    every = every.clip(1e-5) if len(every) else np.ones(1)
    moments = np.geomspace(every.min() / 1.5, every.max() * 1.5, 300)
    for axes, (gap, methods) in zip(all_axes, reached.items(), strict=True):
        for sample, spent in methods.items():
            shares = 100 * np.searchsorted(np.sort(spent), moments, side="right") / len(spent)
            axes.plot(moments, shares, label=shortened(sample.variant, letters), **styles[sample.variant])
        axes.set(title=f"within {100 * gap:g}%" if gap else "at the best known cost", xscale="log", ylim=(-2, 102))
        _plain_numbers(axes)


def time_against_size(samples: list[Sample]) -> Figure | None:
    by_family, styles = (
        grouped([sample for sample in samples if sample.nodes], "family"),
        _styles(samples),
    )
    if len({sample.nodes for sample in samples if sample.nodes}) < 2:
        return None
    figure, all_axes = panels(len(by_family), 3.0)
    for axes, (family, members) in zip(all_axes, by_family.items(), strict=True):
        for variant, group in grouped(members, "variant").items():
            sizes = dict(sorted(grouped(group, "nodes").items()))
            seconds = [np.mean([one.runs["seconds"].mean() for one in same]) for same in sizes.values()]
            axes.plot(list(sizes), seconds, marker="o", markersize=3, label=shortened(variant), **styles[variant])
        axes.set(title=FAMILY_TITLES[family], xlabel="nodes", ylabel="seconds for a run", ylim=(0, None))
    legend(figure, all_axes)
    return figure


def _hardest(samples: list[Sample]) -> dict[str, list[Sample]]:
    groups = grouped(samples, "instance")
    worst = sorted(groups, key=lambda name: -np.mean([_gaps(one.costs, groups[name]).mean() for one in groups[name]]))
    return {name: group for name, group in groups.items() if name in worst[:MOST_PANELS]}


def _gaps(costs: Any, group: list[Sample]) -> Any:
    """Costs as percentages above the best known cost. Outside the catalogue, that is the best of these runs."""
    best = np.fmin(best_known(group[0].instance), min(sample.costs.min() for sample in group))
    return np.maximum(100 * (costs - best) / (best or 1), 0).round(4)


def _styles(samples: list[Sample]) -> dict[str, dict[str, Any]]:
    """The line style of each method: one colour for each GA and setting, and dashes for sets."""
    kinds = list(grouped(samples, lambda one: (one.parameters["ga"], one.setting)))
    return {
        one.variant: {
            "color": COLOURS[kinds.index((one.parameters["ga"], one.setting)) % len(COLOURS)],
            "linestyle": "-" if one.parameters["rep"] == "list" else "--",
            "linewidth": 1.2,
        }
        for one in samples
    }


def _plain_numbers(axes: Any) -> None:
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:,g}")
        axis.set_minor_formatter(NullFormatter())
