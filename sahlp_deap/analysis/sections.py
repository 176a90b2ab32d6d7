"""What the report says, section by section. A section with nothing to show is left out."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from matplotlib.figure import Figure

from sahlp_deap.analysis import charts, plots, tables, tallies, thesis, timing
from sahlp_deap.analysis.comparisons import Comparison, compare, rank
from sahlp_deap.analysis.samples import Sample, grouped, side_by_side
from sahlp_deap.analysis.tallies import FAMILY_TITLES
from sahlp_deap.instances.catalogue import THESIS_FAMILIES
from sahlp_deap.pictures.scene import COLOURS
from sahlp_deap.terminal import Table

MOST_COLUMNS, MOST_LINES = 8, len(COLOURS)
THESIS_LEGEND = (
    "The thesis's value stands in orange under ours: ✓ equal to its reference, ? illegible in the scan, "
    "† impossible, ‡ a digit slip, ~ within 3.5 of the optimum, * printed as optimal but not. Bold "
    "marks the best known cost."
)


@dataclass
class Section:
    name: str
    title: str
    text: str
    figure: Figure | None = None
    tables: list[Table] = field(default_factory=list)


def sections(
    samples: list[Sample], comparisons: list[Comparison], at_equal_time: list[tuple[Comparison, float]]
) -> list[Section]:
    main, others = _main_and_others(samples)
    main = side_by_side(main)
    found = [
        *_results(main),
        *_statistics(main, comparisons),
        *_behaviour(main),
        *_in_time(main, samples, at_equal_time),
        *_other_settings(samples, others),
    ]
    if any(sample.family in THESIS_FAMILIES for sample in samples):
        text = (
            "No network can cost less than the lower bound that certify proves, so these printed values "
            "cannot be right. Digit slips are left out."
        )
        found.append(Section("impossible", "Impossible values", text, None, [tables.impossible_values()]))
    return [section for section in found if section.figure or section.tables]


def _main_and_others(samples: list[Sample]) -> tuple[list[Sample], dict[str, list[Sample]]]:
    """A few variants stand side by side. Of many, the default setting leads, or else the largest."""
    if len({sample.variant for sample in samples}) <= MOST_COLUMNS:
        return samples, {}
    by_setting = grouped(samples, lambda one: one.setting)
    return by_setting.pop("" if "" in by_setting else max(by_setting, key=lambda key: len(by_setting[key]))), by_setting


def _results(samples: list[Sample]) -> Iterator[Section]:
    by_family = grouped(samples, lambda one: one.family)
    shared = f" The main tables and figures are for {samples[0].shared}." if samples[0].shared else ""
    yield Section(
        "summary", "Summary", f"Each method over all its instances.{shared}", None, [tables.totals(samples, "Totals")]
    )
    if counts := tallies.standings(samples):
        text = (
            "The best run of each sample, classed as in tables 4.5, 4.6, 5.1 and 5.2. Capacitated results "
            "are held against the "
            "known best of 2009, the others against today's optimum. The thesis's counts are in orange."
        )
        yield Section(
            "standings", "Known-best, new-best and inferior", text, charts.standings(counts), [tables.standings(counts)]
        )
    for statistic, title in (("best", "Best of the runs"), ("mean", "Mean of the runs")):
        parts = [
            tables.costs(group, statistic, f"{title}: {FAMILY_TITLES[family]}") for family, group in by_family.items()
        ]
        yield Section(statistic, title, THESIS_LEGEND, None, parts)
    if published := {family: group for family, group in by_family.items() if family in THESIS_FAMILIES}:
        text = (
            "Other authors' values as appendices B and C quote them, beside our best runs. The chart counts "
            "today's optima; it "
            "leaves out values that are illegible in the scan."
        )
        parts = [
            tables.against_published(group, f"Published methods: {FAMILY_TITLES[family]}")
            for family, group in published.items()
        ]
        yield Section("published", "Published methods", text, charts.against_published(published), parts)


def _statistics(samples: list[Sample], everything: list[Comparison]) -> Iterator[Section]:
    comparisons = compare(samples)
    if chapter := tallies.significance([one for one in comparisons if thesis.in_chapter_6(one.a)]):
        text = (
            "Figures 6.1 to 6.3: two-tailed Student tests at 95%, on the capacitated AP instances of 50 "
            "nodes or more and the "
            "uncapacitated ones. The thesis's counts, in orange, are those that its text states."
        )
        yield Section(
            "chapter6",
            "Chapter 6",
            text,
            charts.significance(chapter),
            [tables.significance(chapter, "Significant differences in chapter 6")],
        )
    if everything:
        text = (
            "Samples of one instance that differ in one respect. Lower is better. Holm's correction of "
            "Welch's p runs over each "
            "instance's comparisons, M-W is Mann-Whitney, and A12 is the chance that a run of a beats a run of b."
        )
        counts = tables.significance(tallies.significance(everything), "Significant differences on all instances")
        yield Section("tests", "All comparisons", text, None, [counts, tables.tests(everything)])
    if ranked := rank(samples):
        ranking = ranked[1]
        text = (
            f"Friedman's test on the mean costs of {ranking.instances} instances: chi-squared {ranking.statistic:.1f}, "
            f"p = {ranking.p:.2g}. Rank 1 is best. A bar joins methods that Nemenyi's test cannot tell apart at 95%."
        )
        yield Section("ranks", "Ranks", text, plots.critical_difference(*ranked))


def _behaviour(samples: list[Sample]) -> Iterator[Section]:
    hardest = f"on the instances with the largest mean gap, at most {plots.MOST_PANELS}."
    yield Section("spread", "Spread", f"The runs' final costs, {hardest}", plots.box_plots(samples))
    yield Section(
        "convergence",
        "Convergence",
        f"The best cost so far, averaged over the runs, {hardest}",
        plots.convergence(samples),
    )
    text = "Mean wall-clock time of a run, as in figures 4.2, 4.4, 5.2 and 5.4."
    yield Section("time", "Time against size", text, plots.time_against_size(samples))


def _in_time(
    main: list[Sample], samples: list[Sample], at_equal_time: list[tuple[Comparison, float]]
) -> Iterator[Section]:
    if not any(sample.traces for sample in samples):
        return
    best, untimed = timing.best_costs(samples), sum(len(sample.costs) - len(sample.traces) for sample in samples)
    left_out = f" {untimed:,} runs were stored without times, and are left out." if untimed else ""
    text = (
        f"For at most {MOST_LINES} methods: "
        "the share of runs that have come within each gap of the best known cost, against processor time, on the "
        "instances that every method ran. Outside the catalogue, the best known cost is the best of these "
        f"runs.{left_out}"
    )
    yield Section(
        "targets", "Time to target", text, plots.shares_against_time(timing.reached(_drawn(main, samples), best))
    )
    text = (
        "All the runs' processor time until they reach the best known cost or end, divided by the number that reach "
        "it. "
        "That is the expected time if a run that ends without it is followed by a new one."
    )
    yield Section("expected", "Expected time to the optimum", text, None, [timing.expected_times(samples, best)])
    if at_equal_time:
        text = (
            "The same comparisons, of each run's best cost at one processor time: the shorter of the two samples' "
            "median "
            "lengths, or later if some run has no network by then. A run that has ended keeps its cost."
        )
        table = tables.tests([one for one, _ in at_equal_time])
        rows = [[*row, f"{at:.3g}"] for row, (_, at) in zip(table.rows, at_equal_time, strict=True)]
        table = replace(table, title="Every comparison at equal time", header=[*table.header, "seconds"], rows=rows)
        yield Section("equal-time", "At equal time", text, None, [table])


def _drawn(main: list[Sample], samples: list[Sample]) -> list[Sample]:
    """The main methods, and then others that ran on all of their instances, as far as there is room."""
    leading, instances = {sample.key for sample in main}, {sample.instance for sample in main if sample.traces}
    methods = grouped([sample for sample in samples if sample.traces], lambda one: one.variant).values()
    first = [group for group in methods if group[0].key in leading]
    others = [group for group in methods if group not in first and instances <= {one.instance for one in group}]
    return [sample for group in [*first, *others][:MOST_LINES] for sample in group]


def _other_settings(samples: list[Sample], others: dict[str, list[Sample]]) -> Iterator[Section]:
    if not others:
        return
    by_setting = grouped(samples, lambda one: one.setting).values()
    everywhere = set.intersection(*({one.instance for one in group} for group in by_setting))
    parts = [tables.totals(samples, "Each setting on its own instances")]
    if everywhere:
        parts.insert(
            0,
            tables.totals(
                [one for one in samples if one.instance in everywhere], "Each setting on the instances common to all"
            ),
        )
    parts += [tables.costs(side_by_side(group), "best", f"Best of the runs: {name}") for name, group in others.items()]
    yield Section(
        "settings", "Other settings", f"Appendix A and other departures from the defaults. {THESIS_LEGEND}", None, parts
    )
