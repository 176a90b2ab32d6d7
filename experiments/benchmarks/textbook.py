"""The baseline: Ernst and Krishnamoorthy's flow formulation, solved by HiGHS on one core.

It is exact only under the triangle inequality, which the AP instances obey.
"""

import time
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from experiments.benchmarks.ledger import measure_missing
from sahlp_deap import Instance, load
from sahlp_deap.problem.arrays import problem_of
from sahlp_deap.problem.models.single_allocation import SingleAllocation

TIME_LIMIT = 60.0
CAPACITATED = [f"{size}{kind}" for size in (40, 50) for kind in ("LL", "LT", "TL", "TT")]


def flow_formulation(instance: Instance) -> highspy.Highs:
    """Columns: z[i, k], node i uses hub k; then y[i, k, l], i's flow from hub k to hub l."""
    n, supply = instance.size, instance.supply
    eye, ones = sparse.eye_array(n), np.ones((1, n))
    is_hub = sparse.eye_array(n * n).tocsr()[:: n + 1]
    net_outflow = sparse.kron(eye, sparse.kron(eye, ones) - sparse.kron(ones, eye))
    blocks = [
        ([sparse.kron(eye, ones), None], 1, 1),
        ([sparse.eye_array(n * n) - sparse.kron(ones.T, is_hub), None], -np.inf, 0),
        ([sparse.kron(instance.flow - np.diag(supply), eye), net_outflow], 0, 0),
    ]
    if instance.capacity is not None:
        room = sparse.diags_array(instance.capacity) @ is_hub
        blocks.append(([sparse.kron(supply[None], eye) - room, None], -np.inf, 0))
    matrix = sparse.block_array([row for row, _, _ in blocks], format="csr")
    matrix.eliminate_zeros()
    lower = np.concatenate([np.full(row[0].shape[0], low, float) for row, low, _ in blocks])
    upper = np.concatenate([np.full(row[0].shape[0], high, float) for row, _, high in blocks])
    assignment = problem_of(SingleAllocation(instance)).access.T + np.diag(instance.fixed_cost)
    cost = np.concatenate([assignment.ravel(), np.tile(instance.transfer * instance.distance.ravel(), n)])

    model = highspy.Highs()
    model.setOptionValue("output_flag", False)
    model.addVars(len(cost), np.zeros(len(cost)), np.r_[np.ones(n * n), np.full(n**3, np.inf)])
    model.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
    model.changeColsIntegrality(n * n, np.arange(n * n, dtype=np.int32), np.ones(n * n, dtype=np.uint8))
    model.addRows(len(lower), lower, upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
    return model


def measure(name: str) -> dict[str, Any]:
    model = flow_formulation(load(name))
    model.resetGlobalScheduler(True)  # HiGHS refuses another number of threads than it last ran with
    model.setOptionValue("threads", 1)
    model.setOptionValue("mip_rel_gap", 1e-6)
    model.setOptionValue("time_limit", TIME_LIMIT)
    start = time.perf_counter()
    if model.run() == highspy.HighsStatus.kError:
        raise RuntimeError(f"HiGHS could not run {name}.")
    seconds, info = min(time.perf_counter() - start, TIME_LIMIT), model.getInfo()
    return {
        "seconds": round(seconds, 1),
        "cost": round(info.objective_function_value, 3),
        "lower_bound": round(info.mip_dual_bound, 3),
        "proven": model.getModelStatus() == highspy.HighsModelStatus.kOptimal,
    }


def results() -> Any:
    return measure_missing("textbook", CAPACITATED, measure)


if __name__ == "__main__":
    print(results().to_string())
