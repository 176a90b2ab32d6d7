"""`hubs.png`: cost and distances against the number of hubs."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sahlp_deap.answers.solving import Scenario
from sahlp_deap.pictures.canvas import drawing, saved
from sahlp_deap.pictures.scene import COLOURS


def scenarios_png(scenarios: list[Scenario]) -> bytes:
    """The chart of cost and distances by number of hubs, as PNG. At least one scenario must have a network."""
    counts, answers = [one.hubs for one in scenarios], [one.answer for one in scenarios]
    costs, longest, mean = np.transpose(
        [(one.cost, one.distances.max(), one.distances.mean()) if one else [np.nan] * 3 for one in answers]
    )
    with drawing():
        figure = Figure(figsize=(10.5, 3.6))
        cost_axes, distance_axes = figure.subplots(1, 2)
        cost_axes.plot(counts, costs, "o-", color=COLOURS[0])
        cost_axes.plot(counts[np.nanargmin(costs)], np.nanmin(costs), "*", ms=15, color=COLOURS[1], label="lowest")
        if today := next(filter(None, answers)).today:
            cost_axes.axhline(today.cost, color="#5f6b6d", linestyle="--", label="today")
        distance_axes.plot(counts, longest, "o-", color=COLOURS[1], label="longest")
        distance_axes.plot(counts, mean, "o-", color=COLOURS[2], label="mean")
        distance_axes.set_ylim(bottom=0)
        for axes, title in ((cost_axes, "Cost"), (distance_axes, "Distance to a hub")):
            for one in (one for one in scenarios if one.answer is None):
                place = {"transform": axes.get_xaxis_transform(), "ha": "center", "va": "center"}
                axes.text(one.hubs, 0.5, one.status, rotation=90, color="#5f6b6d", **place)
            axes.set(title=title, xlabel="hubs", xlim=(counts[0] - 0.5, counts[-1] + 0.5))
            axes.xaxis.set_major_locator(MaxNLocator(12, integer=True, min_n_ticks=1))
            axes.yaxis.set_major_formatter("{x:,.12g}")
            axes.legend()
        return saved(figure)
