import numpy as np
import pytest
from scipy import stats

from sahlp_deap.analysis.statistics import ranks
from sahlp_deap.analysis.statistics.ranks import rank_test


def in_one_order(instances, methods):
    return 100 + np.arange(methods) * np.arange(1.0, instances + 1)[:, None]


@pytest.mark.parametrize(
    ("instances", "methods", "p", "too_few"),
    [(4, 2, 1 / 8, True), (5, 2, 1 / 16, True), (6, 2, 1 / 32, False), (2, 3, 1 / 6, True), (3, 3, 1 / 36, False)],
)
def test_the_p_of_one_order_on_every_instance(instances, methods, p, too_few):
    ranking = rank_test(in_one_order(instances, methods))
    assert ranking.p == pytest.approx(p)
    assert ("too few" in ranking.describe()) == too_few


def test_instances_on_which_all_tie_are_no_evidence():
    ranking = rank_test(np.vstack([in_one_order(4, 2), np.ones((20, 2))]))
    assert ranking.p == 0.125
    assert "differ on only 4 of them" in ranking.describe()
    assert rank_test(np.ones((5, 3))).p == rank_test(np.ones((5, 2))).p == 1


@pytest.mark.parametrize("instances", [7, 25, 400])
def test_two_methods_get_scipys_signed_rank_test(instances):
    means = np.random.default_rng(instances).uniform(1, 2, (instances, 2))
    relative = (means[:, 0] - means[:, 1]) / means.max(axis=1)
    assert rank_test(means).p == pytest.approx(stats.wilcoxon(relative, correction=True).pvalue)


def test_of_two_methods_the_leader_is_the_one_that_the_test_favours():
    means = 100 + np.array([[0, 0.01 * k] for k in range(1, 17)] + [[k, 0] for k in range(1, 16)])
    ranking = rank_test(means)
    assert ranking.ranks.argmin() == 0
    assert ranking.is_significant
    assert ranking.leader == 1


def test_more_methods_get_friedmans_test_and_demsars_critical_difference():
    means = np.random.default_rng(0).integers(1, 5, (60, 4)) + 0.2 * np.arange(4)
    assert rank_test(means).p == pytest.approx(stats.friedmanchisquare(*means.T).pvalue)
    assert rank_test(means[:30]).p == pytest.approx(stats.friedmanchisquare(*means[:30].T).pvalue, abs=0.01)
    assert rank_test(in_one_order(14, 4)).critical_difference == pytest.approx(1.25, abs=0.005)


@pytest.mark.parametrize("methods", [2, 3, 6])
def test_equal_methods_are_called_different_in_at_most_one_study_in_twenty(methods, monkeypatch):
    monkeypatch.setattr(ranks, "REARRANGEMENTS", 200)  # the level holds for any number
    monkeypatch.setattr(ranks, "_nemenyi", lambda *shape: 0)  # which is slow, and has no part in the p
    rng, sizes = np.random.default_rng(methods), range(2, 31)
    alarms = [rank_test(rng.integers(1, 9, (size, methods))).is_significant for size in sizes for _ in range(20)]
    assert sum(alarms) <= stats.binom.ppf(0.99, len(alarms), 0.05)
