"""Tables of costs and times."""

import numpy as np

from sahlp_deap.analysis.runs.samples import Sample, grouped
from sahlp_deap.analysis.statistics import timing
from sahlp_deap.instances.catalogue import catalogue
from sahlp_deap.study.entries import summary
from sahlp_deap.terminal import Table, figure


def overview(samples: list[Sample]) -> Table:
    varied, rows = any(sample.setting for sample in samples), []
    for sample in samples:
        figures = summary(sample.instance, sample.costs, sample.runs["seconds"])
        rows.append(
            [
                *(sample.instance, sample.parameters["ga"], sample.parameters["rep"], *[sample.setting] * varied),
                *(figure(figures[key]) for key in ("best_cost", "mean_cost", "deviation")),
                *(figure(figures[key], ".3f") for key in ("best_gap_percent", "mean_gap_percent")),
                f"{figure(figures['hits'], '.0f')}/{len(sample.costs)}",
                figure(figures["mean_seconds"], ".3f"),
            ]
        )
    header = [
        "instance",
        "ga",
        "rep",
        *["setting"] * varied,
        "best",
        "mean",
        "deviation",
        "best gap %",
        "mean gap %",
        "hits",
        "s/run",
    ]
    return Table("Every configuration", header, rows, 3 + varied)


def totals(samples: list[Sample], title: str) -> Table:
    rows = []
    for (setting, method), group in sorted(
        grouped(samples, lambda one: (one.setting, one.method)).items(), key=lambda item: item[0][0]
    ):
        known = [one for one in group if one.instance in catalogue()]
        gaps = [summary(one.instance, one.costs, one.runs["seconds"])["mean_gap_percent"] for one in known]
        runs = sum(len(one.costs) for one in known)
        quality = (
            [
                sum(one.hits > 0 for one in known),
                f"{100 * sum(one.hits for one in known) / runs:.1f}",
                f"{np.mean(gaps):.3f}",
            ]
            if known
            else ["–"] * 3
        )
        rows.append(
            [
                setting or "default",
                method,
                len(group),
                *quality,
                f"{np.mean([one.runs['seconds'].mean() for one in group]):.3f}",
            ]
        )
    return Table(
        title, ["setting", "method", "instances", "optima reached", "runs at optimum %", "mean gap %", "s/run"], rows, 2
    )


def expected_times(samples: list[Sample], best: dict[str, float]) -> Table:
    rows = []
    for sample in filter(lambda one: one.traces, samples):
        hits = np.isfinite(timing.times_to(sample, best[sample.instance])).sum()
        seconds = timing.expected_time(sample, best[sample.instance])
        expected = f"{seconds:.3g}" if hits else f"not in {timing.lengths(sample).sum():.3g}"
        rows.append([sample.instance, sample.variant, f"{hits} of {len(sample.traces)}", expected])
    return Table("Expected processor seconds", ["instance", "method", "runs that reach it", "seconds"], rows, 2)
