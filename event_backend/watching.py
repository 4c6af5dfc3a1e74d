"""What lets a user follow a long run, and stop it."""

import _thread
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from nengo.utils.progress import Progress, to_progressbar

_REDRAW_SECONDS = 0.1
_PATIENCE_SECONDS = 0.6


class ShownProgress(Progress):
    """Progress that redraws one of Nengo's bars as it steps.

    Nengo's own tracker redraws from a thread, and waits up to 0.1 s for it after every run.
    """

    def __init__(self, progress_bar: Any, *names: str, max_steps: int | None = None) -> None:
        super().__init__(*names, max_steps=max_steps)
        self._bar = to_progressbar(progress_bar)
        self._drawn_at = time.monotonic()

    def step(self, n: int = 1) -> None:
        super().step(n)
        if time.monotonic() > self._drawn_at + _REDRAW_SECONDS:
            self._drawn_at = time.monotonic()
            self._bar.update(self)

    @contextmanager
    def shown(self) -> Iterator["ShownProgress"]:
        """Finish and close the bar when the block ends."""
        try:
            with self:
                yield self
        finally:
            self._bar.update(self)
            self._bar.close()


class Interruption:
    """Holds Ctrl-C back until the block ends, so that the engines stop at the same step.

    The block should end soon after `is_requested` turns true. If it does not, say because a Node
    is waiting, or if Ctrl-C comes again, it is interrupted where it is.
    """

    def __init__(self) -> None:
        self._timer: threading.Timer | None = None
        self._is_listening = False

    @property
    def is_requested(self) -> bool:
        """Whether Ctrl-C has been pressed."""
        return self._timer is not None

    def __enter__(self) -> "Interruption":
        is_main = threading.current_thread() is threading.main_thread()
        if is_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, self._request)
            self._is_listening = True
        return self

    def __exit__(self, kind: type | None, *details: object) -> None:
        if self._is_listening and signal.getsignal(signal.SIGINT) == self._request:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        if self._timer is not None:
            self._timer.cancel()
            if kind is None:
                raise KeyboardInterrupt

    def _request(self, *details: object) -> None:
        if self._timer is not None:
            raise KeyboardInterrupt
        self._timer = threading.Timer(_PATIENCE_SECONDS, _interrupt_again)
        self._timer.daemon = True
        self._timer.start()


def _interrupt_again() -> None:
    main = threading.main_thread().ident
    if main is not None and hasattr(signal, "pthread_kill"):
        signal.pthread_kill(main, signal.SIGINT)  # this also ends a sleep
    else:
        _thread.interrupt_main()
