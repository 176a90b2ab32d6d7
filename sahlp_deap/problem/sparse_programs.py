"""Programs for HiGHS whose rows are given as blocks of sparse matrices."""

import threading
from typing import Any

import numpy as np

from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.problem.highs import Outcome, Program, minimise


def block(values: Any, rows: Ints, columns: Ints, height: int, width: int) -> Any:
    from scipy.sparse import csr_array

    return csr_array((np.broadcast_to(values, len(rows)), (rows, columns)), (height, width))


def minimised(
    cost: Floats, least: Floats, integers: int, rows: list[Any], seconds: float, stop: threading.Event, **options: float
) -> Outcome:
    """Solve a program whose rows are given in blocks: a matrix, and its lower and upper bounds."""
    from scipy.sparse import vstack

    matrix = vstack([one for one, *_ in rows], "csr")
    lower, upper = (np.concatenate([np.broadcast_to(row[k], row[0].shape[0]) for row in rows]) * 1.0 for k in (1, 2))
    program = Program(cost, least, integers, lower, upper, matrix.indptr[:-1], matrix.indices, matrix.data)
    return minimise(program, seconds, stop, **{"mip_feasibility_tolerance": 1e-9} | options)
