"""A network that is built once, and given one sequence of pointers after another."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import nengo
import nengo_spa as spa
import numpy as np
from nengo.exceptions import ValidationError
from nengo.processes import PresentInput

from nengo_parsing.backends import make_simulator, standalone
from nengo_parsing.damage import damage
from nengo_parsing.errors import InputError

PROBE_SYNAPSE = 0.03
_FOR_GOOD = 1e6  # seconds


class Player:
    """Runs the network that ``make`` returns, in a model with a stimulus and probes.

    Parameters
    ----------
    watch
        Makes further probes of the network. They are kept in ``probes``.
    kill, jitter
        As for `nengo_parsing.damage.damage`.
    sample_every
        The seconds between samples of the output. By default it is each step.
    """

    @standalone()
    def __init__(
        self,
        make: Callable[[], Any],
        seed: int,
        backend: str,
        watch: Callable[[Any], list] = lambda network: [],
        kill: float = 0.0,
        jitter: float = 0.0,
        sample_every: float | None = None,
    ) -> None:
        with waiting("building the network"), as_input_error():
            with spa.Network(seed=seed) as model:
                self.network = make()
                # Unlike a function, a process that shows this array needs no Python in each step.
                self._current = np.zeros(self.network.input.size_in)
                shown = PresentInput(self._current[None], presentation_time=_FOR_GOOD)
                stimulus = nengo.Node(shown, label="stimulus")
                nengo.Connection(stimulus, self.network.input, synapse=None)
                self._output = nengo.Probe(
                    self.network.output, synapse=PROBE_SYNAPSE, sample_every=sample_every
                )
                self.probes = watch(self.network)
            damage(model, kill, jitter, seed)
            self.sim = make_simulator(model, backend)

    def play(self, steps: Iterable[tuple[Any, float]]) -> np.ndarray:
        """From a fresh state, give each vector (or 0) for its seconds. Return the output."""
        self.sim.reset()
        for vector, seconds in steps:
            self._current[:] = vector
            self.sim.run(seconds)
        return np.array(self.sim.data[self._output])

    def close(self) -> None:
        """Release the simulator."""
        self.sim.close()


@contextmanager
def as_input_error() -> Iterator[None]:
    """Raise a network's refusal as an `InputError`, since it is the caller's to mend."""
    try:
        yield
    except ValidationError as error:
        raise InputError(str(error)) from None


@contextmanager
def waiting(label: str) -> Iterator[None]:
    """Show a moving bar with the time so far. Most of a build is one call that cannot report."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TimeElapsedColumn

    columns = label, BarColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        bar.add_task(label, total=None)
        yield
