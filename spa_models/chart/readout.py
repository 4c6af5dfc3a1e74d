"""From a state vector to a bracketed tree. It knows the pointers, but no rule and no sentence."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls


class Constituent(NamedTuple):
    """What one pointer of the state stands for. A word has the rank -1."""

    pointer: str
    label: str
    start: int
    end: int
    opening: str
    closing: str
    rank: int

    def __str__(self) -> str:
        return f"{self.label} {self.start}–{self.end}"


def clean_up(vectors: np.ndarray, state: np.ndarray) -> np.ndarray:
    """The non-negative amounts of ``vectors`` that add up to ``state``.

    With few of them present, this works for many more vectors than dimensions.
    """
    return nnls(vectors.T, state, maxiter=30 * len(vectors))[0]


def bracket(present: Sequence[Constituent]) -> str | None:
    """Write out the constituents, or return None unless they are exactly one tree."""
    ordered = sorted(present, key=lambda c: (c.start, -c.end, -c.rank))
    words = [c for c in ordered if c.rank < 0]
    if not ordered or ordered[0].rank < 0:
        return None
    if [word.start for word in words] != list(range(ordered[0].end)):
        return None
    text = ""
    unclosed: list[Constituent] = []
    for constituent in ordered:
        while unclosed and unclosed[-1].end <= constituent.start:
            text += unclosed.pop().closing
        if unclosed and constituent.end > unclosed[-1].end:
            return None
        text += f" {constituent.opening}" if constituent.opening else ""
        unclosed.append(constituent)
    return text.lstrip() + "".join(constituent.closing for constituent in reversed(unclosed))
