"""Each of Nengo's neuron types, synapses, solvers and learning rules, beside `nengo.Simulator`.

A time is the CPU seconds of building a small or a large model and running it for a second, with an
empty decoder cache and then with a warm one. Usage: ``python parts.py [NAME...]``.
"""

import sys
import tempfile
import time
import warnings

import nengo
import numpy as np
from nengo import solvers

import event_backend

SIZES = 50, 500  # neurons in each of two ensembles
NEURONS = [
    *(nengo.LIF(), nengo.LIFRate(), nengo.AdaptiveLIF(), nengo.AdaptiveLIFRate()),
    *(nengo.Izhikevich(), nengo.RectifiedLinear(), nengo.SpikingRectifiedLinear()),
    *(nengo.Sigmoid(), nengo.Tanh(), nengo.Direct(), nengo.RegularSpiking(nengo.Tanh())),
    *(nengo.PoissonSpiking(nengo.LIFRate()), nengo.StochasticSpiking(nengo.LIFRate())),
]
SYNAPSES = [nengo.Alpha(0.01), nengo.Triangle(0.02), nengo.LinearFilter([1], [1e-4, 0.02, 1])]
SOLVERS = [
    *(solvers.Lstsq(), solvers.LstsqNoise(), solvers.LstsqMultNoise(), solvers.LstsqL2nz()),
    *(solvers.LstsqDrop(), solvers.LstsqL2(weights=True), solvers.NoSolver()),
]
RULES = [nengo.PES(), nengo.RLS(), nengo.BCM(), nengo.Oja(), nengo.Voja()]


def model(part, size):
    with nengo.Network(seed=0) as network:
        kind = {"neuron_type": part} if part in NEURONS else {}
        first, second = (nengo.Ensemble(size, 1, **kind) for _ in range(2))
        nengo.Connection(nengo.Node(lambda t: np.sin(6 * t)), first)
        options = {"synapse": part} if part in SYNAPSES else {}
        options |= {"solver": part} if part in SOLVERS else {}
        options |= {"learning_rule_type": part} if part in RULES else {}
        if isinstance(part, nengo.BCM | nengo.Oja):
            options["solver"] = solvers.LstsqL2(weights=True)
        link = nengo.Connection(first, second, **options)
        if isinstance(part, nengo.PES | nengo.RLS):
            nengo.Connection(second, link.learning_rule)
        nengo.Probe(second, synapse=0.01)
    return network


def seconds(simulator, part, size):
    """Return the time with an empty decoder cache, and that with a warm one."""
    times = []
    with tempfile.TemporaryDirectory() as folder:
        nengo.rc["decoder_cache"]["path"] = folder
        for _ in range(2):
            network, start = model(part, size), time.process_time()
            with simulator(network, progress_bar=False) as sim:
                sim.run(1.0)
            times.append(time.process_time() - start)
    return np.array(times)


def main():
    warnings.simplefilter("ignore")
    seconds(event_backend.Simulator, nengo.Izhikevich(), 10)  # the kernels are loaded
    print("| Part | Small, empty | Small, warm | Large, empty | Large, warm |\n" + "|---" * 5 + "|")
    for part in (*NEURONS, *SYNAPSES, *SOLVERS, *RULES):
        name = type(part).__name__ + " with weights" * getattr(part, "weights", False)
        if name in sys.argv[1:] or not sys.argv[1:]:
            sizes = SIZES if not isinstance(part, nengo.Izhikevich) else (SIZES[0], SIZES[1] // 4)
            simulators = nengo.Simulator, event_backend.Simulator
            ratios = [np.divide(*(seconds(s, part, size) for s in simulators)) for size in sizes]
            print(
                f"| `{name}` | " + " | ".join(f"{r:.1f}" for r in np.ravel(ratios)) + " |",
                flush=True,
            )


if __name__ == "__main__":
    main()
