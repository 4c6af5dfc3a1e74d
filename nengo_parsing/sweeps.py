"""Run one function over many inputs: here, in local processes, or on a Dask cluster."""

import itertools
import multiprocessing
import signal
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from functools import partial
from typing import Any, Self, TypeVar

from nengo_parsing.errors import InputError
from nengo_parsing.output import track

T = TypeVar("T")
R = TypeVar("R")

MAX_JOBS = 256
_CONNECT_SECONDS = 5
_TASKS_AHEAD = 4  # for each worker; it bounds the results that wait for their turn


class Sweep:
    """Maps a function over inputs, with the same results in the same order wherever it runs.

    Parameters
    ----------
    jobs
        The number of local processes. With 1, the work is done in this process.
    scheduler
        The address of a running Dask scheduler, whose workers have this package installed.
    """

    def __init__(self, jobs: int = 1, scheduler: str | None = None) -> None:
        if not 1 <= jobs <= MAX_JOBS:
            raise InputError(f"jobs must be between 1 and {MAX_JOBS}, not {jobs}")
        if scheduler is not None and jobs > 1:
            raise InputError("give either jobs or a scheduler, not both")
        self._client = None if scheduler is None else _connect(scheduler)
        self._executor: Executor | None = None
        self.workers = jobs
        if self._client is not None:
            self._executor = self._client.get_executor(pure=False)
            self.workers = max(1, sum(self._client.nthreads().values()))
        elif jobs > 1:
            context = multiprocessing.get_context("spawn")
            self._executor = ProcessPoolExecutor(jobs, context, _leave_interrupts_to_parent)

    @property
    def is_serial(self) -> bool:
        """Whether the work is done in this process."""
        return self._executor is None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop local processes and leave the cluster, which goes on running."""
        if self._client is not None:
            self._client.close()
        elif self._executor is not None:
            # Before Python 3.14 there is no public way to stop a task that is running.
            for process in list((getattr(self._executor, "_processes", None) or {}).values()):
                process.terminate()
            self._executor.shutdown(cancel_futures=True)

    def map(
        self, function: Callable[[T], R], items: Iterable[T], label: str | None = None
    ) -> Iterator[R]:
        """Yield ``function(item)`` for each item. Both must pickle. A label shows progress."""
        items = list(items)
        task = partial(_on_one_thread, function)
        results = map(task, items) if self.is_serial else self._remote(task, items)
        return iter(track(results, label, len(items))) if label else results

    def grid(self, function: Callable[..., R], **axes: Sequence[Any]) -> list[tuple[dict, R]]:
        """Call ``function`` with every combination of the keyword arguments' values."""
        points = [dict(zip(axes, row, strict=True)) for row in itertools.product(*axes.values())]
        results = self.map(partial(_with_keywords, function), points, "sweep")
        return list(zip(points, results, strict=True))

    def _remote(self, task: Callable[[T], R], items: list[T]) -> Iterator[R]:
        assert self._executor is not None
        waiting: list[Future[R]] = []
        try:
            for item in items:
                waiting.append(self._executor.submit(task, item))
                if len(waiting) >= _TASKS_AHEAD * self.workers:
                    yield waiting.pop(0).result()
            while waiting:
                yield waiting.pop(0).result()
        except BrokenExecutor:
            raise InputError("a worker process died, perhaps for lack of memory") from None


def _on_one_thread(function: Callable[[T], R], item: T) -> R:
    """Threaded linear algebra would round differently from one machine to the next."""
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):
        return function(item)


def _with_keywords(function: Callable[..., R], point: dict) -> R:
    return function(**point)


def _leave_interrupts_to_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: pip install 'dask[distributed]'") from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
