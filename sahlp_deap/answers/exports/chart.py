"""`hubs.png` and `services.png`: the cost against the number of hubs, or against the service."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sahlp_deap.answers.solving import Attempt
from sahlp_deap.pictures.canvas import drawing, saved
from sahlp_deap.pictures.scene import COLOURS


def hub_counts_png(hub_counts: Sequence[Attempt]) -> bytes:
    """The chart of cost and distances by number of hubs, as PNG. At least one number must have a network."""
    counts, designs = [one.variant for one in hub_counts], [one.design for one in hub_counts]
    costs, longest, mean, weighted = np.transpose(
        [
            (one.cost, one.distances.max(), one.mean_distance, one.weighted_mean_distance) if one else [np.nan] * 4
            for one in designs
        ]
    )
    first = next(filter(None, designs))
    with drawing():
        figure = Figure(figsize=(10.5, 3.6))
        cost_axes, distance_axes = figure.subplots(1, 2)
        cost_axes.plot(counts, costs, "o-", color=COLOURS[0])
        cost_axes.plot(counts[np.nanargmin(costs)], np.nanmin(costs), "*", ms=15, color=COLOURS[1], label="lowest")
        if today := first.today:
            cost_axes.axhline(today.cost, color="#5f6b6d", linestyle="--", label="today")
        distance_axes.plot(counts, longest, "o-", color=COLOURS[1], label="longest")
        distance_axes.plot(counts, mean, "o-", color=COLOURS[2], label="mean")
        distance_axes.plot(counts, weighted, "o--", color=COLOURS[3], label=first.worded("mean, weighted by flow"))
        distance_axes.set_ylim(bottom=0)
        for axes, title in ((cost_axes, "Cost"), (distance_axes, first.with_unit(first.worded("Distance to a hub")))):
            for one in (one for one in hub_counts if one.design is None):
                place = {"transform": axes.get_xaxis_transform(), "ha": "center", "va": "center"}
                axes.text(one.variant, 0.5, one.status, rotation=90, color="#5f6b6d", **place)
            axes.set(title=title, xlabel=first.worded("hubs"), xlim=(counts[0] - 0.5, counts[-1] + 0.5))
            axes.xaxis.set_major_locator(MaxNLocator(12, integer=True, min_n_ticks=1))
            axes.yaxis.set_major_formatter("{x:,.12g}")
            axes.legend()
        return saved(figure)


def services_png(services: Sequence[Attempt]) -> bytes:
    """The chart of cost by service, the loosest first, as PNG. At least one must have a network."""
    services = services[::-1]
    with drawing():
        axes = (figure := Figure(figsize=(10.5, 3.6))).subplots()
        axes.plot([one.design.cost if one.design else np.nan for one in services], "o-", color=COLOURS[0])
        if today := next(one.design for one in services if one.design).today:
            axes.axhline(today.cost, color="#5f6b6d", linestyle="--", label="today")
            axes.legend()
        labels = [
            f"{one.variant}".replace(" ", "\n", 1) + ("" if one.design else f"\n{one.status}") for one in services
        ]
        axes.set(title="Cost", xticks=range(len(services)), xticklabels=labels, xlim=(-0.5, len(services) - 0.5))
        axes.yaxis.set_major_formatter("{x:,.12g}")
        return saved(figure)
