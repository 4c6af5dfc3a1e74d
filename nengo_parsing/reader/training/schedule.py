"""Takes a learner through its steps, within a number of words and a time."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from nengo_parsing.output import track
from nengo_parsing.reader.training.checkpoint import Checkpoint, Resumable

_CHECKPOINT_EVERY = 120  # seconds


class Schedule:
    """Trains until so many words were seen, or until the deadline, whichever is sooner."""

    def __init__(
        self, learner: Resumable, n_words: float, deadline: float, checkpoint: Checkpoint | None
    ) -> None:
        self._learner, self._n_words, self._deadline = learner, n_words, deadline
        self._checkpoint = checkpoint
        self.progress = checkpoint.restore() if checkpoint else 0.0

    def run(self, label: str) -> None:
        """Train to the end, and show the progress."""
        for _ in track(self._per_mille(), label, total=1000, log=True):
            pass

    def save(self) -> None:
        """Write the checkpoint, if there is one and a step was taken."""
        if self._checkpoint and self.progress:
            self._checkpoint.save(self.progress)

    def _per_mille(self) -> Iterator[int]:
        saved = start = time.monotonic()
        # A run that goes on gets the share of its budget that was not used.
        allowed, before = max(self._deadline - start, 1), self.progress
        for mark in range(1000):
            while self.progress < (mark + 1) / 1000:
                with _unbroken():
                    self._learner.step(self.progress)
                    by_time = before + (time.monotonic() - start) / allowed
                    self.progress = max(by_time, self._learner.n_words_seen / self._n_words)
                if time.monotonic() > saved + _CHECKPOINT_EVERY:
                    self.save()
                    saved = time.monotonic()
            yield mark


@contextmanager
def _unbroken() -> Iterator[None]:
    """Put off Ctrl-C and its like until the block ends, so that no step is left half done."""
    is_main = threading.current_thread() is threading.main_thread()  # only it gets signals
    numbers = [n for n in signal.valid_signals() if is_main and callable(signal.getsignal(n))]
    caught = list[int]()
    handlers = {n: signal.signal(n, lambda number, _: caught.append(number)) for n in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for pending in caught:
            signal.raise_signal(pending)
