"""What the report says, section by section. A section with nothing to show is left out."""

from collections.abc import Iterator
from dataclasses import replace

from sahlp_deap.analysis.report.findings import flattered_by_evaluations
from sahlp_deap.analysis.runs.samples import EVALUATIONS, Sample, grouped, side_by_side, spelt
from sahlp_deap.analysis.statistics import timing
from sahlp_deap.analysis.statistics.comparisons import Comparison, count_wins, name_of_test
from sahlp_deap.analysis.statistics.ranked_methods import rank
from sahlp_deap.analysis.thesis import sections as thesis
from sahlp_deap.analysis.thesis.printed import bearing_on_thesis
from sahlp_deap.analysis.thesis.tables import costs, legend
from sahlp_deap.analysis.views import comparison_tables, run_figures, run_tables
from sahlp_deap.analysis.views.parts import Section
from sahlp_deap.analysis.views.rank_figure import critical_difference
from sahlp_deap.errors import counted, named
from sahlp_deap.output.terminal import three_digits
from sahlp_deap.pictures.scene import COLOURS

MOST_COLUMNS, MOST_LINES = 8, len(COLOURS)


def sections(
    samples: list[Sample], comparisons: list[Comparison], at_equal_time: list[tuple[Comparison, float]]
) -> list[Section]:
    main, others = main_and_others(samples)
    shared = (
        f" The main tables and figures are for {spelt(main[0].shared)}." if main[0].shared and not main[0].label else ""
    )
    totals = run_tables.totals(main, "Totals")
    found = [
        Section(
            "summary",
            "Summary",
            f"Each method over all its instances.{shared}",
            None,
            [totals, run_tables.overview(samples)],
        ),
        *thesis.results(main),
        *thesis.chapter_6(main),
        *_tests(comparisons),
        *_ranks(main, others),
        *thesis.other_readings(samples),
        *_behaviour(main),
        *_in_time(main, samples, at_equal_time),
        *_by_evaluations(_drawn(main, samples), timing.best_costs(samples)),
        *_other_settings(samples, others),
        *thesis.impossible_values(samples),
    ]
    return [section for section in found if section.figure or section.tables]


def main_and_others(samples: list[Sample]) -> tuple[list[Sample], dict[str, list[Sample]]]:
    """Split the samples into those of the main tables and the other settings. Of many, the default setting leads."""
    if len({sample.variant for sample in samples}) <= MOST_COLUMNS:
        return side_by_side(samples), {}
    by_setting = grouped(samples, "setting")
    leading = "" if "" in by_setting else max(by_setting, key=lambda key: len(by_setting[key]))
    return side_by_side(by_setting.pop(leading)), by_setting


def _tests(everything: list[Comparison]) -> Iterator[Section]:
    if everything:
        which = "against the baseline" if everything[0].factor == "baseline" else "that differ in one respect"
        text = (
            f"Samples of one instance {which}. Lower is better. The verdicts and Holm's p are by "
            f"{name_of_test(everything[0].test)}, which runs over each instance's comparisons. M-W is Mann and "
            "Whitney's test, and A12 is the chance that a run of a beats a run of b."
        )
        counts = comparison_tables.wins(count_wins(everything), "Significant differences on all instances")
        yield Section("tests", "All comparisons", text, None, [counts, comparison_tables.tests(everything)])


def _ranks(samples: list[Sample], others: dict[str, list[Sample]]) -> Iterator[Section]:
    if ranked := rank(samples):
        sentences = [ranked.ranking.describe(), "Rank 1 is best. A bar joins methods that cannot be told apart at 95%."]
        sentences += ranked.left_out
        if others:
            names = (group[0].variant if group[0].label else setting for setting, group in others.items())
            sentences.append(f"These other settings are not ranked: {named(names, 600)}. --method chooses among them.")
        yield Section("ranks", "Ranks", " ".join(sentences), critical_difference(ranked.methods, ranked.ranking))


def _behaviour(samples: list[Sample]) -> Iterator[Section]:
    hardest = f"on the instances with the largest mean gap, at most {run_figures.MOST_PANELS}."
    yield Section("spread", "Spread", f"The runs' final costs, {hardest}", run_figures.box_plots(samples))
    yield Section(
        "convergence",
        "Convergence",
        f"The best cost so far, averaged over the runs, {hardest}",
        run_figures.convergence(samples),
    )
    text = "Mean wall-clock time of a run."
    yield Section("time", "Time against size", text, run_figures.time_against_size(samples))


def _in_time(
    main: list[Sample], samples: list[Sample], at_equal_time: list[tuple[Comparison, float]]
) -> Iterator[Section]:
    if not any(sample.traces for sample in samples):
        return
    best, untimed = timing.best_costs(samples), sum(len(sample.costs) - len(sample.traces) for sample in samples)
    left_out = f" That leaves out {counted(untimed, 'run')} stored without times." if untimed else ""
    text = (
        f"For at most {MOST_LINES} methods: "
        "the share of runs that have come within each gap of the best known cost, against processor time, on the "
        "instances that every method ran. Outside the catalogue, the best known cost is the best of these "
        "runs."
    )
    yield Section(
        "targets", "Time to target", text, run_figures.shares_at_targets(timing.reached(_drawn(main, samples), best))
    )
    text = (
        "All the runs' processor time until they reach the best known cost or end, divided by the number that reach "
        f"it. That is the expected time if a run that ends without it is followed by a new one.{left_out}"
    )
    yield Section("expected", "Expected time to the optimum", text, None, [run_tables.expected_times(samples, best)])
    if at_equal_time:
        text = (
            f"The same comparisons, by {name_of_test(at_equal_time[0][0].test)}, "
            "of each run's best cost at one processor time: the shorter of the two samples' "
            "median lengths, or later if some run has no network by then. A run that has ended keeps its cost."
        )
        table = comparison_tables.tests([one for one, _ in at_equal_time])
        rows = [[*row, three_digits(at)] for row, (_, at) in zip(table.rows, at_equal_time, strict=True)]
        table = replace(table, title="Every comparison at equal time", header=[*table.header, "seconds"], rows=rows)
        yield Section("equal-time", "At equal time", text, None, [table])


def _by_evaluations(samples: list[Sample], best: dict[str, float]) -> Iterator[Section]:
    uncounted = sum(len(one.costs) - len(one.traces_by(EVALUATIONS)) for one in samples)
    text = "An evaluation is one whole network given its fitness."
    text += f" Left out: {counted(uncounted, 'run')} whose evaluations were not counted." if uncounted else ""
    text = " ".join([text, *flattered_by_evaluations(samples)])
    figure = run_figures.median_convergence(samples, EVALUATIONS)
    yield Section("evaluations", "Convergence by evaluations", f"The band spans the quartiles. {text}", figure)
    figure = run_figures.shares_at_targets(timing.reached(samples, best, EVALUATIONS), EVALUATIONS) if figure else None
    yield Section("evaluations-to-target", "Evaluations to target", f"As for the time to target. {text}", figure)


def _drawn(main: list[Sample], samples: list[Sample]) -> list[Sample]:
    """The samples to draw: the main methods, then others that ran on all their instances, as far as there is room."""
    leading, instances = {sample.key for sample in main}, {sample.instance for sample in main if sample.traces}
    methods = grouped([sample for sample in samples if sample.traces], "variant").values()
    first = [group for group in methods if group[0].key in leading]
    others = [group for group in methods if group not in first and instances <= {one.instance for one in group}]
    return [sample for group in [*first, *others][:MOST_LINES] for sample in group]


def _other_settings(samples: list[Sample], others: dict[str, list[Sample]]) -> Iterator[Section]:
    if not others:
        return
    by_setting = grouped(samples, "setting").values()
    everywhere = set.intersection(*({one.instance for one in group} for group in by_setting))
    parts = [run_tables.totals(samples, "Each setting on its own instances")]
    if everywhere:
        parts.insert(
            0,
            run_tables.totals(
                [one for one in samples if one.instance in everywhere], "Each setting on the instances common to all"
            ),
        )
    with_thesis = bool(bearing_on_thesis(samples))
    for group in others.values():
        title = f"Best of the runs: {group[0].variant if group[0].label else group[0].setting}"
        parts.append(costs(side_by_side(group), "best", title, with_thesis))
    yield Section("settings", "Other settings", f"Departures from the defaults. {legend(parts)}", None, parts)
