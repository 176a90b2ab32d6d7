import numba
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from sahlp_deap.compiled.index_search import find
from sahlp_deap.problem.row_sums import MOST_CACHED, packed, sum_rows

find_in_python = numba.njit(lambda numbers, first, step, but, found: find(numbers, first, step, but, found))
sum_in_python = numba.njit(lambda matrix, rows, total: sum_rows(matrix, rows, total))


@given(st.integers(1, 200), st.integers(-1, 2), st.integers(0, 1), st.integers(-1, 200), st.integers(0, 99))
def test_finding_agrees_with_numpy(size, first, step, but, seed):
    places, found = np.arange(size), np.zeros(size, np.int32)
    numbers = (first + step * places + np.random.default_rng(seed).integers(2, size=size)).astype(np.int32)
    count = find_in_python(numbers, first, step, but, found)
    assert found[:count].tolist() == np.flatnonzero((numbers == first + step * places) & (places != but)).tolist()


@given(st.integers(1, 70) | st.integers(MOST_CACHED - 2, MOST_CACHED + 2), st.integers(0, 99))
def test_rows_are_summed_in_one_order_at_every_size(size, seed):
    rng = np.random.default_rng(seed)
    matrix, rows = rng.random((size, size)), rng.permutation(size)[: rng.integers(size + 1)]
    expected, total, whole = np.zeros(size), np.ones(size), len(rows) // 4 * 4
    for a, b, c, d in matrix[rows[:whole]].reshape(-1, 4, size):
        expected += (a + b) + (c + d)
    for row in matrix[rows[whole:]]:
        expected += row
    sum_in_python(packed(matrix), rows, total)
    assert total.tolist() == expected.tolist()
