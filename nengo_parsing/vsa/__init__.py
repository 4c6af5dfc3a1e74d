"""Run the networks of `spa_models` in one call each."""

from nengo_parsing.vsa.jobs import complete_tree, run_circuit, satisfy, simulate_linear
from nengo_parsing.vsa.trace import Trace

__all__ = ["Trace", "complete_tree", "run_circuit", "satisfy", "simulate_linear"]
