"""Tables of costs and times."""

import numpy as np

from sahlp_deap.analysis.runs.samples import Sample, grouped
from sahlp_deap.analysis.statistics import timing
from sahlp_deap.analysis.views.parts import table_of
from sahlp_deap.instances.catalogue import catalogue
from sahlp_deap.output.terminal import Table, figure, three_digits

LESSER = ("best gap %", "deviation", "best")  # for a narrow terminal


def overview(samples: list[Sample], is_brief: bool = False) -> Table:
    """A table with a row for each sample. A brief one leaves out the settings that all share or that a name implies."""
    settings = {sample: sample.own_setting if is_brief else sample.shown_setting for sample in samples}
    varied = any(settings.values())

    def row(sample: Sample) -> dict[str, object]:
        figures = sample.summary
        return {
            "instance": sample.instance,
            "ga": sample.ga,
            "rep": sample.parameters["rep"],
            **({"setting": settings[sample]} if varied else {}),
            **{key.removesuffix("_cost"): figure(figures[key]) for key in ("best_cost", "mean_cost", "deviation")},
            **{f"{key} gap %": figure(figures[f"{key}_gap_percent"], ".3f") for key in ("best", "mean")},
            "hits": f"{figure(figures['hits'], ',.0f')}/{len(sample.costs):,}",
            "s/run": figure(figures["mean_seconds"], ",.3f"),
        }

    return table_of("Every configuration", list(map(row, samples)), 3 + varied)


def totals(samples: list[Sample], title: str) -> Table:
    def row(group: list[Sample]) -> dict[str, object]:
        known = [one for one in group if one.instance in catalogue()]
        hits, runs = sum(one.hits for one in known), sum(len(one.costs) for one in known)
        return {
            "setting": group[0].shown_setting or ("" if group[0].label else "default"),
            "method": group[0].method,
            "instances": len(group),
            "optima reached": sum(one.hits > 0 for one in known) if known else "–",
            "runs at optimum %": f"{100 * hits / runs:.1f}" if known else "–",
            "mean gap %": f"{np.mean([one.summary['mean_gap_percent'] for one in known]):.3f}" if known else "–",
            "s/run": f"{np.mean([one.runs['seconds'].mean() for one in group]):,.3f}",
        }

    groups = grouped(samples, lambda one: (one.setting, one.method)).values()
    return table_of(title, list(map(row, sorted(groups, key=lambda group: group[0].setting))), 2)


def expected_times(samples: list[Sample], best: dict[str, float]) -> Table:
    rows = []
    for sample in filter(lambda one: one.traces, samples):
        hits = np.isfinite(timing.effort_to(sample, best[sample.instance])).sum()
        seconds = timing.expected_time(sample, best[sample.instance])
        expected = three_digits(seconds) if hits else f"not in {three_digits(timing.lengths(sample).sum())}"
        rows.append([sample.instance, sample.variant, f"{hits:,} of {len(sample.traces):,}", expected])
    return Table("Expected processor seconds", ["instance", "method", "runs that reach it", "seconds"], rows, 2)
