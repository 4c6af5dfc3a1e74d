"""Counts of whole-number keys: in an array while the keys' range is small, else in sorted lists."""

import numpy as np

from event_backend.jit import kernel
from nengo_parsing.errors import InputError

MAX_DISTINCT = 20_000_000
_MAX_DENSE = 2**25
_MERGE_AT = 2**21


class Tally:
    """Counts keys from 0 up to ``size``."""

    def __init__(self, size: int) -> None:
        self._dense = np.zeros(size, np.int64) if size <= _MAX_DENSE else None
        self._keys, self._counts = np.empty(0, np.int64), np.empty(0, np.int64)
        self._waiting: list[np.ndarray] = []

    def add(self, keys: np.ndarray) -> None:
        """Count each key once more."""
        if self._dense is not None:
            _increment(self._dense, keys)
            return
        self._waiting.append(keys.copy())
        if sum(map(len, self._waiting)) >= _MERGE_AT:
            self._merge()

    def start_from(self, keys: np.ndarray, counts: np.ndarray) -> None:
        """Fill a new tally. The keys are distinct and sorted."""
        if self._dense is None:
            self._keys, self._counts = keys, counts
        else:
            self._dense[keys] = counts

    def between(self, low: int, high: int) -> tuple[np.ndarray, np.ndarray]:
        """The keys from ``low`` up to ``high`` that were seen, less ``low``, and their counts."""
        if self._dense is not None:
            keys = np.flatnonzero(self._dense[low:high] != 0)
            return keys, self._dense[low:high][keys]
        self._merge()
        part = slice(*np.searchsorted(self._keys, [low, high]))
        return self._keys[part] - low, self._counts[part]

    def _merge(self) -> None:
        if not self._waiting:
            return
        keys, counts = np.unique(np.concatenate(self._waiting), return_counts=True)
        self._waiting = []
        places = np.searchsorted(self._keys, keys)
        known = np.searchsorted(self._keys, keys, "right") > places
        self._counts[places[known]] += counts[known]
        self._keys = np.insert(self._keys, places[~known], keys[~known])
        self._counts = np.insert(self._counts, places[~known], counts[~known])
        if len(self._keys) > MAX_DISTINCT:
            raise InputError(f"more than the limit of {MAX_DISTINCT:,} different pairs or triples")


@kernel
def _increment(counts: np.ndarray, keys: np.ndarray) -> None:
    for at in range(len(keys)):
        counts[np.uint64(keys[at])] += 1
