"""How a sweep ends: its table, and its comparisons, printed and logged as a run of their own."""

import hashlib
import re

from sahlp_deap.analysis.report.findings import flattered_by_evaluations
from sahlp_deap.analysis.runs.samples import Sample, spelt
from sahlp_deap.analysis.statistics.comparisons import Comparison, count_wins, ttests_csv, untested
from sahlp_deap.analysis.statistics.ranked_methods import rank
from sahlp_deap.analysis.views import comparison_tables, run_tables
from sahlp_deap.output.fitting import show_fitted, terminal_width, wrapped
from sahlp_deap.output.spreadsheets import to_csv
from sahlp_deap.output.terminal import say
from sahlp_deap.store.experiments import COMPARISONS
from sahlp_deap.store.rows import Row
from sahlp_deap.store.store import Store

# Beyond this many comparisons, counts stand in for the single tests on screen and among the metrics.
MOST_LISTED = 60
UNBROKEN = "\N{NO-BREAK SPACE}"


def show(samples: list[Sample], comparisons: list[Comparison]) -> None:
    if shared := {key: text for key, text in samples[0].shared.items() if key != "algorithm"}:
        _say(f"All have {spelt(shared)}.")
    left_out = show_fitted(run_tables.overview(samples, is_brief=True), run_tables.LESSER)
    if len(comparisons) > MOST_LISTED:
        left_out += show_fitted(comparison_tables.wins_in_brief(count_wins(comparisons)), comparison_tables.LESSER)
    elif comparisons:
        tests = comparison_tables.tests_in_brief(comparisons, terminal_width())
        left_out += show_fitted(tests, comparison_tables.LESSER)
    say("")
    if comparisons:
        _say("The verdicts are by Student's uncorrected test, as in the thesis. `sahlp report` corrects its own.")
    is_budgeted = any(one.parameters.get("max_evaluations") for one in samples)
    for sentence in untested(samples, comparisons) + (flattered_by_evaluations(samples) if is_budgeted else []):
        _say(sentence)
    if ranked := rank(samples):
        order = sorted(zip(ranked.ranking.ranks, ranked.methods, strict=True))
        places = (f"{name} {place:.2f}".replace(" ", UNBROKEN) for place, name in order)
        _say(" ".join([f"Mean ranks: {', '.join(places)}.", ranked.ranking.describe(), *ranked.left_out]))
    if left_out:
        _say(f"`sahlp report` also has what does not fit here: {', '.join(left_out)}.")


def _say(sentence: str) -> None:
    say("\n".join(wrapped(sentence, terminal_width())).replace(UNBROKEN, " "))


def log(samples: list[Sample], comparisons: list[Comparison], store: Store) -> None:
    """Store a sweep's comparisons as a row, once for each set of results, however often the sweep is resumed."""
    results = ttests_csv(comparisons)
    identity = hashlib.sha256(results.encode()).hexdigest()[:24]
    if store.has(identity, COMPARISONS):
        return
    instances = list(dict.fromkeys(sample.instance for sample in samples))
    factors = ", ".join(dict.fromkeys(one.factor for one in comparisons))
    name = f"{factors} on {instances[0] if len(instances) == 1 else f'{len(instances)} instances'}"
    overview = run_tables.overview(samples)
    files = {"ttests.csv": results, "summary.csv": to_csv(overview.header, overview.rows), **_plots(samples)}
    params = {"instances": ", ".join(instances), "factors": factors, "configurations": len(samples)}
    store.write(Row(identity, name, params, metrics=_metrics(comparisons), files=files), COMPARISONS)


def _metrics(comparisons: list[Comparison]) -> list[tuple[str, float, int]]:
    values: dict[str, float] = {
        "comparisons": len(comparisons),
        "identical": sum(one.difference.identical for one in comparisons),
        "significant_student": sum(one.verdict in ("a", "b") for one in comparisons),
        "significant_welch_holm": sum(one.verdict_by("welch") in ("a", "b") for one in comparisons),
    }
    for number, one in enumerate(comparisons if len(comparisons) <= MOST_LISTED else [], start=1):
        name = re.sub(r"[^A-Za-z0-9 .-]", "_", f"{number:02} {one.a.instance[-40:]} {one.pair}")[:200]
        values[f"student_p/{name}"], values[f"welch_p/{name}"] = (one.difference.student.p, one.difference.welch.p)
    return [(key, value, 0) for key, value in values.items() if value == value]


def _plots(samples: list[Sample]) -> dict[str, str | bytes]:
    # Here, since a sweep that only resumes draws nothing.
    from sahlp_deap.analysis.views import run_figures
    from sahlp_deap.analysis.views.rank_figure import critical_difference
    from sahlp_deap.pictures.canvas import drawing, saved

    with drawing():
        figures = {"spread": run_figures.box_plots(samples), "convergence": run_figures.convergence(samples)}
        if ranked := rank(samples):
            figures["ranks"] = critical_difference(ranked.methods, ranked.ranking)
        return {f"{name}.png": saved(figure) for name, figure in figures.items() if figure}
