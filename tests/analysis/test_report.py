import csv
import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sahlp_deap as sahlp
from sahlp_deap.analysis.report.findings import findings
from sahlp_deap.analysis.runs.csv_tables import REQUIRED, read_runs
from sahlp_deap.analysis.runs.samples import defaults, in_order
from sahlp_deap.analysis.statistics.comparisons import compare
from sahlp_deap.analysis.thesis import printed as thesis
from sahlp_deap.analysis.thesis import readings
from sahlp_deap.instances.catalogue import best_known, catalogue, families
from sahlp_deap.reading.account import Reading
from tests.processes import ROOT
from tests.sweeps.test_conf import CONFIGURATIONS

pytestmark = pytest.mark.slow
HOSTILE = "=1+1 <script>alert(1)</script> 50% & $x_1$"


def runs_file(instances=("50TT",), rates=("thesis",), **extra):
    rng, rows = np.random.default_rng(0), []
    for name, named, ga, rep, *values in itertools.product(instances, rates, "123", ("set", "list"), *extra.values()):
        pair = [defaults(ga, named)[key] for key in ("crossover_rate", "mutation_rate")]
        floor = np.nan_to_num(best_known(name), nan=100)
        rows += [
            [name, ga, rep, *pair, run, run, floor * (1 + 0.01 * int(ga) * rng.random()), 0.1, 150, *values]
            for run in range(5)
        ]
    with Path("runs.csv").open("w", newline="") as file:
        csv.writer(file).writerows([[*REQUIRED, *extra], *rows])
    return Path("runs.csv")


def factors(path):
    return pd.Series([one.factor for one in compare(read_runs(path, Reading()))]).value_counts().to_dict()


def test_chapter_6_has_nine_comparisons_for_an_instance():
    assert factors(runs_file()) == {"ga": 6, "rep": 3}


def test_runs_that_differ_in_another_parameter_are_never_pooled():
    assert factors(runs_file(rates=("thesis", "alternative"))) == {"ga": 12, "rep": 6, "rates": 6}
    assert factors(runs_file(population_size=(50, 500))) == {"ga": 12, "rep": 6, "population_size": 6}
    assert factors(runs_file(my_own_knob=("a", "b"))) == {"ga": 12, "rep": 6, "my_own_knob": 6}


def test_the_report_of_a_file(sahlp_command, page):
    assert sahlp_command("report", runs_file(("50TT", "200L", HOSTILE)), "--out", "out")[0] == 0
    runs, tests = pd.read_csv("out/runs.csv"), pd.read_csv("out/ttests.csv")
    assert len(runs) == 90
    assert len(tests) == 27
    for test in tests.itertuples():
        a, b = (
            runs[(runs.instance == test.instance) & (runs.ga == ga) & (runs.rep == rep)].cost
            for ga, rep in ((test.ga_a, test.rep_a), (test.ga_b, test.rep_b))
        )
        assert (test.student_t, test.student_p) == pytest.approx(tuple(stats.ttest_ind(a, b)))
        assert (test.welch_t, test.welch_p) == pytest.approx(tuple(stats.ttest_ind(a, b, equal_var=False)))
    assert f"'{HOSTILE}" in set(runs.instance) & set(tests.instance)
    assert (
        r"\textless{}script\textgreater{}alert(1)\textless{}/script\textgreater{} 50\% \& \$x\_1\$"
        in Path("out/tables/best-3.tex").read_text()
    )
    page.goto(Path("out/index.html").resolve().as_uri())
    assert all(text in page.inner_text("#best") for text in (HOSTILE, "418,269.90", "233,425.75†", "proven by us"))
    assert page.evaluate("[...document.images].filter(image => image.naturalWidth).length") == 6
    assert page.trouble == []


def test_the_report_explains_only_the_marks_that_it_uses_and_counts_one_row(sahlp_command):
    for name, marks in (("200L", True), ("mine", False)):
        sahlp_command("report", runs_file((name,)), "--out", name)
        text = Path(name, "index.html").read_text()
        assert ("† impossible" in text) == marks
        assert ("in orange under ours" in text) == marks
        assert "‡ a digit" not in text
        assert "(1 row)" in text
        assert "1 rows" not in text
        assert "<b>1</b>instance<" in text


def opening(path):
    samples = in_order(read_runs(path, Reading()))
    return findings(samples, samples, compare(samples), "welch")


def test_the_findings_follow_from_the_runs():
    means = pd.read_csv(runs_file()).groupby(["ga", "rep"]).cost.mean()
    best = "On 50TT, GA-{} {} has the lowest mean cost, {:,.2f}, but".format(*means.idxmin(), means.min())
    assert opening(Path("runs.csv"))[0].startswith(best)
    runs = pd.read_csv(runs_file(families()["cab"][:30]))
    runs["cost"] = runs.instance.map(best_known) + (runs.ga != 3) * (9 - runs.ga) + (runs.instance == "cab10-0.2-100")
    runs.to_csv("runs.csv", index=False)
    assert opening(Path("runs.csv")) == [
        "Over 30 instances, GA-3 set ranks first, but cannot be told from GA-3 list. The last place goes to GA-1 set "
        "and GA-1 list. Friedman's test on the mean costs of 30 instances gives p = 5e-05.",
        "Where two samples differ in one respect, Student's test without a correction finds a difference in 0 of 90 "
        "for the representation, 180 of 180 for the GA. Chance alone gives one or more on up to 1 instance in 20.",
        "The best known cost is reached on 29 of 30 instances; no run reaches it on cab10-0.2-100.",
    ]


def test_four_instances_show_nothing_of_two_methods():
    runs = pd.read_csv(runs_file(families()["cab"][:4])).query("rep == 'list' and ga < 3")
    runs.assign(cost=runs.cost + 100 * runs.ga).to_csv("runs.csv", index=False)
    assert opening(Path("runs.csv"))[0] == (
        "Over 4 instances, the methods' ranks do not differ significantly. Wilcoxon's signed-rank test on the mean "
        "costs of 4 instances gives p = 0.125. These are too few instances: no result on 4 can reach 5%."
    )


@pytest.mark.parametrize("pilots", [1, 2])
def test_a_pilot_run_is_named_and_the_rest_is_ranked(pilots):
    runs = pd.read_csv(runs_file(families()["cab"][:7])).query("rep == 'list'")
    pd.concat([runs[runs.ga < 3], runs.query("ga == 3 and run == 0")[:pilots]]).to_csv("runs.csv", index=False)
    verdict = opening(Path("runs.csv"))[0]
    assert verdict.startswith("Over 7 instances")
    assert verdict.endswith("Not ranked, for lack of runs on some of these instances: 'GA-3 list'.")


def test_a_report_removes_what_an_earlier_one_wrote_and_nothing_else(sahlp_command):
    def files(folder):
        return {path.relative_to(folder).as_posix() for path in Path(folder).rglob("*") if path.is_file()}

    runs = pd.read_csv(runs_file(("a", "b"))).query("rep == 'list' and ga < 3")
    runs.to_csv("runs.csv", index=False)
    sahlp_command("report", "runs.csv", "--out", "old")
    assert {"figures/ranks.pdf", "figures/ranks.png", "tables/tests-2.tex"} <= files("old")
    mine = {"figures/mine.png", "figures/targets.pdf", "tables/tests-3.tex", "times.csv"}
    for name in mine:
        Path("old", name).write_text("mine")
    for out in ("old", "new"):
        sahlp_command("report", "runs.csv", "--instance", "a", "--method", "1", "--out", out)
    assert files("old") == files("new") | mine


def test_the_gas_are_ranked_under_each_reading_that_ran():
    runs = pd.read_csv(runs_file(families()["cab"][:4])).query("rep == 'list'")
    runs["crossover"] = runs.ga.map({1: "dcec", 2: "mcec", 3: "bcrc"})
    runs = pd.concat([runs, runs[runs.ga == 3].assign(crossover="bcrc_steps")])
    runs["cost"] = 2000 + runs.crossover.map({"bcrc_steps": 0, "mcec": 1, "dcec": 2, "bcrc": 3})
    runs.to_csv("runs.csv", index=False)
    samples = readings.by_crossover(in_order(read_runs(Path("runs.csv"), Reading())))
    assert [[*row[:5], *row[6:9]] for row in readings.rankings_table(samples).rows] == [
        ["dcec", "bcrc", "2.00", "1.00", "3.00", "0 : 4", "4 : 0", "4 : 0"],
        ["dcec", "bcrc_steps", "3.00", "2.00", "1.00", "0 : 4", "0 : 4", "0 : 4"],
    ]
    assert "the first place goes to GA-2 in 1 and GA-3 in 1;" in opening(Path("runs.csv"))[1]


def test_the_store_and_its_own_csv_give_one_report(sweep, sahlp_command):
    sweep("ga=2,memetic", "mutation_rate=0.1,0.3")
    assert (
        sahlp_command("report", "--out", "first")[0]
        == sahlp_command("report", "first/runs.csv", "--out", "second")[0]
        == 0
    )
    for name in ("runs.csv", "ttests.csv", "curves.csv"):
        assert Path("first", name).read_text() == Path("second", name).read_text()
    assert len(pd.read_csv("first/ttests.csv")) == 4
    assert "is an input" in sahlp_command("report", "first/runs.csv", "--out", "first")[2]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text.replace("cost", "price"), "lacks the columns cost"),
        (lambda text: text + text.partition("\n")[2], "run numbers repeat"),
        (lambda text: text.replace(",0.1,", ",slow,", 1), "row 2, column I: 'slow' is not a number"),
    ],
)
def test_a_bad_runs_file_is_named(sahlp_command, damage, message):
    path = runs_file()
    path.write_text(damage(path.read_text()))
    code, _, errors = sahlp_command("report", path, "--out", "out")
    assert code == 1
    assert message in errors


@pytest.mark.parametrize(
    ("point", "written", "value"), [(".", "1,500", "1500"), (",", "1.500", "1500"), (",", "1,500", "1.5")]
)
def test_a_parameter_is_read_by_the_files_decimal_mark(point, written, value):
    row = "mine;2;list;0.5;0.25;0;1;10.5;0.1;7;".replace(".", point) + written
    Path("runs.csv").write_text(";".join([*REQUIRED, "params.steps"]) + f"\n{row}\n")
    (sample,) = read_runs(Path("runs.csv"), Reading())
    assert sample.parameters["params.steps"] == value


def test_the_options_that_its_messages_advise_exist(sahlp_command):
    rows = "".join(f"Сеть;2;list;1;0;{run};{run};{run + 1},500;1;7\n" for run in range(2))
    Path("runs.csv").write_text(";".join(REQUIRED) + f"\n{rows}", encoding="cp1251")
    options = ("--out", "out", "--decimal", "comma", "--encoding", "cp1251")
    assert "--decimal comma" in sahlp_command("report", "runs.csv", *options[:2])[2]
    assert "are for files" in sahlp_command("report", *options)[2]
    assert sahlp_command("report", "runs.csv", *options)[0] == 0
    assert pd.read_csv("out/runs.csv")[["instance", "cost"]].to_numpy().tolist() == [["Сеть", 1.5], ["Сеть", 2.5]]


def test_no_store_is_made_just_to_report_on_it(sahlp_command):
    assert "There is no store" in sahlp_command("report", "--out", "out")[2]
    assert not Path("mlflow.db").exists()


def test_the_flags_on_printed_values_follow_from_our_bounds():
    cells = thesis.printed_costs()
    assert all(cell.flag in ("impossible", "imprecise", "slip") for cell in cells if cell.is_impossible)
    assert all(cell.is_impossible for cell in cells if cell.flag == "impossible")
    assert {"200L", "200T", "40LT", "cab15-0.8-100"} <= {cell.instance for cell in cells if cell.flag == "impossible"}


@pytest.mark.parametrize(
    "study", sorted(CONFIGURATIONS.keys() - {"chapter4", "chapter5", "chapter6", "quick", "ablation"})
)
def test_the_committed_runs_are_whole_and_repeat(data, study):
    samples = read_runs(ROOT / f"experiments/results/{study}-runs.csv.xz", Reading())
    assert len(samples) == CONFIGURATIONS[study]
    assert {len(sample.costs) for sample in samples} == {30}
    assert all(sample.costs.min() >= catalogue()[sample.instance].lower_bound for sample in samples)
    for sample in [sample for sample in samples if sample.instance in ("50TT", "ap50-p4", "ap50-p4-ma")][::3]:
        given = sample.parameters
        rates = {key: float(given[key]) for key in ("crossover_rate", "mutation_rate")}
        rates |= {"crossover": given["crossover"], "tournament_size": int(given["tournament_size"])}
        seed, demote = int(sample.runs["seed"][0]), given["demote_lone_hubs"] == "true"
        result = sahlp.solve(
            sahlp.load(sample.instance), given["ga"], given["rep"], seed, demote_lone_hubs=demote, **rates
        )
        assert (result.cost, result.generations) == pytest.approx((sample.costs[0], sample.runs["generations"][0]))


def test_the_catalogues_bounds_are_the_benchmarks():
    tables = (ROOT / f"experiments/results/{name}.csv" for name in ("proofs", "multiple_proofs", "hard_best"))
    proofs = pd.concat(pd.read_csv(path, index_col="instance") for path in tables)
    for name, entry in catalogue().items():
        assert (entry.lower_bound, entry.cost) == pytest.approx(
            tuple(proofs.loc[name, ["lower_bound", "cost"]]), abs=0.002
        )
