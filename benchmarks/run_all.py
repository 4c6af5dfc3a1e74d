"""Run the named benchmarks, or all of them, one after another, with one thread by default."""

import os
import subprocess
import sys
from pathlib import Path

ENGINES = ("scripts", "continuous", "clocked", "parts", "cycle", "threads")
NAMES = (*ENGINES, "cabot", "vsa", "bliss", "potts", "commands", "reader")
THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")

has_treebank = "NENGO_PARSING_DATA" in os.environ
chosen = sys.argv[1:] or [name for name in NAMES if name != "reader" or has_treebank]
if unknown := set(chosen) - set(NAMES):
    sys.exit(f"no benchmark {min(unknown)!r}; choose from {', '.join(NAMES)}")
failed = []
for name in chosen:
    print(f"\n## {name}\n", flush=True)
    script = Path(__file__).with_name(f"{name}.py")
    if subprocess.call([sys.executable, script], env=os.environ | dict.fromkeys(THREADS, "1")):
        failed.append(name)
sys.exit(f"failed: {', '.join(failed)}" if failed else 0)
