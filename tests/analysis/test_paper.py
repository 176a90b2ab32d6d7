"""From a sweep to a paper: the frames, the choice of test, labels, the summary table, its figures, and replay."""

import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from scipy import stats

import sahlp_deap as sahlp
from sahlp_deap.analysis.runs.csv_tables import read_runs
from sahlp_deap.analysis.statistics.comparisons import compare
from sahlp_deap.analysis.statistics.significance import holm
from sahlp_deap.analysis.thesis.printed import bearing_on_thesis
from sahlp_deap.cli.main import main
from sahlp_deap.instances.catalogue import families
from sahlp_deap.reading.account import Reading
from tests.analysis.test_report import HOSTILE, runs_file
from tests.processes import ROOT

pytestmark = pytest.mark.slow
OWN = "examples.my_operators.open_a_hub"
SWEEP = (
    f"run -m hydra/launcher=basic instance=demo,hard-open-50 mutation=mixed,swap,{OWN} runs=6 max_evaluations=400 "
    "population_size=20"
)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """One store and its report, for the tests that only read them."""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder := tmp_path_factory.mktemp("study"))
        patch.syspath_prepend(ROOT)
        for command in (SWEEP, f"report --paper --baseline 2 --label {OWN}=Open"):
            with pytest.raises(SystemExit, match="0"):
                main(command.split())
    return folder


def test_the_frames_of_a_store_and_of_its_report_agree(study, monkeypatch):
    monkeypatch.chdir(study)
    runs, written = sahlp.runs(), pd.read_csv("report/runs.csv")
    assert set(runs.columns) == {*written.columns, "method"} - {"method_label"}
    kinds = {name: runs[name].dtype.kind for name in ("run", "seed", "evaluations", "cost", "demote_lone_hubs", "ga")}
    assert kinds == {"run": "i", "seed": "i", "evaluations": "i", "cost": "f", "demote_lone_hubs": "b", "ga": "O"}
    assert set(sahlp.runs("report").method) == {"GA-2 list", "GA-2 list mutation=swap", "Open"}
    pd.testing.assert_frame_equal(runs.drop(columns="method"), sahlp.runs("report")[runs.columns.drop("method")])
    for source, method in ((None, OWN), ("report", "Open")):
        traces = sahlp.traces(source, instance="hard", method=method)
        assert list(traces.columns) == ["instance", "method", "run", "evaluations", "seconds", "cost"]
        assert (traces.groupby("run").cost.diff().dropna() < 0).all()
        final = sahlp.runs(source, instance="hard", method=[method]).cost
        assert traces.groupby("run").cost.min().tolist() == pytest.approx(final.tolist())


def test_the_summary_is_that_of_the_runs(study):
    runs, summary = sahlp.runs(study / "report"), pd.read_csv(study / "report/tables/summary.csv").fillna("")
    costs, latex = runs.groupby(["instance", "method"]).cost, (study / "report/tables/summary.tex").read_text()
    assert list(summary.columns) == ["instance", "method", "mean", "deviation", "mark"]
    for instance, rows in summary.groupby("instance"):
        base, rivals = costs.get_group((instance, "GA-2 list")), rows[rows.method != "GA-2 list"]
        own = [costs.get_group((instance, method)) for method in rivals.method]
        p_values = holm([stats.ttest_ind(one, base, equal_var=False).pvalue for one in own])
        marks = [
            "=" if p >= 0.05 else "-+"[int(one.mean() < base.mean())] for one, p in zip(own, p_values, strict=True)
        ]
        assert rivals.mark.tolist() == marks
        assert rivals.deviation.tolist() == pytest.approx([one.std() for one in own])
        assert rows[rows.method == "GA-2 list"].mark.tolist() == [""]
    assert latex.count(r"\textbf") == 2
    assert all(text in latex for text in ("6 runs", "400 evaluations", "Welch's test with Holm's", "Mean rank"))


def test_a_label_holds_everywhere_and_the_thesis_is_not_named(study):
    for path in (study / "report").rglob("*"):
        text = (
            re.sub(r"base64,[^\"]*", "", path.read_text(errors="replace"))
            if path.suffix in (".html", ".tex", ".csv")
            else ""
        )
        assert "thesis" not in text.lower(), path
        assert "open_a_hub" not in text.replace("\\", "") or path.name == "runs.csv", path


def test_the_figures_fit_a_column_and_have_no_type_3_fonts(study):
    figures = list((study / "report/figures").glob("paper-*.pdf"))
    assert len(figures) == 4
    for content in (path.read_bytes() for path in figures):
        assert float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", content)[1]) <= 72 * 3.33
    for content in (path.read_bytes() for path in (study / "report/figures").glob("*.pdf")):
        assert b"/Type3" not in content
        assert b"/FontFile2" in content


def test_marks_totals_and_pages_of_a_large_table(sahlp_command):
    runs = pd.read_csv(runs_file([*families()["cab"][:44], HOSTILE])).query("rep == 'list'")
    runs.assign(cost=runs.cost + 100 * runs.ga).to_csv("runs.csv", index=False)
    options = ("--paper", "--baseline", 2, "--test", "mann-whitney", "--label", f"3={HOSTILE[4:]}")
    assert sahlp_command("report", "runs.csv", *options)[0] == 0
    summary, latex = pd.read_csv("report/tables/summary.csv").fillna(""), Path("report/tables/summary.tex").read_text()
    assert summary.groupby("method").mark.unique().map(list).to_dict() == {
        "GA-1 list": ["+"],
        "GA-2 list": [""],
        HOSTILE[5:]: ["-"],
    }
    assert "Wins / ties / losses &  & 45 / 0 / 0 & 0 / 0 / 45" in latex
    assert f"Signed-rank $p$ &  & {2 / 2**45:.2g}" in latex
    assert latex.count(r"\begin{table*}") == 2
    assert "<script>" not in latex
    assert "Mann and Whitney&#39;s test with Holm" in Path("report/index.html").read_text()
    assert sahlp_command("report", "runs.csv", "--instance", "cab10-0.2-100")[0] == 0
    assert not list(Path("report").rglob("summary.*"))


@pytest.mark.parametrize(
    ("test", "reference"),
    [
        ("student", stats.ttest_ind),
        ("welch", lambda a, b: stats.ttest_ind(a, b, equal_var=False)),
        ("mann-whitney", stats.mannwhitneyu),
    ],
)
def test_each_test_is_scipys_with_holms_correction(test, reference):
    comparisons = compare(read_runs(runs_file(), Reading()), test=test)
    p_values = holm([reference(one.a.costs, one.b.costs).pvalue for one in comparisons])
    assert [one.holm_p[test] for one in comparisons] == pytest.approx(p_values)
    assert [one.verdict in ("a", "b") for one in comparisons] == [p < 0.05 for p in p_values]


def test_only_the_thesiss_own_methods_on_its_instances_bear_on_it():
    def bearing(*arguments, keep=slice(None), **columns):
        return len(bearing_on_thesis(read_runs(runs_file(*arguments, **columns), Reading())[keep]))

    assert bearing() == bearing(max_evaluations=[500]) == 6
    assert bearing(keep=slice(1)) == 1
    assert bearing(["demo"]) == bearing(mutation=["mine.mutate"]) == bearing(keep=slice(1), max_evaluations=[500]) == 0


@pytest.mark.parametrize(
    ("label", "message"), [("2", "METHOD=NAME"), ("7=Seven", "Unknown method"), ("1 set=GA-2 set", "two methods")]
)
def test_a_wrong_label_is_refused(sahlp_command, label, message):
    code, _, errors = sahlp_command("report", runs_file(), "--label", label)
    assert code == 1
    assert message in errors


@pytest.fixture
def published(study):
    shutil.copytree(ROOT / "examples", "examples")
    return pd.read_csv(study / "report/runs.csv", dtype=str)


def test_replay_finds_the_same_costs_and_imports_only_when_told(sahlp_command, published):
    published.to_csv("runs.csv", index=False)
    code, output, _ = sahlp_command("replay", "runs.csv")
    assert code == 0
    assert "Passed over 12 runs: they call functions" in output
    assert (
        "Of 36 runs, 36 were made again, and every cost is the same."
        in sahlp_command("replay", "runs.csv", "--own-code", "--all")[1]
    )
    Path("trap.py").write_text("open('sprung', 'w').close()")
    for column in ("ga", "mutation", "instance"):
        published.assign(**{column: "trap.spring"}).head(1).to_csv("runs.csv", index=False)
        assert "nothing is checked" in sahlp_command("replay", "runs.csv")[1]
    assert not Path("sprung").exists()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({}, "are as here"),
        ({"instance_hash": "0123"}, "The instance's data differs"),
        ({"algorithm": "1+abc"}, f"The code of {OWN} differs"),
        ({"algorithm": "7+abc"}, "The algorithm's version was 7"),
        ({"made_with": "numpy=0.9"}, "The version of numpy was 0.9"),
        ({"instance": "gone.csv"}, "no such file"),
    ],
)
def test_replay_says_what_differs(sahlp_command, published, changes, message):
    published[published.mutation == OWN].head(1).assign(cost=5, **changes).to_csv("runs.csv", index=False)
    code, output, _ = sahlp_command("replay", "runs.csv", "--own-code")
    assert code == 1
    assert message in output


@pytest.mark.parametrize(
    ("changes", "is_checked"),
    [({"cpu_limit": 9}, False), ({"time_limit": 9, "stopped_by": "time_limit"}, False), ({"time_limit": 1e-9}, True)],
)
def test_replay_passes_over_what_a_clock_ended(sahlp_command, published, changes, is_checked):
    published[published.mutation != OWN].head(1).assign(**changes).to_csv("runs.csv", index=False)
    assert ("every cost is the same" if is_checked else "a clock ended") in sahlp_command("replay", "runs.csv")[1]
