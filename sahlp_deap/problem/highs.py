"""Mixed-integer programs in HiGHS, stopped promptly by Ctrl-C.

HiGHS can go many seconds without a callback, so a large program gets a process of its own, which can be ended.
That process runs this file as a script. It therefore imports nothing from the package.
"""

import math
import os
import pickle
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, NamedTuple

import numpy as np

MOST_ENTRIES_IN_PROCESS = 20_000  # of the matrix. A smaller program answers sooner than a process starts.
POLL_SECONDS, GRACE_SECONDS = 0.05, 0.3  # the second is what a process gets beyond its time limit, for its answer


class Program(NamedTuple):
    """Minimise `cost` over columns from `least` to 1, of which the first `integers` are whole."""

    cost: np.ndarray
    least: np.ndarray
    integers: int
    # The rows, in compressed sparse form:
    lower: np.ndarray
    upper: np.ndarray
    starts: np.ndarray
    columns: np.ndarray
    values: np.ndarray


class Outcome(NamedTuple):
    bound: float = -math.inf  # infinite if there is no solution
    solution: np.ndarray | None = None  # the best found, of the whole columns


def minimise(program: Program, seconds: float, interrupt: threading.Event, **options: float) -> Outcome:
    """`options` are HiGHS's own."""
    if interrupt.is_set():
        return Outcome()
    options["time_limit"] = max(seconds, 0.0)
    if len(program.values) <= MOST_ENTRIES_IN_PROCESS:
        return _run(program, options, interrupt)
    return _run_apart(program, options, interrupt)


def _run(program: Program, options: dict[str, float], interrupt: threading.Event) -> Outcome:
    import highspy

    model, every = highspy.Highs(), np.arange(len(program.cost), dtype=np.int32)
    for name, value in {"output_flag": False, **options}.items():
        model.setOptionValue(name, value)
    model.addVars(len(every), program.least, np.ones(len(every)))
    model.changeColsCost(len(every), every, program.cost)
    model.changeColsIntegrality(program.integers, every[: program.integers], np.ones(program.integers, np.uint8))
    matrix = (program.starts.astype(np.int32), program.columns.astype(np.int32), program.values.astype(np.float64))
    model.addRows(len(program.lower), program.lower, program.upper, len(program.values), *matrix)
    model.cbMipInterrupt.subscribe(lambda event: event.interrupt(interrupt.is_set()))
    model.run()
    status, info, statuses = model.getModelStatus(), model.getInfo(), highspy.HighsModelStatus
    if status == statuses.kInfeasible:
        return Outcome(math.inf)
    has_bound = status in (statuses.kOptimal, statuses.kTimeLimit) and math.isfinite(info.mip_dual_bound)
    has_solution = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    return Outcome(
        info.mip_dual_bound if has_bound else -math.inf,
        np.array(model.getSolution().col_value[: program.integers]) if has_solution else None,
    )


def _run_apart(program: Program, options: dict[str, float], interrupt: threading.Event) -> Outcome:
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(os.path.isabs, sys.path))}
    pipes: Any = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "bufsize": 0}

    deadline = time.monotonic() + options["time_limit"] + GRACE_SECONDS

    def ask() -> bytes:
        assert process.stdin and process.stdout
        with open(process.stdin.fileno(), "wb", closefd=False) as question:
            pickle.dump((tuple(program), options), question)
        return process.stdout.read()

    with subprocess.Popen([sys.executable, "-P", __file__], env=environment, **pipes) as process:
        with ThreadPoolExecutor(1) as pool:
            try:
                answer = pool.submit(ask)
                while not interrupt.is_set() and time.monotonic() < deadline and wait([answer], POLL_SECONDS).not_done:
                    pass
            finally:
                process.kill()
        try:
            return Outcome(*pickle.loads(answer.result()))
        except (OSError, EOFError, pickle.UnpicklingError):  # it was ended, so nothing is known
            return Outcome()


def _serve() -> None:
    fields, options = pickle.load(sys.stdin.buffer)
    # The pipe closes when the asking process ends, in whatever way.
    threading.Thread(target=lambda: (os.read(sys.stdin.fileno(), 1), os._exit(1)), daemon=True).start()
    options["time_limit"] = max(options["time_limit"] - GRACE_SECONDS, 0.0)  # starting took about that
    pickle.dump(tuple(_run(Program(*fields), options, threading.Event())), sys.stdout.buffer)
    sys.stdout.flush()
    os._exit(0)


if __name__ == "__main__":
    _serve()
