"""Whole processes, from start to exit: scripts on both simulators, and the first run of all.

Usage: ``python benchmarks/scripts.py [examples] [first]``. It needs idle cores.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np

EXAMPLES = {
    "Basic": ("many_neurons", "channel", "multiplication"),
    "Dynamics": ("integrator", "oscillator", "lorenz"),
    "Learning": ("learn_channel", "learn_product", "learn_associations"),
    "SPA": ("spa_binding", "spa_question", "spa_sequence"),
}
BACKENDS = "nengo", "event_backend"
SENTENCE = "The girl saw the dangerous pyramid with the stalactite."
REPEATS = int(os.environ.get("REPEATS", 3))
COMPARED_STEPS = 500  # a chaotic model magnifies rounding errors after that


class Cost(NamedTuple):
    wall: float
    cpu: float
    megabytes: float
    outside: float = 0.0  # of the wall time is spent outside the simulator


def cost_of(*arguments, **variables):
    """Run Python. A child starts with its parent's peak memory, so this process stays small."""
    start, environment = time.perf_counter(), os.environ | variables | {"MPLBACKEND": "agg"}
    command = [sys.executable, *arguments]
    with subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{arguments} failed")
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Cost(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, megabytes)


def example(name, backend, **variables):
    with tempfile.TemporaryDirectory() as folder:
        cost = cost_of(Path(__file__).with_name("examples.py"), name, backend, folder, **variables)
        result = dict(np.load(Path(folder, "result.npz")))
    return cost._replace(outside=cost.wall - result["seconds"]), result["values"][:COMPARED_STEPS]


def compare(name, repeats):
    """Return each simulator's best cost, from runs in turn, and how far their values differ."""
    rounds = [[example(name, backend) for backend in BACKENDS] for _ in range(repeats)]
    difference = np.abs(rounds[0][0][1] - rounds[0][1][1]).max()
    if not difference < 1e-9:
        sys.exit(f"{name}: the simulators differ by {difference:g}")
    costs = np.min([[cost for cost, _ in pair] for pair in rounds], axis=0)
    return Cost(*costs[0]), Cost(*costs[1]), difference


def examples():
    print("| Kind | Script | Nengo, s | Ours, s | Ratio | In CPU time | Limit | Difference |")
    print("|---" * 8 + "|")
    ratios = []
    for kind, names in EXAMPLES.items():
        for name in names:
            peer, ours, difference = compare(name, REPEATS)
            ratios.append((peer.wall / ours.wall, peer.cpu / ours.cpu, peer.wall / peer.outside))
            cells = " | ".join(f"{value:.2f}" for value in (peer.wall, ours.wall, *ratios[-1]))
            print(f"| {kind} | `{name}` | {cells} | {difference:.0e} |", flush=True)
    for label, summary in (("Geometric mean", geometric_mean), ("Worst", min)):
        wall, cpu, limit = map(summary, zip(*ratios, strict=True))
        print(f"| {label} | | | | {wall:.2f} | {cpu:.2f} | {limit:.2f} | |")
    print("\n| 100 neurons, no plot | Seconds | CPU seconds | Peak memory, MB |\n|---|---|---|---|")
    for backend, cost in zip(BACKENDS, compare("small", 3 * REPEATS), strict=False):
        print(f"| {backend} | {cost.wall:.2f} | {cost.cpu:.2f} | {cost.megabytes:.0f} |")


def again():
    print("\n| `izhikevich`, with a warm decoder cache | Seconds |\n|---|---|")
    for backend in BACKENDS:
        with tempfile.TemporaryDirectory() as folder:
            script = Path(__file__).with_name("examples.py"), "izhikevich", backend, folder
            walls = [cost_of(*script).wall for _ in range(1 + REPEATS)]
        print(f"| {backend} | {min(walls[1:]):.2f} |")


def first():
    def command(name):
        return lambda **variables: cost_of("-m", "nengo_parsing", name, SENTENCE, **variables)

    works = {
        "100 neurons": lambda **variables: example("small", "event_backend", **variables)[0],
        "`read`": command("read"),
        "`parse`": command("parse"),  # last, since a second compiler may outlive it
    }
    print("\n| Work | With empty caches, s | The next time, s |\n|---|---|---|")
    for name, work in works.items():
        with tempfile.TemporaryDirectory() as folder:
            caches = {"NUMBA_CACHE_DIR": folder, "NENGO_PARSING_CACHE": f"{folder}/models"}
            cold, deadline = work(**caches), time.monotonic() + 300
            while not any(Path(folder).glob("*.kernels")) and time.monotonic() < deadline:
                time.sleep(0.2)  # the compiler outlives a small model's process
            print(f"| {name} | {cold.wall:.2f} | {work(**caches).wall:.2f} |", flush=True)


if __name__ == "__main__":
    parts = {"examples": examples, "again": again, "first": first}
    if set(sys.argv[1:]) - set(parts):
        sys.exit(f"The parts are {', '.join(parts)}.")
    for package in ("custom_neurons", "event_backend", "nengo_parsing", "spa_models"):
        cost_of("-m", "compileall", "-q", Path(__file__).parents[1] / package)  # as pip does
    cost_of("-c", "import event_backend, matplotlib.pyplot; event_backend.compile_kernels()")
    for part in sys.argv[1:] or parts:
        parts[part]()
