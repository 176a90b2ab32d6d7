"""The summary table: a row for each instance and a column for each method, as LaTeX and as CSV."""

import math
import textwrap

import numpy as np

from sahlp_deap.analysis.runs.samples import Sample, grouped
from sahlp_deap.analysis.statistics.comparisons import Comparison, name_of_test
from sahlp_deap.analysis.statistics.ranked_methods import rank
from sahlp_deap.analysis.statistics.ranks import rank_test
from sahlp_deap.analysis.statistics.significance import NOISE, holm, p_value
from sahlp_deap.analysis.views.latex import escape
from sahlp_deap.errors import counted
from sahlp_deap.output.spreadsheets import to_csv

MOST_ROWS = 40  # on a page
HEADING_LETTERS = 18  # on a line of a heading
DIGITS = 6  # of a mean
LIMITS = {
    "max_evaluations": "{} evaluations",
    "cpu_limit": "{} s of processor time",
    "time_limit": "{} s",
    "max_generations": "{} generations",
    "patience": "{} generations without improvement",
    "target": "reaching the cost {}",
}


class Summary:
    """The samples, and their comparisons with the baseline if there is one."""

    def __init__(self, samples: list[Sample], comparisons: list[Comparison], test: str) -> None:
        self.samples, self.comparisons, self.test = samples, comparisons, test
        self.marks = {one.a: {"a": "+", "b": "-"}.get(one.verdict, "=") for one in comparisons}
        self.baselines = list(grouped(comparisons, "b.variant"))
        self.methods = list(dict.fromkeys([*self.baselines, *grouped(samples, "variant")]))

    def csv(self) -> str:
        header = ["instance", "method", "mean", "deviation", "mark"]
        rows = [
            [
                one.instance,
                one.variant,
                float(one.costs.mean()),
                one.summary["deviation"],
                _Mark(self.marks.get(one, "")),
            ]
            for one in self.samples
        ]
        return to_csv(header, rows)

    def latex(self) -> str:
        """One table, or with many instances one for each page."""
        rows = [self._row(name, group) for name, group in grouped(self.samples, "instance").items()]
        pages = [rows[start : start + MOST_ROWS] for start in range(0, len(rows), MOST_ROWS)]
        if totals := self._totals():
            pages[-1] += [r"\midrule", *totals]
        return "".join(self._table(page, number) for number, page in enumerate(pages))

    def _table(self, rows: list[str], page: int) -> str:
        headings = (r"\\".join(map(escape, textwrap.wrap(name, HEADING_LETTERS))) for name in self.methods)
        caption = rf"\caption{{{self._caption()}}}\label{{tab:summary}}\smallskip"
        lines = [
            r"\begin{table*}[tp]\centering\small",
            r"\caption{Table~\ref{tab:summary}, continued.}\smallskip" if page else caption,
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{l{'r' * len(self.methods)}}}",
            r"\toprule",
            _line("Instance", [rf"\shortstack[r]{{{heading}}}" for heading in headings]),
            r"\midrule",
            *rows,
            r"\bottomrule",
            r"\end{tabular}}",
            r"\end{table*}",
        ]
        return "\n".join(lines) + "\n"

    def _row(self, instance: str, group: list[Sample]) -> str:
        lowest = min(one.costs.mean() for one in group)
        magnitude = math.floor(math.log10(lowest or 1))
        power = 0 if -2 < magnitude < DIGITS else magnitude // 3 * 3
        decimals, cells = max(DIGITS - 1 - magnitude + power, 0), dict.fromkeys(self.methods, "--")
        for one in group:
            mean, deviation = (
                f"{value / 10**power:,.{decimals}f}" for value in (one.costs.mean(), one.summary["deviation"])
            )
            mean = rf"\textbf{{{mean}}}" if one.costs.mean() <= lowest * (1 + NOISE) else mean
            mark = f" ${self.marks[one]}$" if one in self.marks else ""
            cells[one.variant] = (rf"{mean} $\pm$ {deviation}" if len(one.costs) > 1 else mean) + mark
        return _line(escape(instance) + (rf" ($\times 10^{{{power}}}$)" if power else ""), list(cells.values()))

    def _totals(self) -> list[str]:
        by_method, rows = grouped(self.comparisons, "a.variant"), {}
        rows["Wins / ties / losses"] = {
            name: " / ".join(str([self.marks[one.a] for one in group].count(mark)) for mark in "+=-")
            for name, group in by_method.items()
        }
        if ranked := rank(self.samples):
            rows["Mean rank"] = {
                name: f"{at:.2f}" for name, at in zip(ranked.methods, ranked.ranking.ranks, strict=True)
            }
        p_values = {
            name: rank_test(np.array([(one.a.costs.mean(), one.b.costs.mean()) for one in group])).p
            for name, group in by_method.items()
        }
        rows["Signed-rank $p$"] = {name: p_value(p) for name, p in p_values.items()}
        if len(p_values) > 1:
            rows["with Holm's correction"] = dict(
                zip(p_values, map(p_value, holm(list(p_values.values()))), strict=True)
            )
        return [_line(title, [cells.get(name, "") for name in self.methods]) for title, cells in rows.items() if cells]

    def _caption(self) -> str:
        sentences = [rf"Mean cost $\pm$ standard deviation. {escape(effort_of(self.samples))} The lowest mean is bold."]
        if self.baselines:
            sentences.append(
                f"$+$, $=$ and $-$ mean better than, not significantly different from, and worse than "
                f"{escape(' or '.join(self.baselines))}, at 5\\% by {name_of_test(self.test)} within each instance. "
                "The signed-rank $p$ is Wilcoxon's, on the relative differences from its means across the instances."
            )
        if (ranked := rank(self.samples)) and ranked.left_out:
            sentences.append(f"The ranks are over the {ranked.ranking.instances} instances that those methods share.")
        return " ".join(sentences)


def effort_of(samples: list[Sample]) -> str:
    """A sentence on how many runs there were, and what ended them."""

    def limits(one: Sample) -> str:
        given = ((text, one.parameters.get(key, "")) for key, text in LIMITS.items())
        spelt = [text.format(f"{int(value):,}" if value.isdecimal() else value) for text, value in given if value]
        return f"after {' or '.join(spelt)}" if spelt else "when the algorithm returned"

    fewest, most = (extreme(len(one.costs) for one in samples) for extreme in (min, max))
    runs, by_limits = counted(most, "run") if fewest == most else f"{fewest} to {most} runs", grouped(samples, limits)
    each = [
        text if len(by_limits) == 1 else f"{text} for {', '.join(grouped(group, 'variant'))}"
        for text, group in by_limits.items()
    ]
    return f"Each method made {runs} on each instance, which ended {'; '.join(each)}."


def _line(first: str, cells: list[str]) -> str:
    return " & ".join([first, *cells]) + r" \\"


class _Mark:
    """A sign of ours for a CSV file. As text it would get the apostrophe that shields a formula."""

    def __init__(self, sign: str) -> None:
        self.sign = sign

    def __str__(self) -> str:
        return self.sign
