"""The paired-associate task: bind, test, erase and test again (Huyck 2007, section 4)."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from nengo_parsing.binding.blueprint import Blueprint
from nengo_parsing.binding.epochs import Session, present
from nengo_parsing.binding.paired import BASES, N_ASSEMBLIES
from nengo_parsing.errors import InputError
from nengo_parsing.output import new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CUES = ("bound number", "bound letter", "other number", "other letter")
TESTS = (*_CUES, *(f"{cue}, after erasing" for cue in _CUES))
_ERASING_EPOCHS = 4
_Pair = dict[str, int]


@dataclass(frozen=True)
class Scores:
    """Which tests succeeded: a row for each binding, and a column for each of `TESTS`.

    A test succeeds if exactly the expected assemblies are on near the end of its epoch.
    """

    passed: np.ndarray = field(repr=False)

    @property
    def bound(self) -> float:
        """The percentage of tests in which a bound assembly ignited its partner."""
        return float(100 * self.passed[:, :2].mean())

    @property
    def unbound(self) -> float:
        """The percentage of the other tests in which the presented assembly was on alone."""
        return float(100 * self.passed[:, 2:].mean())

    @property
    def f_score(self) -> float:
        """The harmonic mean of `bound` and `unbound`."""
        total = self.bound + self.unbound
        return 2 * self.bound * self.unbound / total if total else 0.0

    def __add__(self, other: "Scores") -> "Scores":
        return Scores(np.vstack([self.passed, other.passed]))

    def __repr__(self) -> str:
        figures = f"bound {self.bound:.1f}%, unbound {self.unbound:.1f}%, F {self.f_score:.1f}%"
        return f"<{len(self.passed)} bindings: {figures}>"

    def _repr_html_(self) -> str:
        rows = {"bound": self.bound, "unbound": self.unbound, "F-score": self.f_score}
        body = "".join(f"<tr><th>{name}</th><td>{x:.1f}%</td></tr>" for name, x in rows.items())
        return f"<table><caption>{len(self.passed)} bindings</caption>{body}</table>"

    def plot(self) -> "Figure":
        """Draw the success of each kind of test."""
        figure = new_figure(7, 3.5)
        axes = figure.subplots()
        bars = axes.barh(TESTS, 100 * self.passed.mean(axis=0), color=["C0"] * 2 + ["C1"] * 6)
        axes.bar_label(bars, fmt="%.0f", padding=3)
        kinds = ["should ignite its partner", "should stay alone"]
        figure.legend([bars[0], bars[2]], kinds, loc="outside lower right", ncols=2)
        axes.set(xlim=(0, 108), xlabel="Tests that succeed (%)", ylabel="Presented")
        axes.set_title(repr(self).strip("<>"), fontsize=10)
        axes.invert_yaxis()
        return figure


def bind_and_erase(
    trained: Blueprint, epoch: float, n_bindings: int = 10, seed: int = 0, backend: str = "event"
) -> Scores:
    """Bind a random letter and number, test, leave them to be erased, and test again.

    The paper's ``epoch`` is 0.5 s for STP and 10 s for LTP. Learning never stops.
    """
    if n_bindings < 1:
        raise InputError(f"the task needs at least one binding, not {n_bindings}")
    rng = np.random.default_rng(seed)
    plan = [step for _ in range(n_bindings) for step in _one_binding(rng)]
    session = present(trained, [cue for cue, _ in plan], epoch, seed, backend)
    passed = [_shows(session, k, pair) for k, (_, pair) in enumerate(plan) if pair is not None]
    return Scores(np.reshape(passed, (n_bindings, len(TESTS))))


def _one_binding(rng: np.random.Generator) -> list[tuple[_Pair, _Pair | None]]:
    """Each epoch's cue, and what should be on if the epoch is a test."""
    letters, numbers = (rng.choice(N_ASSEMBLIES, 2, replace=False).tolist() for _ in BASES)
    pair = {"letter": letters[0], "number": numbers[0]}
    bound = [{"number": numbers[0]}, {"letter": letters[0]}]
    others = [{"number": numbers[1]}, {"letter": letters[1]}]
    return [
        (pair, None),
        *((cue, pair) for cue in bound),
        *((cue, cue) for cue in others),
        *(({}, None) for _ in range(_ERASING_EPOCHS)),
        *((cue, cue) for cue in bound + others),
    ]


def _shows(session: Session, epoch: int, expected: _Pair) -> bool:
    wanted = {base: [expected[base]] if base in expected else [] for base in BASES}
    return all(session.on(epoch, base) == wanted[base] for base in BASES)
