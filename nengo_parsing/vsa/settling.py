"""Give sentences to a `SettlingParser`, one after another, and record its state."""

from collections.abc import Sequence

import nengo
import numpy as np

from nengo_parsing.backends import make_simulator, standalone
from spa_models import ParseConstraints, SettlingParser

_SAMPLE = 0.05  # s between the states that are kept
_PROBE = 0.05  # s, the synapse of the read-out


@standalone()
def record_settling(
    constraints: ParseConstraints,
    sentences: Sequence[str | Sequence[str]],
    seed: int = 0,
    backend: str = "event",
    other: ParseConstraints | None = None,
    gates: Sequence[float] = (0.0,),
) -> np.ndarray:
    """Return the spiking parser's states, by sentence, gate, time and dimension.

    Each sentence starts from rest, and stays while the gate takes each value of ``gates`` for one
    settling time. The states are 50 ms apart.
    """
    with nengo.Network(seed=seed) as model:
        parser = SettlingParser(constraints, other)
        cue, gate = np.zeros(parser.vocab.dimensions), np.zeros(1)
        nengo.Connection(nengo.Node(lambda _: cue), parser.input, synapse=None)
        if other is not None:
            nengo.Connection(nengo.Node(lambda _: gate), parser.input_gate, synapse=None)
        probe = nengo.Probe(parser.output, synapse=_PROBE, sample_every=_SAMPLE)
    states = []
    with make_simulator(model, backend) as sim:
        for words in sentences:
            sim.reset()
            cue[:] = parser.pointer(words).v
            for value in gates:
                gate[:] = value
                sim.run(parser.settling_time)
            states.append(np.array(sim.data[probe]).reshape(len(gates), -1, len(cue)))
    return np.array(states)
