"""The clocked engine against nengo.Simulator, on three ordinary models.

Each simulator builds and runs in a fresh process with one thread, so that its peak memory is its
own. Times are CPU seconds. Usage: ``python benchmarks/clocked.py [recurrent] [spa] [sparse]``.
"""

import multiprocessing
import os
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any

import nengo
import numpy as np
from nengo.builder import Model
from nengo.cache import DecoderCache
from threadpoolctl import threadpool_limits

SECONDS = 1.0
REPEATS = 3
TOLERANCE = 1e-9


def recurrent() -> tuple[nengo.Network, nengo.Probe]:
    """4,000 LIF neurons that integrate 128 dimensions."""
    frequencies = np.linspace(1, 10, 128)
    with nengo.Network(seed=0) as net:
        stimulus = nengo.Node(lambda t: 0.03 * np.sin(frequencies * t))
        ensemble = nengo.Ensemble(4000, 128)
        nengo.Connection(stimulus, ensemble, synapse=0.1)
        nengo.Connection(ensemble, ensemble, synapse=0.1)
        return net, nengo.Probe(ensemble, synapse=0.01)


def spa() -> tuple[nengo.Network, nengo.Probe]:
    """Four 64-dimensional states, a binding and three actions."""
    import nengo_spa

    vocab = nengo_spa.Vocabulary(64, pointer_gen=np.random.RandomState(0))
    vocab.populate("A; B; C")
    with nengo_spa.Network(seed=0) as net:
        cue = nengo_spa.Transcode(lambda t: "ABC"[int(t / 0.25) % 3], output_vocab=vocab)
        first, second, bound, result = (nengo_spa.State(vocab) for _ in range(4))
        cue >> first
        vocab["B"] >> second
        first * second >> bound
        with nengo_spa.ActionSelection():
            nengo_spa.ifmax(nengo_spa.dot(first, nengo_spa.sym.A), nengo_spa.sym.B >> result)
            nengo_spa.ifmax(nengo_spa.dot(first, nengo_spa.sym.B), nengo_spa.sym.C >> result)
            nengo_spa.ifmax(nengo_spa.dot(first, nengo_spa.sym.C), bound >> result)
        return net, nengo.Probe(result.output, synapse=0.01)


def sparse() -> tuple[nengo.Network, nengo.Probe]:
    """30,000 LIF neurons with a million synapses, which fire at about 0.2 Hz."""
    n, n_synapses = 30_000, 1_000_000
    rng = np.random.default_rng(0)
    pairs = np.column_stack(np.divmod(rng.choice(n * n, n_synapses, replace=False), n))
    weights = nengo.Sparse((n, n), pairs, init=rng.normal(0, 1e-4, n_synapses))
    bias = np.where(rng.random(n) < 0.01, 1.1, 0.8)
    with nengo.Network(seed=0) as net:
        cells = nengo.Ensemble(n, 1, gain=np.ones(n), bias=bias).neurons
        nengo.Connection(cells, cells, transform=weights, synapse=0.005)
        return net, nengo.Probe(cells[:500], "voltage")


MODELS: dict[str, tuple[Callable, int]] = {
    "recurrent": (recurrent, 2),
    "spa": (spa, 5),
    "sparse": (sparse, 10),
}


@dataclass
class Measurement:
    """One simulator on one model."""

    n_neurons: int
    build: float
    run: float
    peak_megabytes: float
    data: np.ndarray


def timed(work: Callable[[], Any], clock: Callable[[], float]) -> tuple[float, Any]:
    start = clock()
    result = work()
    return clock() - start, result


def measure(name: str, backend: str, cache: str, threads: int = 1) -> Measurement:
    """Build the model, and take the best of a few runs. Two threads are timed by the wall."""
    simulator = __import__(backend).Simulator
    clock = time.process_time if threads == 1 else time.perf_counter
    net, probe = MODELS[name][0]()
    model = Model(decoder_cache=DecoderCache(cache_dir=cache))
    with threadpool_limits(threads):
        build, sim = timed(lambda: simulator(net, model=model, progress_bar=False), clock)
        runs = []
        with sim:
            for _ in range(REPEATS):
                sim.reset()
                runs.append(timed(lambda: sim.run(SECONDS), clock)[0])
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    return Measurement(net.n_neurons, build, min(runs) / SECONDS, megabytes, sim.data[probe])


def solve_decoders(name: str, cache: str) -> float:
    """Fill the decoder cache. This is Nengo's builder, and the same for both simulators."""
    net, _ = MODELS[name][0]()
    model = Model(decoder_cache=DecoderCache(cache_dir=cache))
    with threadpool_limits(1):
        return timed(lambda: model.build(net), time.process_time)[0]


def load_kernels(cache: str | None) -> float:
    """The time to get the kernels, from an empty cache if one is given."""
    if cache:
        os.environ["NUMBA_CACHE_DIR"] = cache
    from event_backend import Simulator

    with nengo.Network() as net:
        nengo.Ensemble(1, 1)
    return timed(lambda: Simulator(net, progress_bar=False).close(), time.process_time)[0]


def in_fresh_process(work: Callable, *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def compare(name: str, cache: str) -> tuple[str, bool]:
    """A row of the table, and whether the simulators agree."""
    first_build = in_fresh_process(solve_decoders, name, cache)
    peer = in_fresh_process(measure, name, "nengo", cache)
    ours = in_fresh_process(measure, name, "event_backend", cache)
    # Only the large matrix products of the recurrent model gain from threads, and only in Nengo.
    threaded = in_fresh_process(measure, name, "nengo", cache, 2) if name == "recurrent" else None
    difference = np.abs(ours.data - peer.data).max() / np.abs(peer.data).max()
    cells = [
        f"{name}, {ours.n_neurons:,}",
        f"{peer.run:.3f}" + (f" ({threaded.run:.3f} on two threads)" if threaded else ""),
        f"{ours.run:.4f}",
        f"**{peer.run / ours.run:.1f}** ({MODELS[name][1]})",
        f"{difference:.0e}",
        f"{first_build:.1f}",
        f"{peer.build:.1f} / {ours.build:.1f}",
        f"{peer.peak_megabytes:.0f} / {ours.peak_megabytes:.0f}",
    ]
    return f"| {' | '.join(cells)} |", bool(difference < TOLERANCE)


def main(names: list[str]) -> int:
    if set(names) - set(MODELS):
        sys.exit(f"The models are {', '.join(MODELS)}.")
    with tempfile.TemporaryDirectory() as cache:
        compiling = in_fresh_process(load_kernels, os.path.join(cache, "kernels"))
        loading = in_fresh_process(load_kernels, os.path.join(cache, "kernels"))
        in_fresh_process(load_kernels, None)
        print(
            "| Model, neurons | Nengo, s per simulated s | Ours | Ratio (target) "
            "| Relative difference | Nengo's builder, s "
            "| Build with cached decoders, Nengo / ours, s "
            "| Peak memory, Nengo / ours, MB |\n" + "|---" * 8 + "|"
        )
        agreements = []
        for name in names:
            row, agrees = compare(name, os.path.join(cache, "decoders"))
            print(row, flush=True)
            agreements.append(agrees)
    print(f"\nThe kernels compile once, in {compiling:.1f} s, and then load in {loading:.1f} s.")
    if not all(agreements):
        print(f"The simulators differ by more than {TOLERANCE:g}.", file=sys.stderr)
    return int(not all(agreements))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or list(MODELS)))
