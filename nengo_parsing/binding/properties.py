"""The four properties of a binding mechanism (Huyck 2007, section 3.3), by measurement."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nengo_parsing.binding.blueprint import Blueprint
from nengo_parsing.binding.epochs import Cue, present
from nengo_parsing.binding.paired import N_ASSEMBLIES

# The seconds that are tried, and the numbers of letters. One letter is kept out as a control.
BINDING_TIMES = (0.06, 0.1, 0.15, 0.2, 0.5, 2, 4, 6, 8, 10, 15)
DELAYS = (0.25, 0.5, 1, 1.5, 2, 2.5, 4, 6, 8, 10, 15, 20)
LETTERS = (1, 2, 3, 5, 7, 9)
_TEST = 0.5


class Properties(NamedTuple):
    """Seconds to bind, seconds for which a binding lasts, bindings held, and items in one."""

    time_to_bind: float
    persistence: float
    bindings: float
    items: float


@dataclass(frozen=True)
class Trials:
    """Measures a trained network. Every trial starts from its weights, so none disturbs another.

    Attributes
    ----------
    epoch
        The seconds for which the items of a binding are presented.
    rehearsal
        For the number of bindings: the seconds for each of ten pairs, in each round.
    """

    trained: Blueprint
    epoch: float
    rehearsal: Sequence[float]
    seed: int = 0
    backend: str = "event"

    def measure(self) -> Properties:
        """All four properties. The time to bind is infinite if no time that was tried would do."""
        rng = np.random.default_rng(self.seed)
        letters, numbers = (rng.permutation(N_ASSEMBLIES).tolist() for _ in range(2))
        pair = {"letter": letters[0], "number": numbers[0]}
        bound = self._after([pair], self.epoch)

        def binds_in(seconds: float) -> bool:
            return self._holds(self._after([pair], seconds), pair)

        def is_lost_after(seconds: float) -> bool:
            return not self._holds(self._after([{}], seconds, bound), pair)

        most_first = (1 + n for n in LETTERS[::-1] if self._binds_all(letters[:n], numbers))
        return Properties(
            (*BINDING_TIMES, np.inf)[bisect_left(BINDING_TIMES, True, key=binds_in)],
            (0, *DELAYS)[bisect_left(DELAYS, True, key=is_lost_after)],
            self._bindings(letters, numbers),
            next(most_first, 0),
        )

    def _bindings(self, letters: list[int], numbers: list[int]) -> int:
        pairs = [{"letter": a, "number": b} for a, b in zip(letters, numbers, strict=True)]
        bound = self._after(pairs * len(self.rehearsal), np.repeat(self.rehearsal, len(pairs)))
        return sum(self._holds(bound, pair) for pair in pairs)

    def _binds_all(self, letters: list[int], numbers: list[int]) -> bool:
        """Whether a number comes to recall just these letters, while another recalls none."""
        bound = self._after([{"letter": letters, "number": numbers[0]}], self.epoch)
        recalls_all = self._recalled(bound, numbers[0]) == sorted(letters)
        return recalls_all and not self._recalled(bound, numbers[1])

    def _holds(self, bound: Blueprint, pair: dict[str, int]) -> bool:
        return self._recalled(bound, pair["number"]) == [pair["letter"]]

    def _recalled(self, bound: Blueprint, number: int) -> list[int]:
        return present(bound, [{"number": number}], _TEST, self.seed, self.backend).on(0, "letter")

    def _after(
        self, cues: Sequence[Cue], seconds: float | np.ndarray, start: Blueprint | None = None
    ) -> Blueprint:
        return present(start or self.trained, cues, seconds, self.seed, self.backend).blueprint
