"""The report's files."""

import base64
import re
from collections.abc import Sequence
from pathlib import Path

from sahlp_deap.analysis.paper.files import MARK, PAPER_FILES, paper_files
from sahlp_deap.analysis.report.findings import findings
from sahlp_deap.analysis.report.outline import main_and_others, sections
from sahlp_deap.analysis.runs.csv_tables import curves_csv, runs_csv, times_csv
from sahlp_deap.analysis.runs.samples import Sample
from sahlp_deap.analysis.statistics import timing
from sahlp_deap.analysis.statistics.comparisons import compare, ttests_csv, untested
from sahlp_deap.analysis.thesis.printed import bearing_on_thesis
from sahlp_deap.analysis.views.latex import to_latex
from sahlp_deap.output.templating import render
from sahlp_deap.pictures.canvas import drawing, saved

OPTIONAL_TABLES = ("curves.csv", "times.csv", "ttests_equal_time.csv")


def report_files(
    samples: list[Sample], baseline: str | None, test: str, for_paper: bool, remarks: Sequence[str]
) -> dict[str, str | bytes]:
    """Each file's content, by its path within the report's folder."""
    comparisons, images = compare(samples, baseline, test), {}
    files: dict[str, str | bytes] = {"runs.csv": runs_csv(samples), "ttests.csv": ttests_csv(comparisons)}
    if any(len(sample.curve[0]) for sample in samples):
        files["curves.csv"] = curves_csv(samples)
    at_equal_time = timing.at_equal_time(comparisons)
    if any(sample.traces for sample in samples):
        files["times.csv"] = times_csv(samples)
        files["ttests_equal_time.csv"] = ttests_csv([one for one, _ in at_equal_time], [at for _, at in at_equal_time])
    with drawing():
        parts = sections(samples, comparisons, at_equal_time)
        for section in parts:
            for number, table in enumerate(section.tables, start=1):
                files[f"tables/{section.name}-{number}.tex"] = to_latex(table)
            if section.figure:
                files[f"figures/{section.name}.png"] = png = saved(section.figure)
                files[f"figures/{section.name}.pdf"] = saved(section.figure, "pdf")
                images[section.name] = base64.b64encode(png).decode()
        files |= paper_files(samples, comparisons if baseline else [], test) if for_paper else {}
    counts = {
        "instance": len({sample.instance for sample in samples}),
        "configuration": len(samples),
        "run": sum(len(sample.costs) for sample in samples),
        "comparison": len(comparisons),
    }
    opening = findings(main_and_others(samples)[0], samples, comparisons, test)
    opening += [*untested(samples, comparisons), *remarks]
    content = {"findings": opening, "sections": parts, "images": images, "counts": counts}
    files["index.html"] = render("report.html", with_thesis=bool(bearing_on_thesis(samples)), **content)
    return files


def earlier_files(folder: Path) -> list[str]:
    """The files that an earlier report wrote into this folder, as its page and the tables' headings show."""
    page = _start_of(folder / "index.html")
    if 'id="findings"' not in page:
        return []
    names = [name for name in OPTIONAL_TABLES if "format_version" in _start_of(folder / name, 2000).partition("\n")[0]]
    names += PAPER_FILES if _start_of(folder / PAPER_FILES[0], 200).startswith(MARK) else ()
    for name, section in re.findall(r'<section id="([\w-]+)">(.*?)</section>', page, re.DOTALL):
        names += [f"tables/{name}-{number + 1}.tex" for number in range(section.count("<table"))]
        names += [f"figures/{name}.{kind}" for kind in ("png", "pdf") if "<img" in section]
    return names


def _start_of(path: Path, length: int = -1) -> str:
    if not path.is_file():
        return ""
    with path.open(encoding="utf-8", errors="replace") as file:
        return file.read(length)
