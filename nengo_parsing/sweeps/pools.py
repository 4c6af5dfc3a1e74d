"""The two kinds of workers behind a `Sweep`: local processes, and a Dask cluster."""

import logging
import multiprocessing
import os
import pickle
import pkgutil
import signal
import tempfile
import threading
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Future, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from nengo_parsing.errors import InputError, say
from nengo_parsing.version import __version__

_CONNECT_SECONDS = 5
_PATIENCE_SECONDS = 3  # between looks at the cluster while a result is awaited
_DIED = "a worker process died, perhaps for lack of memory"


class Processes:
    """Local worker processes, which end when this one does, however it ends."""

    def __init__(self, size: int) -> None:
        self.size = size
        context = multiprocessing.get_context("spawn")
        self._executor = ProcessPoolExecutor(size, context, _follow_parent)
        self._folder = tempfile.TemporaryDirectory(prefix="nengo-parsing-")

    def share(self, content: bytes) -> Callable[[], bytes]:
        """Return a small argument for `submit` that a worker calls to get ``content``."""
        path = Path(self._folder.name, uuid.uuid4().hex)
        path.write_bytes(content)
        return path.read_bytes

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future:
        """Start a task."""
        try:
            with _interrupts_held():  # a process that starts here inherits the mask
                return self._executor.submit(function, *arguments)
        except BrokenExecutor:
            raise InputError(_DIED) from None

    def result(self, future: Future) -> Any:
        """Wait for a task's result."""
        try:
            return future.result()
        except BrokenExecutor:
            raise InputError(_DIED) from None

    def close(self) -> None:
        """Stop the processes, even in the middle of a task."""
        # Before Python 3.14 there is no public way to stop a task that is running.
        for process in list((getattr(self._executor, "_processes", None) or {}).values()):
            process.terminate()
        self._executor.shutdown(cancel_futures=True)
        self._folder.cleanup()


class Cluster:
    """The workers of a running Dask scheduler. It has the methods of `Processes`."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("a scheduler needs Dask: pip install 'dask[distributed]'") from None
        self._address, self._is_waiting, self.size = address, False, 1
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {address}: {_cause(error)}") from None
        # A lost scheduler is reported in one line, in place of Dask's tracebacks.
        self._log = logging.getLogger("distributed")
        self._level = self._log.level
        self._log.setLevel(logging.CRITICAL)
        with self._faults_named():
            self._count_workers()

    def share(self, content: bytes) -> Any:
        """Send ``content`` once. The scheduler keeps it, so that it outlives any worker."""
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self.submit(_giver_of, content)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Start a task."""
        # Dask would take apart lists and tuples, and look in them for tasks.
        plain = [argument for argument in arguments if not hasattr(argument, "client")]
        task = _sealed(partial(function, *plain))
        with self._faults_named():
            return self._client.submit(task, *arguments[len(plain) :], key=uuid.uuid4().hex)

    def result(self, future: Any) -> Any:
        """Wait for a task's result, and say so if there is no worker to do it."""
        from distributed import KilledWorker

        with self._faults_named():
            while not future.done():
                try:
                    future.exception(_PATIENCE_SECONDS)
                except TimeoutError:
                    self._count_workers()
            if (error := future.exception()) is None:
                return future.result()
        if isinstance(error, KilledWorker):
            raise InputError("Dask workers died on a task, perhaps for lack of memory")
        if isinstance(error, ImportError):
            raise InputError(
                f"a Dask worker needs nengo-parsing {__version__} and all that the task imports: "
                f"{_cause(error)}"
            )
        raise error

    def close(self) -> None:
        """Leave the cluster, which drops the tasks that have not begun."""
        with suppress(OSError):
            self._client.close()
        self._log.setLevel(self._level)

    def _count_workers(self) -> None:
        threads = self._client.nthreads()
        if not threads and not self._is_waiting:
            say(f"The scheduler at {self._address} has no worker. Waiting for one; Ctrl-C stops.")
        self._is_waiting, self.size = not threads, max(1, sum(threads.values()))

    @contextmanager
    def _faults_named(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            # Which error Dask raises depends on the moment at which the connection broke.
            if self._client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
            cause = _cause(error)
            raise InputError(f"lost the Dask scheduler at {self._address}: {cause}") from None


def _sealed(task: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap a task so that only running it imports anything.

    Dask unpickles a task on the scheduler, and on a worker where a failure shuts that down.
    """
    from distributed.protocol.pickle import dumps

    content, release = dumps(task), __version__

    def unseal(*arguments):  # type: ignore[no-untyped-def]  # local, so it is sent by value
        if (found := pkgutil.resolve_name("nengo_parsing.version:__version__")) != release:
            raise ImportError(f"it has {found}")
        return pickle.loads(content)(*arguments)

    return unseal


def _cause(error: BaseException) -> str:
    return str(error).strip().partition("\n")[0] or type(error).__name__


def _giver_of(content: bytes) -> Callable[[], bytes]:
    return partial(bytes, content)


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end when it does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch(parent: Any) -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=watch, args=(multiprocessing.parent_process(),), daemon=True).start()


@contextmanager
def _interrupts_held() -> Iterator[None]:
    if not hasattr(signal, "pthread_sigmask"):  # Windows
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
