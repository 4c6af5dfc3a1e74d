"""One way to run a model on either simulator.

Nengo is imported only when it is needed, so that ``import nengo_parsing`` is quick.
"""

import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from nengo_parsing.errors import InputError, unknown

if TYPE_CHECKING:
    import nengo
    import numpy as np

_PACKAGES = {"event": "event_backend", "nengo": "nengo"}
_DEFAULT_DT = 0.001  # seconds, as in Nengo


@contextmanager
def standalone() -> Iterator[None]:
    """Build networks as if the caller had no ``with nengo.Network():`` open. Also a decorator."""
    import nengo

    stacks = nengo.Network.context, nengo.Config.context
    outer = [list(stack) for stack in stacks]
    for stack in stacks:
        stack.clear()
    try:
        yield
    finally:
        for stack, entries in zip(stacks, outer, strict=True):
            for entry in entries:
                stack.append(entry)


def make_simulator(network: "nengo.Network", backend: str = "event", **options: Any) -> Any:
    """Build a network on the backend ``event`` or ``nengo``, by default with no progress bar."""
    if backend not in _PACKAGES:
        raise InputError(unknown("backend", backend, _PACKAGES))
    simulator = importlib.import_module(_PACKAGES[backend]).Simulator
    if backend == "nengo" and options.get("model") is None:
        from nengo.builder import Model

        from event_backend.solving import decoder_cache

        dt = float(options.get("dt", _DEFAULT_DT))
        options["model"] = Model(dt, f"{network}, dt={dt:f}", decoder_cache())
    return simulator(network, **{"progress_bar": False, **options})


def spike_times(sim: Any, probe: "nengo.Probe") -> list["np.ndarray"]:
    """Return each probed neuron's spike times in seconds, from either simulator."""
    from event_backend import Simulator
    from event_backend.spikes import times_from_samples

    if isinstance(sim, Simulator):
        return sim.spike_times(probe)
    return times_from_samples(probe, sim.data[probe], sim.n_steps, sim.dt)


def spike_events(sim: Any, probe: "nengo.Probe") -> tuple["np.ndarray", "np.ndarray"]:
    """Return the step, from 0, and the neuron of each spike that a probe holds, in order."""
    record = sim.data.raw[probe]
    if hasattr(record, "events"):
        return record.events()
    steps, neurons = sim.data[probe].nonzero()
    return steps + sim.n_steps - len(record), neurons


def spike_counts(sim: Any, probe: "nengo.Probe") -> "np.ndarray":
    """Return the number of spikes in each step that a probe holds."""
    record = sim.data.raw[probe]
    return record.counts() if hasattr(record, "counts") else (sim.data[probe] != 0).sum(1)
