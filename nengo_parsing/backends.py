"""One way to run a model on either simulator."""

from typing import Any

import nengo
import numpy as np

import event_backend
from event_backend.spikes import times_from_samples
from nengo_parsing.errors import InputError, unknown

_SIMULATORS = {"event": event_backend.Simulator, "nengo": nengo.Simulator}


def make_simulator(network: nengo.Network, backend: str = "event", **options: Any) -> Any:
    """Build ``network`` on the backend ``event`` or ``nengo``, by default without progress bars."""
    if backend not in _SIMULATORS:
        raise InputError(unknown("backend", backend, _SIMULATORS))
    return _SIMULATORS[backend](network, **{"progress_bar": False, **options})


def spike_times(sim: Any, probe: nengo.Probe) -> list[np.ndarray]:
    """Each probed neuron's spike times, from either simulator."""
    if isinstance(sim, event_backend.Simulator):
        return sim.spike_times(probe)
    return times_from_samples(probe, sim.data[probe], sim.n_steps, sim.dt)
