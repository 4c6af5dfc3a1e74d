"""The continuous engine against NEST and Brian2. `make bench` installs them."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from nengo_parsing.reproduce.papers.makino2001 import srm_network

HERE = Path(__file__).parent
ENVIRONMENTS = Path(os.environ.get("PEER_ENVIRONMENTS", HERE / ".envs"))
COMMANDS = {
    "ours": (sys.executable, HERE / "continuous_models.py"),
    "NEST": (ENVIRONMENTS / "nest/bin/python", HERE / "peers/nest_cuba.py"),
    "Brian2": (ENVIRONMENTS / "brian2/bin/python", HERE / "peers/brian2_models.py"),
}
SEED = 0


def cuba(n=4000, own_delays=False):
    """Brette et al. 2007, with 80 inputs for each neuron on average."""
    rng = np.random.default_rng(SEED)
    pre, post = np.divmod(np.sort(rng.choice(n * n, 80 * n, replace=False)), n)
    steps = rng.integers(1, 101, len(pre)) if own_delays else np.ones(len(pre))  # NEST's grid
    return {
        "tau_rc": 0.02,
        "tau_ref": 0.005,
        "bias": 1.1,
        "taus": [0.005, 0.01],
        "dt": 1e-4,
        "pre": pre,
        "post": post,
        "delay": steps * 1e-4,
        "voltage": rng.random(n),
        "jump": np.where(pre < 0.8 * n, 0.162, -0.9),
        "duration": 2.0,
    }


def makino(duration=2.0):
    drive = srm_network.DRIVE
    return {
        **srm_network.RandomSRMs.draw(SEED, duration)._asdict(),
        "tau_slow": srm_network.TAU,
        "pulse": srm_network.PULSE,
        "dt": 1e-6,
        "amplitude": drive.amplitude,
        "frequency": drive.frequency,
        "duration": duration,
    }


def measure(simulator, spec, threads=1, cold=False):
    """Run in a process of its own. The run phase is the best of three."""
    with tempfile.TemporaryDirectory() as folder:
        given, taken = Path(folder, "network.npz"), Path(folder, "result.npz")
        np.savez(given, **spec, threads=threads, repeats=3)
        environment = {**os.environ, "OMP_NUM_THREADS": str(threads), "OPENBLAS_NUM_THREADS": "1"}
        environment |= {"NUMBA_CACHE_DIR": folder} if cold else {}
        command = [*COMMANDS[simulator], given, taken]
        with subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL) as process:
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"{simulator} failed")
        result = dict(np.load(taken))
    return {**result, "run": result["run"] / spec["duration"], "memory": usage.ru_maxrss / 1024}


def ordered_spikes(result, until):
    early = result["times"] < until
    order = np.lexsort((result["times"][early], result["fired"][early]))
    return result["fired"][early][order], result["times"][early][order]


def same_spikes(ours, peer):
    (fired, times), (peer_fired, peer_times) = (ordered_spikes(r, 1.0) for r in (ours, peer))
    if not np.array_equal(fired, peer_fired):
        return False, f"{len(fired):,} spikes against {len(peer_fired):,}"
    difference = np.abs(times - peer_times).max()
    return difference < 1e-9, f"all {len(fired):,} spikes of 1 s within {difference:.0e} s"


def same_rate(ours, peer):
    share = len(peer["times"]) / len(ours["times"])
    return abs(share - 1) < 0.05, f"rates within {abs(share - 1):.1%}"


def near_spikes(ours, peer):
    """A grid moves each spike, and a near miss can go the other way."""
    theirs = np.sort(peer["fired"] * 1e3 + peer["times"])
    mine = ours["fired"] * 1e3 + ours["times"]
    counts = np.searchsorted(theirs, mine + 1e-4) - np.searchsorted(theirs, mine - 1e-4)
    share = np.count_nonzero(counts) / max(len(mine), len(theirs))
    return share > 0.95, f"{share:.1%} of spikes within 0.1 ms"


def main():
    for name, (python, _) in COMMANDS.items():
        if not Path(python).exists():
            sys.exit(f"{name} is not installed: run `make bench`")
    specs = {"CUBA": cuba(), "CUBA, own delays": cuba(own_delays=True), "Section 4.6": makino()}
    ours = {work: measure("ours", spec) for work, spec in specs.items()}
    costs = {(work, "ours"): result for work, result in ours.items()}
    print("| Work | Peer | Peer, s/s | Ours, s/s | Times as fast | Target | Agreement |")
    print("|---|---|---|---|---|---|---|")
    all_agree = True
    for work, peer, threads, target, check in [
        ("CUBA", "NEST", 1, 40, same_spikes),
        ("CUBA", "NEST", 2, "", same_spikes),
        ("CUBA", "Brian2", 1, 2.5, same_rate),
        ("CUBA, own delays", "NEST", 1, 15, same_spikes),
        ("Section 4.6", "Brian2", 1, 100, near_spikes),
    ]:
        label = peer + ", two threads" * (threads == 2)
        theirs = costs[work, label] = measure(peer, specs[work], threads)
        agrees, how = check(ours[work], theirs)
        all_agree &= agrees
        speeds = f"{theirs['run']:.3g} | {ours[work]['run']:.3g}"
        ratio = theirs["run"] / ours[work]["run"]
        verdict = how if agrees else f"DISAGREES: {how}"
        print(f"| {work} | {label} | {speeds} | {ratio:.3g} | {target} | {verdict} |", flush=True)

    costs["CUBA", "ours, first run"] = measure("ours", specs["CUBA"], cold=True)
    large = costs["CUBA × 10", "ours"] = measure("ours", cuba(40_000))
    print("\n| Work | Simulator | Build, s | Compile or load, s | Peak memory, MB |")
    print("|---|---|---|---|---|")
    for (work, name), cost in sorted(costs.items()):
        figures = f"{cost['build']:.2f} | {cost['compile']:.1f} | {cost['memory']:.0f}"
        print(f"| {work} | {name} | {figures} |")
    small, big = (
        1e9 * r["run"] * specs["CUBA"]["duration"] / r["arrivals"] for r in (ours["CUBA"], large)
    )
    print(
        f"\nAn arrival costs {small:.1f} ns in CUBA and {big:.1f} ns at ten times its size:",
        end=" ",
    )
    print(f"{big / small:.2f} times as much (target: at most 2).")
    sys.exit(0 if all_agree else 1)


if __name__ == "__main__":
    main()
