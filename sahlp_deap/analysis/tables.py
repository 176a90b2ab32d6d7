"""The tables of the report and of a sweep's ending."""

from typing import NamedTuple

import numpy as np

from sahlp_deap.analysis import tallies, thesis
from sahlp_deap.analysis.comparisons import Comparison
from sahlp_deap.analysis.samples import Sample, grouped
from sahlp_deap.analysis.tallies import FAMILY_TITLES
from sahlp_deap.instances.catalogue import HIT_TOLERANCE, best_known, catalogue
from sahlp_deap.study.entries import summary
from sahlp_deap.terminal import Table, figure

FLAG_MARKS = {"impossible": "†", "slip": "‡", "imprecise": "~", "not optimal": "*"}


class Cell(NamedTuple):
    text: str
    strong: bool = False
    printed: str = ""  # the thesis's value for the same thing

    def __str__(self) -> str:
        return self.text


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


def costs(samples: list[Sample], statistic: str, title: str) -> Table:
    """The best or the mean of each sample, over the thesis's."""
    variants, rows = list(grouped(samples, lambda one: one.variant)), []
    for instance, group in grouped(samples, lambda one: one.instance).items():
        cells = {one.variant: _ours(one, statistic, as_printed(thesis.printed_for(one, statistic))) for one in group}
        rows.append(
            [instance, _status(instance), _optimum(instance), *(cells.get(variant, "") for variant in variants)]
        )
    return Table(title, ["instance", "proof", "best known", *variants], rows, 2)


def against_published(samples: list[Sample], title: str) -> Table:
    by_instance, variants = (
        grouped(samples, lambda one: one.instance),
        list(grouped(samples, lambda one: one.variant)),
    )
    methods = sorted({method for instance in by_instance for method in thesis.published(instance)})
    rows = []
    for instance, group in by_instance.items():
        theirs, ours = thesis.published(instance), {one.variant: _ours(one, "best", "") for one in group}
        rows.append(
            [
                instance,
                _optimum(instance),
                *(as_printed(theirs.get(key)) for key in methods),
                *(ours.get(key, "") for key in variants),
            ]
        )
    return Table(title, ["instance", "best known", *methods, *variants], rows)


def standings(counts: list[tallies.Standings]) -> Table:
    rows = [
        [
            *(FAMILY_TITLES[one.family], one.variant),
            *(Cell(str(ours), printed=str(one.printed[k]) if one.printed else "") for k, ours in enumerate(one.ours)),
            f"{one.optima}/{sum(one.ours)}",
        ]
        for one in counts
    ]
    return Table(
        "New-best, known-best and inferior results",
        ["instances", "method", "new best", "known best", "inferior", "today's optimum"],
        rows,
        2,
    )


def significance(counts: list[tallies.Significance], title: str) -> Table:
    rows = [
        [
            *(FAMILY_TITLES[one.family], one.pair, one.instances),
            Cell(str(one.significant), printed="" if one.printed is None else str(one.printed)),
            *(one.a_better, one.b_better, one.instances - one.significant, one.identical, one.after_holm),
        ]
        for one in counts
    ]
    header = [
        "instances",
        "a vs b",
        "tests",
        "significant",
        "a better",
        "b better",
        "insignificant",
        "of which identical",
        "significant by Welch + Holm",
    ]
    return Table(title, header, rows, 2)


def tests(comparisons: list[Comparison]) -> Table:
    rows = []
    for one in comparisons:
        found = one.difference
        rows.append(
            [
                *(one.a.instance, tallies.pair_name(one), Cell(one.better, strong=one.verdict in ("a", "b"))),
                f"{found.mean:,.2f} [{figure(found.student.ci_low)}, {figure(found.student.ci_high)}]",
                *(
                    text
                    for test in (found.student, found.welch)
                    for text in (f"{figure(test.t)} ({figure(test.df, '.3g')})", figure(test.p, ".2g"))
                ),
                *(figure(one.welch_holm_p, ".2g"), figure(found.mann_whitney_p, ".2g"), figure(found.a12)),
            ]
        )
    header = [
        "instance",
        "a vs b",
        "better (Student)",
        "a - b [95% CI]",
        "Student t (df)",
        "p",
        "Welch t (df)",
        "p",
        "Holm p",
        "M-W p",
        "A12",
    ]
    return Table("Every comparison", header, rows, 3)


def tests_in_brief(comparisons: list[Comparison]) -> Table:
    """Narrow enough for a terminal."""
    rows = []
    for one in comparisons:
        found = one.difference
        p_values = (figure(p, ".2g") for p in (found.student.p, found.welch.p, one.welch_holm_p))
        rows.append(
            [
                one.a.instance,
                tallies.pair_name(one),
                one.better,
                figure(found.mean),
                figure(found.student.t),
                *p_values,
                figure(found.a12),
            ]
        )
    return Table(
        "Comparisons", ["instance", "a vs b", "better", "a - b", "t", "Student p", "Welch p", "Holm p", "A12"], rows, 3
    )


def impossible_values() -> Table:
    cells = [cell for cell in thesis.printed_costs() if cell.is_impossible and cell.flag != "slip"]
    rows = [
        [
            *(instance, ", ".join(dict.fromkeys(one.method for one in group))),
            *(", ".join(dict.fromkeys(one.table for one in group)), printed),
            f"{catalogue()[instance].lower_bound:.2f}",
            f"{catalogue()[instance].lower_bound - float(printed):.2f}",
        ]
        for (instance, printed), group in grouped(cells, lambda cell: (cell.instance, cell.printed)).items()
    ]
    return Table(
        "Printed values below our lower bound",
        ["instance", "column", "tables", "printed", "our bound", "short by"],
        rows,
        3,
    )


def as_printed(cell: thesis.Printed | None) -> str:
    if cell is None:
        return ""
    return {"tick": "✓", "illegible": "?", "none": "–"}.get(cell.printed, cell.printed) + FLAG_MARKS.get(cell.flag, "")


def _ours(sample: Sample, statistic: str, printed: str) -> Cell:
    value = sample.costs.min() if statistic == "best" else sample.costs.mean()
    return Cell(f"{value:.2f}", value <= best_known(sample.instance) + HIT_TOLERANCE, printed)


def _optimum(instance: str) -> Cell:
    return Cell(figure(best_known(instance), ".2f"), printed=as_printed(thesis.reference(instance)))


def _status(instance: str) -> str:
    return catalogue()[instance].status if instance in catalogue() else "–"
