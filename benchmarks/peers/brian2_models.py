"""CUBA or Makino's network on Brian2 standalone. Arguments: the network's file and the result's."""

import sys
import tempfile
import time

import brian2 as b2
import numpy as np
from brian2 import Hz, second


def cuba(spec):
    constants = {name: spec["taus"][i] * second for i, name in enumerate(("tau_e", "tau_i"))}
    cells = b2.NeuronGroup(
        len(spec["voltage"]),
        """dv/dt = (bias + exc + inh - v) / tau_rc : 1 (unless refractory)
        dexc/dt = -exc / tau_e : 1
        dinh/dt = -inh / tau_i : 1""",
        threshold="v > 1",
        reset="v = 0",
        refractory=spec["tau_ref"] * second,
        method="exact",
        namespace={"bias": float(spec["bias"]), "tau_rc": spec["tau_rc"] * second, **constants},
    )
    cells.v = spec["voltage"]
    parts = [cells]
    for name, jump in (("exc", spec["jump"].max()), ("inh", spec["jump"].min())):
        delay = spec["delay"][0] * second
        parts.append(b2.Synapses(cells, cells, on_pre=f"{name}_post += {jump}", delay=delay))
        parts[-1].connect(i=spec["pre"][spec["jump"] == jump], j=spec["post"][spec["jump"] == jump])
    return parts


def makino(spec):
    cells = b2.NeuronGroup(
        int(spec["post"].max()) + 1,
        """dslow/dt = -slow / tau_slow : 1
        fast : 1
        drive = amplitude * sin(2 * pi * frequency * t) : 1 (shared)""",
        threshold="slow - fast + drive >= 1",
        reset="slow -= 1",
        method="exact",
        namespace={
            "tau_slow": spec["tau_slow"] * second,
            "amplitude": float(spec["amplitude"]),
            "frequency": spec["frequency"] * Hz,
        },
    )
    # The decay over a step is worked out once, which spares Brian2 an exponential at each synapse.
    synapses = b2.Synapses(
        cells,
        cells,
        """height : 1 (constant)
        decay : 1 (constant)
        trace : 1
        fast_post = trace : 1 (summed)""",
        on_pre="slow_post += height; trace += height",
    )
    synapses.connect(i=spec["pre"], j=spec["post"])
    synapses.height, synapses.delay = spec["size"], spec["delay"] * second
    synapses.decay = np.exp(-spec["dt"] / spec["tau"])
    synapses.run_regularly("trace *= decay")
    pulses = b2.SpikeGeneratorGroup(len(cells), spec["pulse_targets"], spec["pulse_times"] * second)
    inputs = b2.Synapses(pulses, cells, on_pre=f"slow_post += {spec['pulse']}")
    inputs.connect(j="i")
    return [cells, synapses, pulses, inputs]


spec = dict(np.load(sys.argv[1]))
with tempfile.TemporaryDirectory() as folder:
    start = time.perf_counter()
    b2.set_device("cpp_standalone", build_on_run=False)
    b2.prefs.devices.cpp_standalone.extra_make_args_unix = ["-j2"]
    b2.prefs.devices.cpp_standalone.openmp_threads = int(spec["threads"] > 1) * int(spec["threads"])
    b2.defaultclock.dt = spec["dt"] * second
    parts = cuba(spec) if "voltage" in spec else makino(spec)
    monitor = b2.SpikeMonitor(parts[0])
    b2.Network(*parts, monitor).run(spec["duration"] * second)
    built = time.perf_counter()
    b2.device.build(folder, run=False)
    compiled, runs = time.perf_counter(), []
    for _ in range(spec["repeats"]):
        b2.device.run(with_output=False)
        runs.append(b2.device._last_run_time)
    costs = {"run": min(runs), "build": built - start, "compile": compiled - built}
    np.savez(sys.argv[2], times=monitor.t_[:], fired=monitor.i[:], **costs)
