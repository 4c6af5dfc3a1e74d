"""Keeps the state of a training run, so that a run that was stopped can go on."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Protocol

import numpy as np

from nengo_parsing.errors import InputError, say
from nengo_parsing.inputs.text import PathLike
from nengo_parsing.output import OutputKind
from nengo_parsing.output.archive import Arrays, read_archive, write_archive

_VERSION = 2
_MAX_BYTES = 2**32  # it has the optimizer's state too, unpacked
# Known by its header, which comes first and is not compressed, and so even if it is damaged.
CHECKPOINT = OutputKind.beginning("a checkpoint", r'(?s)PK.{,400}\[\{"version": \d+, "key"')


class Resumable(Protocol):
    """Whatever learns in steps, each of which depends only on its state and on ``progress``."""

    n_words_seen: int

    def step(self, progress: float) -> float:
        """Learn from one batch, at ``progress`` (0 to 1) through the schedule. Return the error."""

    def state_dict(self) -> dict[str, np.ndarray]:
        """Return all that training changes."""

    def load_state_dict(self, state: Arrays) -> None:
        """Go back to a state. One that does not fit raises an error, and leaves it as new."""


class Checkpoint:
    """A file that only a run with the same ``key`` goes on from.

    ``migrate`` turns the counts and the arrays of a file of version 1 into a state.
    """

    def __init__(
        self,
        path: PathLike,
        key: str,
        learner: Resumable,
        migrate: Callable[[list[int], Arrays], Arrays] | None = None,
    ) -> None:
        self.path, self._learner, self._migrate = Path(path), learner, migrate
        self._mark = {"version": _VERSION, "key": key}

    def save(self, progress: float) -> None:
        """Store the learner, and the share of the schedule that is done."""
        state = self._learner.state_dict()
        write_archive(self.path, [self._mark, [progress]], state, compress=False)

    def restore(self) -> float:
        """Put the learner where it was, and return the share that is done: 0 if it cannot."""
        if not self.path.exists():
            return 0.0
        archive = read_archive(self.path, "a checkpoint", _MAX_BYTES)
        with suppress(InputError), archive as ((mark, (progress, *counts)), state):
            if self._migrate and mark == {**self._mark, "version": 1}:
                mark, state = self._mark, self._migrate(counts, state)
            if mark == self._mark:
                self._learner.load_state_dict(state)
                say(f"Going on from {self.path}, where {progress:.0%} of the training was done.")
                return progress
        say(f"{self.path} is damaged or belongs to another run, so training starts afresh.")
        return 0.0
