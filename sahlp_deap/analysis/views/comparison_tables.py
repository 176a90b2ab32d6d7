"""Tables of significance tests."""

from collections.abc import Callable
from dataclasses import replace

from sahlp_deap.analysis.statistics.comparisons import UNCORRECTED, Comparison, Wins
from sahlp_deap.analysis.statistics.significance import p_value
from sahlp_deap.analysis.views.parts import Cell
from sahlp_deap.instances.catalogue import FAMILY_TITLES
from sahlp_deap.output.terminal import Table, figure, three_digits

# For a narrow terminal.
LESSER = ("A12", "Welch p", "t", "of which identical", "insignificant", "significant")
FIGURES_WIDTH = 35  # that the figures of a test need at least


def wins(counts: list[Wins], title: str, printed: Callable[[Wins], int | None] = lambda _: None) -> Table:
    """A table of how many tests each side wins. `printed` gives a published count of significant tests, if any."""
    is_uncorrected = counts[0].first.test == UNCORRECTED
    rows = [
        [
            *(FAMILY_TITLES[one.first.a.family], one.first.pair, len(one.comparisons)),
            Cell(f"{one.significant:,}", printed="" if printed(one) is None else str(printed(one))),
            *(one.judged("a"), one.judged("b"), len(one.comparisons) - one.significant),
            one.judged("identical"),
            *([one.after_holm] if is_uncorrected else []),
        ]
        for one in counts
    ]
    header = ["instances", "a vs b", "tests", "significant", "a better", "b better", "insignificant"]
    return Table(
        title, [*header, "of which identical", *(["significant by Welch + Holm"] if is_uncorrected else [])], rows, 2
    )


def wins_in_brief(counts: list[Wins]) -> Table:
    table = wins(counts, "")
    return replace(table, header=[*table.header[:-1], "by Holm"])


def tests(comparisons: list[Comparison]) -> Table:
    rows = []
    for one in comparisons:
        found = one.difference
        row = [one.a.instance, one.pair, Cell(one.better, strong=one.verdict in ("a", "b"))]
        row.append(f"{found.mean:,.2f} [{figure(found.student.ci_low)}, {figure(found.student.ci_high)}]")
        for test in (found.student, found.welch):
            row += [f"{figure(test.t)} ({three_digits(test.df)})", p_value(test.p)]
        rows.append([*row, p_value(found.mann_whitney_p), p_value(one.holm_p[one.test]), figure(found.a12)])
    header = ["instance", "a vs b", "better", "a - b [95% CI]", "Student t (df)", "p", "Welch t (df)", "p"]
    return Table("Every comparison", [*header, "M-W p", "Holm p", "A12"], rows, 3)


def tests_in_brief(comparisons: list[Comparison], width: int) -> Table:
    """The table of tests for a terminal. Long names get a column each, and are not repeated as the better."""
    rows, are_short = [], all(len(one.pair + one.better) + FIGURES_WIDTH < width for one in comparisons)
    for one in comparisons:
        found = one.difference
        p_values = map(p_value, (found.student.p, found.welch.p, one.holm_p["welch"]))
        figures = (figure(found.mean), figure(found.student.t), *p_values, figure(found.a12))
        names = (one.pair, one.better) if are_short else (one.a.variant, one.b.variant, one.verdict)
        rows.append([one.a.instance, *names, *figures])
    texts = ["instance", *(["a vs b"] if are_short else ["a", "b"]), "better"]
    return Table("Comparisons", [*texts, "a - b", "t", "Student p", "Welch p", "Holm p", "A12"], rows, len(texts))
