"""Mixed-integer programs in HiGHS, stopped promptly by Ctrl-C.

HiGHS can go many seconds without a callback, so a large program gets a process of its own, which can be ended.
That process reports each solution and bound as it finds them, so ending it loses none. It runs this file as
a script, and therefore imports nothing from the package.
"""

import math
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

MOST_ENTRIES_IN_PROCESS = 20_000  # of the matrix. A smaller program answers sooner than a process starts.
POLL_SECONDS = 0.05
GRACE_SECONDS, GRACE_SHARE = 0.4, 0.05  # what a process gets beyond its time limit, for its last answer


class Program(NamedTuple):
    """A program that minimises `cost` over columns from `least` to 1, of which the first `integers` are whole."""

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
    """Solve a program for at most these seconds. `options` are HiGHS's own."""
    if interrupt.is_set():
        return Outcome()
    options["time_limit"] = max(seconds, 0.0)
    if len(program.values) <= MOST_ENTRIES_IN_PROCESS:
        return _run(program, options, interrupt)
    return _run_apart(program, options, interrupt)


def new_model(**options: Any) -> Any:
    """An empty, silent model that uses one core. Solve it with `run`."""
    import highspy

    model = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        model.setOptionValue(name, value)
    return model


def run(model: Any) -> None:
    """Solve a model on a thread of its own, since HiGHS fixes the size of a thread's pool at its first model."""
    with ThreadPoolExecutor(1) as pool:
        pool.submit(model.run).result()


def _run(
    program: Program,
    options: dict[str, float],
    interrupt: threading.Event,
    tell: Callable[[Outcome], None] | None = None,
) -> Outcome:
    """Solve a program in this process. `tell` gets each better solution and each higher bound on the way."""
    import highspy

    model, every = new_model(**options), np.arange(len(program.cost), dtype=np.int32)
    model.addVars(len(every), program.least, np.ones(len(every)))
    model.changeColsCost(len(every), every, program.cost)
    model.changeColsIntegrality(program.integers, every[: program.integers], np.ones(program.integers, np.uint8))
    matrix = (program.starts.astype(np.int32), program.columns.astype(np.int32), program.values.astype(np.float64))
    model.addRows(len(program.lower), program.lower, program.upper, len(program.values), *matrix)
    told = -math.inf

    def look_in(event: Any) -> None:
        nonlocal told
        event.interrupt(interrupt.is_set())
        if tell and told < event.data_out.mip_dual_bound < math.inf:
            tell(Outcome(told := event.data_out.mip_dual_bound))

    model.cbMipInterrupt.subscribe(look_in)
    if tell:
        model.cbMipImprovingSolution.subscribe(
            lambda event: tell(Outcome(solution=np.array(event.data_out.mip_solution[: program.integers])))
        )
    run(model)
    status, info, statuses = model.getModelStatus(), model.getInfo(), highspy.HighsModelStatus
    if status == statuses.kInfeasible:
        return Outcome(math.inf)
    if status == statuses.kOptimal and not program.integers:
        return Outcome(info.objective_function_value)
    has_bound = status in (statuses.kOptimal, statuses.kTimeLimit) and math.isfinite(info.mip_dual_bound)
    has_solution = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    return Outcome(
        info.mip_dual_bound if has_bound else -math.inf,
        np.array(model.getSolution().col_value[: program.integers]) if has_solution else None,
    )


def _run_apart(program: Program, options: dict[str, float], interrupt: threading.Event) -> Outcome:
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(os.path.isabs, sys.path))}
    pipes: Any = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "bufsize": 0}
    due = time.time() + options["time_limit"]  # by a clock that both processes share
    deadline = time.monotonic() + (1 + GRACE_SHARE) * options["time_limit"] + GRACE_SECONDS

    def ask() -> Outcome:
        assert process.stdin and process.stdout
        known = Outcome()
        with suppress(OSError, EOFError, pickle.UnpicklingError):  # once it has ended, or was ended
            with open(process.stdin.fileno(), "wb", closefd=False) as question:
                pickle.dump((tuple(program), options, due), question)
            with open(process.stdout.fileno(), "rb", closefd=False) as answers:
                while True:
                    bound, solution = pickle.load(answers)
                    known = Outcome(max(known.bound, bound), known.solution if solution is None else solution)
        return known

    with subprocess.Popen([sys.executable, "-P", __file__], env=environment, **pipes) as process:
        with ThreadPoolExecutor(1) as pool:
            try:
                answer = pool.submit(ask)
                while not interrupt.is_set() and time.monotonic() < deadline and wait([answer], POLL_SECONDS).not_done:
                    pass
            finally:
                process.kill()
        return answer.result()


def _serve() -> None:
    def tell(outcome: Outcome) -> None:
        pickle.dump(tuple(outcome), sys.stdout.buffer)
        sys.stdout.flush()

    fields, options, due = pickle.load(sys.stdin.buffer)
    # The pipe closes when the asking process ends, in whatever way.
    threading.Thread(target=lambda: (os.read(sys.stdin.fileno(), 1), os._exit(1)), daemon=True).start()
    import highspy  # noqa: F401 - before the time that is left is read

    options["time_limit"] = max(due - time.time(), 0.0)
    tell(_run(Program(*fields), options, threading.Event(), tell))
    os._exit(0)


if __name__ == "__main__":
    _serve()
