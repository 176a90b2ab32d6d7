"""Adding up rows of a matrix, which is most of the work in a network's cost."""

import numpy as np

from sahlp_deap.compiled import Floats, Ints, inlined
from sahlp_deap.compiled.vectors import WIDTH, add, aligned, load, spread, store

MOST_CACHED = 360  # columns. A larger square leaves the processor's cache, and is read faster row by row.


def packed(matrix: Floats) -> Floats:
    """The matrix, at a place in memory from which `sum_rows` reads it fastest."""
    if len(matrix) > MOST_CACHED:
        return matrix
    copy = aligned(matrix.size, dtype=matrix.dtype)[: matrix.size].reshape(matrix.shape)
    copy[:] = matrix
    return copy


@inlined
def sum_rows(matrix: Floats, rows: Ints, total: Floats) -> None:
    """Add up some rows of a matrix, four at a time. Both ways add in one order, so they agree to the last bit."""
    if WIDTH <= len(total) <= MOST_CACHED:
        _by_vectors(matrix, rows, total)
    else:
        _by_rows(matrix, rows, total)


@inlined
def _by_vectors(matrix: Floats, rows: Ints, total: Floats) -> None:
    whole = len(rows) // 4 * 4
    for column in range(0, len(total), WIDTH):
        start, sums = min(column, len(total) - WIDTH), spread(0.0, total)  # the last vector overlaps the one before
        for place in range(0, whole, 4):
            first, second = matrix[np.uint64(rows[place])], matrix[np.uint64(rows[place + 1])]
            third, fourth = matrix[np.uint64(rows[place + 2])], matrix[np.uint64(rows[place + 3])]
            pairs = add(load(first, start), load(second, start)), add(load(third, start), load(fourth, start))
            sums = add(sums, add(pairs[0], pairs[1]))
        for place in range(whole, len(rows)):
            sums = add(sums, load(matrix[np.uint64(rows[place])], start))
        store(total, start, sums)


@inlined
def _by_rows(matrix: Floats, rows: Ints, total: Floats) -> None:
    for column in range(len(total)):
        total[column] = 0.0
    whole = len(rows) // 4 * 4
    for place in range(0, whole, 4):
        first, second = matrix[rows[place]], matrix[rows[place + 1]]
        third, fourth = matrix[rows[place + 2]], matrix[rows[place + 3]]
        for column in range(len(total)):
            total[column] += (first[column] + second[column]) + (third[column] + fourth[column])
    for place in range(whole, len(rows)):
        row = matrix[rows[place]]
        for column in range(len(total)):
            total[column] += row[column]
