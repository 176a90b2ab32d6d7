"""Transposing a large matrix without leaving the processor's cache."""

import itertools

import numpy as np

from sahlp_deap.compiled import Floats

BLOCK = 128


def transposed(matrix: Floats) -> Floats:
    """A square matrix's transpose in row order. A symmetric one is returned itself, so do not write to the result."""
    spans = [slice(start, start + BLOCK) for start in range(0, len(matrix), BLOCK)]
    if all(np.array_equal(matrix[a, b], matrix[b, a].T) for a, b in itertools.combinations_with_replacement(spans, 2)):
        return matrix
    copy = np.empty(matrix.shape, matrix.dtype)
    for a, b in itertools.product(spans, spans):
        copy[a, b] = matrix[b, a].T
    return copy
