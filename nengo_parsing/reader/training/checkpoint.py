"""Keeps the state of a training run, so that a run that was stopped can go on."""

from contextlib import suppress
from pathlib import Path

from nengo_parsing.errors import InputError, say
from nengo_parsing.inputs.text import PathLike
from nengo_parsing.output import OutputKind
from nengo_parsing.output.archive import read_archive, write_archive
from nengo_parsing.reader.training.learner import Learner

_VERSION = 1
_MAX_BYTES = 2**32  # it has the optimizer's state too, unpacked
# Known by its header, which comes first and is not compressed, and so even if it is damaged.
CHECKPOINT = OutputKind.beginning("a checkpoint", r'(?s)PK.{,400}\[\{"version": \d+, "key"')


class Checkpoint:
    """A file that only a run with the same ``key`` goes on from."""

    def __init__(self, path: PathLike, key: str, learner: Learner) -> None:
        self.path, self._learner = Path(path), learner
        self._mark = {"version": _VERSION, "key": key}

    def save(self, progress: float) -> None:
        """Store the learner, and the share of the schedule that is done."""
        counts = [progress, self._learner.n_steps, self._learner.n_words_seen]
        arrays = {f"arr_{i}": array for i, array in enumerate(self._learner.arrays())}
        write_archive(self.path, [self._mark, counts], arrays, compress=False)

    def restore(self) -> float:
        """Put the learner where it was, and return the share that is done: 0 if it cannot."""
        if not self.path.exists():
            return 0.0
        archive = read_archive(self.path, "a checkpoint", _MAX_BYTES)
        with suppress(InputError), archive as ((mark, counts), stored):
            arrays = self._learner.arrays()
            if mark == self._mark:
                values = [stored[f"arr_{i}"].reshape(a.shape) for i, a in enumerate(arrays)]
                for array, value in zip(arrays, values, strict=True):
                    array[...] = value
                progress, self._learner.n_steps, self._learner.n_words_seen = counts
                say(f"Going on from {self.path}, where {progress:.0%} of the training was done.")
                return progress
        say(f"{self.path} is damaged or belongs to another run, so training starts afresh.")
        return 0.0

    def remove(self) -> None:
        """Delete the file."""
        self.path.unlink(missing_ok=True)
