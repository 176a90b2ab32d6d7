"""Running kernels on several cores. Work is divided so that no result depends on how many there are."""

import functools
import os
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import closing
from numbers import Integral
from typing import Any, Generic, TypeVar

from numba import types
from numba.extending import intrinsic

from sahlp_deap.errors import InputError

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

MOST_THREADS = 256


def thread_count(wanted: Any = None) -> int:
    """How many threads to use: by default one for each core, within the limits of a container or a batch job."""
    if wanted is None:
        return min(_cores(), MOST_THREADS)
    if isinstance(wanted, bool) or not isinstance(wanted, Integral) or not 1 <= int(wanted) <= MOST_THREADS:
        raise InputError(f"threads must be a whole number from 1 to {MOST_THREADS}, not {wanted!r}.")
    return int(wanted)


def on_each(threads: int, work: Callable[[int], object]) -> None:
    """Call `work` with each number below `threads`, all at once."""
    others = [_pool(threads, "kernels", os.getpid()).submit(work, number) for number in range(1, threads)]
    try:
        work(0)
    finally:
        wait(others)
    for other in others:
        other.result()


class OrderedPool(Generic[Outcome]):
    """Work that goes on in the background, and is answered in the order in which it was added.

    Work that itself waits for threads needs a `pool` of another name.
    """

    def __init__(self, threads: int, pool: str = "kernels") -> None:
        self._pool = _pool(threads, pool, os.getpid()) if threads > 1 else None
        self._jobs: deque[Future[Outcome] | Callable[[], Outcome]] = deque()

    def __len__(self) -> int:
        return len(self._jobs)

    def add(self, work: Callable[..., Outcome], *arguments: Any) -> None:
        job = functools.partial(work, *arguments)
        self._jobs.append(self._pool.submit(job) if self._pool else job)

    def next_result(self) -> Outcome:
        job = self._jobs.popleft()
        return job.result() if isinstance(job, Future) else job()

    def close(self) -> None:
        """Drop the work that waits, and wait for the work that runs."""
        wait([job for job in self._jobs if isinstance(job, Future) and not job.cancel()])


def in_order(threads: int, work: Callable[[Item], Outcome], items: Iterable[Item]) -> Generator[Outcome, None, None]:
    """`map`, with the work spread over the threads. Once it is closed or has raised, nothing of it still runs."""
    with closing(OrderedPool[Outcome](threads)) as pool:
        for item in items:
            pool.add(work, item)
        while pool:
            yield pool.next_result()


@intrinsic
def claim(_: Any, counter: Any) -> Any:
    """In a kernel: add 1 to `counter[0]` and return what it was. No two threads get the same number."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = context.make_array(counter)(context, builder, arguments[0]).data
        return builder.atomic_rmw("add", first, context.get_constant(types.int64, 1), "monotonic")

    return types.int64(counter), generate


@intrinsic
def is_raised(_: Any, flag: Any) -> Any:
    """In a kernel: whether `flag[0]` is set. A plain read could be moved out of a loop, and miss a write."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = context.make_array(flag)(context, builder, arguments[0]).data
        return builder.icmp_signed(
            "!=", builder.load_atomic(first, "monotonic", 8), context.get_constant(types.int64, 0)
        )

    return types.boolean(flag), generate


@functools.cache
def _cores() -> int:
    import joblib  # slow to import

    return joblib.cpu_count()


@functools.cache
def _pool(threads: int, name: str, process: int) -> ThreadPoolExecutor:
    """The pool of threads of this process. A forked process has none of its parent's threads."""
    return ThreadPoolExecutor(threads, f"sahlp-{name}")
