"""The sections of the report that answer the thesis."""

from collections.abc import Iterator

from sahlp_deap.analysis.runs.samples import Sample, grouped
from sahlp_deap.analysis.statistics.comparisons import compare, count_wins
from sahlp_deap.analysis.thesis import bar_charts, counts, readings, tables
from sahlp_deap.analysis.thesis.printed import bearing_on_thesis, in_chapter_6
from sahlp_deap.analysis.views import comparison_tables
from sahlp_deap.analysis.views.parts import Section
from sahlp_deap.instances.catalogue import FAMILY_TITLES, THESIS_FAMILIES


def results(samples: list[Sample]) -> Iterator[Section]:
    """The best and the mean costs. The thesis's values stand beside them only if some runs bear on it."""
    by_family, bearing = grouped(samples, "family"), bearing_on_thesis(samples)
    if standings := counts.standings(bearing):
        text = (
            "The best run of each sample, classed as in tables 4.5, 4.6, 5.1 and 5.2. Capacitated results are held "
            "against the known best of 2009, the others against today's optimum. The thesis's counts are in orange."
        )
        chart, table = bar_charts.standings(standings), tables.standings(standings)
        yield Section("standings", "Known-best, new-best and inferior", text, chart, [table])
    for statistic, title in (("best", "Best of the runs"), ("mean", "Mean of the runs")):
        parts = [
            tables.costs(group, statistic, f"{title}: {FAMILY_TITLES[family]}", bool(bearing))
            for family, group in by_family.items()
        ]
        yield Section(statistic, title, tables.legend(parts), None, parts)
    if published := {family: group for family, group in by_family.items() if bearing and family in THESIS_FAMILIES}:
        text = (
            "Other authors' values as appendices B and C quote them, beside our best runs. The chart counts today's "
            "optima; it leaves out values that are illegible in the scan."
        )
        parts = [
            tables.against_published(group, f"Published methods: {FAMILY_TITLES[family]}")
            for family, group in published.items()
        ]
        text = f"{text} {tables.legend(parts)}"
        yield Section("published", "Published methods", text, bar_charts.against_published(published), parts)


def chapter_6(samples: list[Sample]) -> Iterator[Section]:
    if wins := count_wins(compare(list(filter(in_chapter_6, bearing_on_thesis(samples))))):
        text = (
            "Figures 6.1 to 6.3: two-tailed Student tests at 95%, on the capacitated AP instances of 50 nodes or more "
            "and the uncapacitated ones. The thesis's counts, in orange, are those that its text states."
        )
        table = comparison_tables.wins(wins, "Significant differences in chapter 6", counts.printed_significant)
        yield Section("chapter6", "Chapter 6", text, bar_charts.significance(wins), [table])


def other_readings(samples: list[Sample]) -> Iterator[Section]:
    if by_crossover := readings.by_crossover(bearing_on_thesis(samples)):
        text = (
            "The thesis describes DCEC in two ways and BCRC in three, and each pair of those is a reading. These are "
            "the runs with lists, on the instances that all of these crossovers ran. Tests are Student's at 95%."
        )
        parts = [readings.crossovers_table(by_crossover), readings.rankings_table(by_crossover)]
        yield Section("readings", "Readings of the thesis", text, None, parts)


def impossible_values(samples: list[Sample]) -> Iterator[Section]:
    if bearing_on_thesis(samples):
        text = (
            "No network can cost less than the lower bound that certify proves, so these printed values cannot be "
            "right. Digit slips are left out."
        )
        yield Section("impossible", "Impossible values", text, None, [tables.impossible_values()])
