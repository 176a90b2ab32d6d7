from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from sahlp_deap.analysis.runs.samples import Sample, defaults
from sahlp_deap.analysis.statistics import timing
from sahlp_deap.analysis.statistics.comparisons import compare


def sample(ga, *traces, untimed=()):
    costs = np.array([*(trace[-1][1] for trace in traces), *untimed], float)
    return Sample(
        "mine",
        "",
        5,
        defaults(ga, "thesis"),
        {"cost": costs},
        traces=dict(enumerate(np.array(one, float) for one in traces)),
    )


QUICK = sample("1", [(1, 110), (2, 110)], [(1, 120), (2, 104), (3, 104)], [(1, 100), (4, 100)], untimed=[500])
SLOW = sample("2", [(2, 130), (8, 100), (9, 100)], [(1, 150), (3, 140), (6, 100), (9, 100)])


def test_times_to_a_cost():
    assert timing.effort_to(QUICK, 105).tolist() == [np.inf, 2, 1]
    assert [timing.expected_time(one, 100) for one in (QUICK, SLOW)] == [(2 + 3 + 1) / 1, (8 + 6) / 2]
    assert timing.expected_time(QUICK, 99) == np.inf
    reached = timing.reached([QUICK, SLOW], timing.best_costs([QUICK, SLOW]))
    assert [times.tolist() for times in reached[0.05].values()] == [[np.inf, 2, 1], [8, 6]]


def test_the_verdict_at_equal_time_may_reverse_that_at_the_end():
    (final,) = compare([QUICK, SLOW])
    ((equal, seconds),) = timing.at_equal_time([final])
    assert seconds == 3
    assert final.difference.mean > 0
    assert equal.verdict == "a"
    assert equal.difference.student.p == pytest.approx(stats.ttest_ind([110, 104, 100], [130, 140]).pvalue)


def test_equal_time_waits_until_every_run_has_a_network():
    late = sample("2", [(7, 100), (7, 100)], [(5, 101), (5, 101)])
    assert timing.at_equal_time(compare([QUICK, late]))[0][1] == 7


@pytest.mark.slow
def test_times_and_params_pass_through_the_reports_own_files(sweep, sahlp_command):
    Path("capitals.py").write_text("def mutate(individual, T0=1):\n    return (individual,)")
    sweep("mutation=mixed,capitals.mutate", "params.T0=0.5", "survival=elitist,niches")
    assert sahlp_command("report", "--out", "a")[0] == sahlp_command("report", "a/runs.csv", "--out", "b")[0] == 0
    for name in ("runs.csv", "times.csv", "curves.csv", "ttests_equal_time.csv"):
        assert Path("a", name).read_text() == Path("b", name).read_text()
    assert len(pd.read_csv("a/ttests_equal_time.csv")) == 4
