"""Tables with the thesis's printed values under ours."""

import re

from sahlp_deap.analysis.runs.samples import Sample, grouped
from sahlp_deap.analysis.thesis import printed as thesis
from sahlp_deap.analysis.thesis.counts import Standings
from sahlp_deap.analysis.views.parts import Cell, table_of
from sahlp_deap.instances.catalogue import FAMILY_TITLES, HIT_TOLERANCE, best_known, catalogue
from sahlp_deap.output.terminal import Table, figure

FLAG_MARKS = {"impossible": "†", "slip": "‡", "imprecise": "~", "not optimal": "*"}
MEANINGS = {
    "✓": "equal to its reference",
    "?": "illegible in the scan",
    "†": "impossible",
    "‡": "a digit slip",
    "~": "within 3.5 of the optimum",
    "*": "printed as optimal but not",
}


def legend(tables: list[Table]) -> str:
    """A sentence that explains the marks which these tables use."""
    cells = [cell for table in tables for row in table.rows for cell in row if isinstance(cell, Cell)]
    used = {letter for cell in cells for letter in cell.text + cell.printed}
    marks = ", ".join(f"{mark} {meaning}" for mark, meaning in MEANINGS.items() if mark in used)
    sentences = {
        "The thesis's value stands in orange under ours.": any(cell.printed for cell in cells),
        f"Its marks: {marks}.": marks,
        "Bold marks the best known cost.": any(cell.strong for cell in cells),
    }
    return " ".join(sentence for sentence, applies in sentences.items() if applies)


def costs(samples: list[Sample], statistic: str, title: str, with_thesis: bool) -> Table:
    """A table of each sample's best or mean cost, perhaps with the thesis's value under it."""
    variants, rows = list(grouped(samples, "variant")), []
    for instance, group in grouped(samples, "instance").items():
        cells = {one.variant: _ours(one, statistic, as_printed(thesis.printed_for(one, statistic))) for one in group}
        row = [_optimum(instance), *(cells.get(variant, Cell("")) for variant in variants)]
        rows.append([instance, _status(instance), *(one if with_thesis else one._replace(printed="") for one in row)])
    return Table(title, ["instance", "proof", "best known", *variants], rows, 2)


def against_published(samples: list[Sample], title: str) -> Table:
    by_instance, variants = (
        grouped(samples, "instance"),
        list(grouped(samples, "variant")),
    )
    methods = sorted({method for instance in by_instance for method in thesis.published(instance)})
    rows = []
    for instance, group in by_instance.items():
        theirs, ours = thesis.published(instance), {one.variant: _ours(one, "best", "") for one in group}
        cells = [*(Cell(as_printed(theirs.get(key))) for key in methods), *(ours.get(key, "") for key in variants)]
        rows.append([instance, _optimum(instance), *cells])
    return Table(title, ["instance", "best known", *methods, *variants], rows)


def standings(counts: list[Standings]) -> Table:
    def row(one: Standings) -> dict[str, object]:
        cells = [Cell(str(ours), printed=str(one.printed[k]) if one.printed else "") for k, ours in enumerate(one.ours)]
        return {
            "instances": FAMILY_TITLES[one.family],
            "method": one.variant,
            **dict(zip(("new best", "known best", "inferior"), cells, strict=True)),
            "today's optimum": f"{one.optima}/{sum(one.ours)}",
        }

    return table_of("New-best, known-best and inferior results", list(map(row, counts)), 2)


def impossible_values() -> Table:
    cells = [cell for cell in thesis.printed_costs() if cell.is_impossible and cell.flag != "slip"]
    rows: list[dict[str, object]] = [
        {
            "instance": instance,
            "column": ", ".join(grouped(group, "method")),
            "tables": ", ".join(grouped(group, "table")),
            "printed": _with_commas(printed),
            "our bound": f"{catalogue()[instance].lower_bound:,.2f}",
            "short by": f"{catalogue()[instance].lower_bound - float(printed):,.2f}",
        }
        for (instance, printed), group in grouped(cells, lambda cell: (cell.instance, cell.printed)).items()
    ]
    return table_of("Printed values below our lower bound", rows, 3)


def as_printed(cell: thesis.Printed | None) -> str:
    if cell is None:
        return ""
    text = {"tick": "✓", "illegible": "?", "none": "–"}.get(cell.printed) or _with_commas(cell.printed)
    return text + FLAG_MARKS.get(cell.flag, "")


def _with_commas(number: str) -> str:
    """A printed number with its thousands grouped, and its digits as they were."""
    return re.sub(r"^[1-9]\d{3,}", lambda whole: f"{int(whole[0]):,}", number)


def _ours(sample: Sample, statistic: str, printed: str) -> Cell:
    value = sample.costs.min() if statistic == "best" else sample.costs.mean()
    return Cell(f"{value:,.2f}", value <= best_known(sample.instance) + HIT_TOLERANCE, printed)


def _optimum(instance: str) -> Cell:
    return Cell(figure(best_known(instance)), printed=as_printed(thesis.reference(instance)))


def _status(instance: str) -> str:
    return catalogue()[instance].status if instance in catalogue() else "–"
