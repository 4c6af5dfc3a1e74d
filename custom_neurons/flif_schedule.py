"""Which channels of a control are on in which cycles."""

import numpy as np

FOREVER = 2**60


class Schedule:
    """Spans of cycles, each with its channels. Spans may overlap, and come in any order."""

    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        """Forget every span."""
        self._spans = np.empty((2, 16), dtype=np.int64)
        self._channels: list[np.ndarray] = []
        self._known_for = range(0)
        self._on = np.empty(0, dtype=np.intp)

    def add(self, first: int, stop: int, channels: np.ndarray) -> None:
        """Turn channels on from the cycle ``first`` up to, but not in, ``stop``."""
        count = len(self._channels)
        if count == self._spans.shape[1]:
            self._spans = np.hstack([self._spans, self._spans])
        self._spans[:, count] = first, stop
        self._channels.append(channels)
        self._known_for = range(0)

    def at(self, cycle: int) -> tuple[np.ndarray, int]:
        """The channels that are on, and the next cycle in which that may change.

        Until it changes, the very same array is returned.
        """
        if cycle not in self._known_for:
            edges = self._spans[:, : len(self._channels)]
            ahead = edges > cycle
            current = [self._channels[span] for span in np.flatnonzero(ahead[1] > ahead[0])]
            self._on = np.concatenate([self._on[:0], *current])
            self._known_for = range(cycle, int(edges[ahead].min(initial=FOREVER)))
        return self._on, self._known_for.stop
