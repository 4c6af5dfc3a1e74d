"""CUBA on NEST's precise model. Arguments: the network's file and the result's."""

import sys
import time

import nest
import numpy as np

spec = dict(np.load(sys.argv[1]))
MS = 1000.0
runs = []
for _ in range(spec["repeats"]):
    start = time.perf_counter()
    nest.ResetKernel()
    nest.set(resolution=0.1, local_num_threads=int(spec["threads"]))
    constants = {
        "tau_m": MS * spec["tau_rc"],
        "C_m": MS * spec["tau_rc"],
        "t_ref": MS * spec["tau_ref"],
        "tau_syn_ex": MS * spec["taus"][0],
        "tau_syn_in": MS * spec["taus"][1],
        "I_e": float(spec["bias"]),
    }
    potentials = {"E_L": 0.0, "V_reset": 0.0, "V_th": 1.0}
    cells = nest.Create("iaf_psc_exp_ps", len(spec["voltage"]), {**constants, **potentials})
    cells.V_m = spec["voltage"].tolist()
    synapses = {"weight": spec["jump"], "delay": np.round(MS * spec["delay"], 1)}
    nest.Connect(spec["pre"] + 1, spec["post"] + 1, "one_to_one", synapses)
    recorder = nest.Create("spike_recorder")
    nest.Connect(cells, recorder)
    nest.Prepare()
    built = time.perf_counter()
    nest.Run(MS * spec["duration"])
    runs.append(time.perf_counter() - built)
    nest.Cleanup()
times, fired = np.array(recorder.events["times"]) / MS, np.array(recorder.events["senders"]) - 1
np.savez(sys.argv[2], times=times, fired=fired, run=min(runs), build=built - start, compile=0)
