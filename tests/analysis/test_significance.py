import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import stats

import sahlp_deap as sahlp
from sahlp_deap.analysis.statistics.significance import difference, holm, p_value
from sahlp_deap.store.records import Configuration
from tests.networks import examples


def of(first, second):
    return difference(np.array(first, dtype=float), np.array(second, dtype=float))


def test_students_sleep_data():
    """Student (1908), as R's t.test and wilcox.test report it."""
    found = of(
        [0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0], [1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4]
    )
    assert found.student == pytest.approx((-1.8608, 18, 0.07919, -3.363874, 0.203874), rel=1e-4)
    assert found.welch == pytest.approx((-1.8608, 17.776, 0.07939, -3.365483, 0.205483), rel=1e-4)
    assert (found.mann_whitney_p, found.a12) == pytest.approx((0.06933, 0.745), rel=1e-4)


@pytest.mark.filterwarnings("ignore:Precision loss")
@examples(300)
@given(st.integers(2, 40), st.integers(2, 40), st.sampled_from([2, 10, 10**6]), st.floats(0, 3), st.integers(0, 999))
def test_every_figure_is_scipys(first, second, values, shift, seed):
    rng = np.random.default_rng(seed)
    a, b = rng.integers(values, size=first) + 0.0, rng.integers(values, size=second) + round(shift * values)
    assume(np.ptp(a) or np.ptp(b))
    found, ranks = of(a, b), stats.mannwhitneyu(b, a)
    for ours, equal in ((found.student, True), (found.welch, False)):
        theirs = stats.ttest_ind(a, b, equal_var=equal)
        assert (ours.t, *ours[3:]) == pytest.approx((theirs.statistic, *theirs.confidence_interval()), 1e-9, 1e-9)
        assert (ours.df, ours.p) == pytest.approx((theirs.df, theirs.pvalue), 1e-9, 0)
    assert (found.mann_whitney_p, found.a12) == pytest.approx((ranks.pvalue, ranks.statistic / first / second), 1e-9, 0)


def test_constant_samples():
    same = of([238977.95] * 30, [238977.95 * (1 + 2e-16)] * 20)
    assert same.verdict(same.student.p) == "identical"
    assert same.student.t == 0
    assert same.welch.p == 1
    assert same.a12 == 0.5
    apart = of([2] * 30, [1] * 30)
    assert apart.verdict(apart.student.p) == "b"
    assert apart.student.t == math.inf
    assert apart.welch.p == 0


def test_one_constant_sample_of_another_size():
    found = of([5] * 6, [5, 6, 7])
    assert (found.welch.t, found.welch.df) == pytest.approx((-math.sqrt(3), 2))
    assert (found.student.t, found.student.df) == pytest.approx((-math.sqrt(7), 7))


def test_a_single_run_decides_nothing():
    found = of([1], [2, 2, 2])
    assert found.verdict(found.student.p) == "too few runs"
    assert found.mean == (-1)
    assert of([1], [2]).mann_whitney_p == 1


@given(*[st.lists(st.integers(0, 3).map(lambda k: 1e6 + k), min_size=2, max_size=12)] * 2)
def test_tests_are_defined_and_symmetric(first, second):
    forth, back = of(first, second), of(second, first)
    assert not np.isnan([*forth.student, *forth.welch, forth.mann_whitney_p]).any()
    assert (forth.student.t, forth.welch.p, forth.a12) == pytest.approx((-back.student.t, back.welch.p, 1 - back.a12))


def test_holm():
    assert holm([0.01, 0.04, math.nan, 0.03, 0.005]) == pytest.approx([0.03, 0.06, math.nan, 0.06, 0.02], nan_ok=True)


@given(st.floats(0.04, 0.06) | st.floats(0, 1))
def test_no_p_is_rounded_across_the_threshold_or_onto_it(p):
    assert np.sign(float(p_value(p)) - 0.05) == np.sign(p - 0.05)
    assert float(p_value(p)) == pytest.approx(p, rel=0.05)


def test_a_p_has_two_digits_unless_it_needs_more():
    assert list(map(p_value, (0.0504, 0.0496, 0.05, 0.0123, math.nan))) == ["0.0504", "0.0496", "0.05", "0.012", "–"]


def costs(base_seed, generations, runs=10):
    configuration = Configuration("demo", {}, "", 40, {}, "", base_seed, "")
    seeds = map(configuration.run_seed, range(runs))
    return np.array(
        [sahlp.solve(DEMO, 2, seed=seed, generations=generations, population_size=20).cost for seed in seeds]
    )


DEMO = sahlp.load("demo")


def test_a_known_winner():
    found = difference(costs(0, generations=30), costs(1, generations=0))
    assert found.verdict(found.student.p) == found.verdict(found.welch.p) == "a"


@pytest.mark.slow
def test_one_configuration_under_two_seeds_differs_one_time_in_twenty():
    significant = sum(difference(costs(2 * k, 1), costs(2 * k + 1, 1)).student.p < 0.05 for k in range(150))
    assert stats.binom.ppf(0.005, 150, 0.05) <= significant <= stats.binom.ppf(0.995, 150, 0.05)
