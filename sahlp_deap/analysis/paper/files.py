"""The paper's files. Make them inside `drawing()`."""

from sahlp_deap.analysis.paper import figures
from sahlp_deap.analysis.paper.summary import Summary, effort_of
from sahlp_deap.analysis.runs.samples import EVALUATIONS, SECONDS, Sample, grouped
from sahlp_deap.analysis.statistics.comparisons import Comparison
from sahlp_deap.analysis.views.latex import escape
from sahlp_deap.errors import counted
from sahlp_deap.pictures.canvas import saved

MARK = "% From sahlp report --paper. It needs \\usepackage{booktabs,graphicx}.\n"
EFFORTS = {EVALUATIONS: ("evaluations", "evaluations"), SECONDS: ("time", "processor time")}  # in names, and in words
FIGURES = {
    "convergence": (figures.convergence, "The median gap of the best cost so far, with a band between the quartiles"),
    "targets": (figures.targets, "The share of runs that have come within each gap of the best known cost"),
}
PAPER_FILES = (
    *("tables/summary.tex", "tables/summary.csv", "paper.tex"),
    *(f"figures/paper-{name}-{by}.{kind}" for name in FIGURES for by, _ in EFFORTS.values() for kind in ("pdf", "png")),
)


def paper_files(samples: list[Sample], with_baseline: list[Comparison], test: str) -> dict[str, str | bytes]:
    """The summary table, the figures that the runs allow, and a document that includes them with their captions."""
    summary = Summary(samples, with_baseline, test)
    files: dict[str, str | bytes] = {"tables/summary.tex": MARK + summary.latex(), "tables/summary.csv": summary.csv()}
    lines = [r"\documentclass[twocolumn]{article}", r"\usepackage[margin=0.8in]{geometry}"]
    lines += [r"\usepackage{booktabs,graphicx}", r"\begin{document}", r"\input{tables/summary}"]
    for effort, (by, in_words) in EFFORTS.items():
        drawn = _on_common_instances([one for one in samples if one.traces_by(effort)])
        for name, (draw, caption) in FIGURES.items() if drawn else ():
            figure, path = draw(drawn, effort), f"figures/paper-{name}-{by}"
            files |= {f"{path}.{kind}": saved(figure, kind, 300) for kind in ("pdf", "png")}
            over = f"over all runs on {counted(len(grouped(drawn, 'instance')), 'instance')}"
            lines += [rf"\begin{{figure}}[tp]\centering\includegraphics{{{path}}}"]
            lines += [rf"\caption{{{caption}, by {in_words}, {over}. {escape(effort_of(drawn))}}}\end{{figure}}"]
    return files | {"paper.tex": MARK + "\n".join([*lines, r"\end{document}", ""])}


def _on_common_instances(samples: list[Sample]) -> list[Sample]:
    """The samples on the instances with the most methods, so that every line of a figure is over the same ones."""
    methods = {name: frozenset(one.variant for one in own) for name, own in grouped(samples, "instance").items()}
    every = list(methods.values())
    fullest = max(every, key=lambda own: (len(own) * every.count(own), len(own)), default=frozenset())
    return [one for one in samples if one.variant in fullest and fullest <= methods[one.instance]]
