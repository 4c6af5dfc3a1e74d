"""A Nengo backend with exact spike times and compiled engines."""

from custom_neurons.aliases import alias_modules
from event_backend.partitioning import Partitioning
from event_backend.simulator import Simulator, compile_kernels

__all__ = ["Partitioning", "Simulator", "compile_kernels"]

alias_modules(
    __name__,
    {
        "continuous.exchange": ".continuous.engine",
        "cycle.border": ".cycle.selection",
        "cycle.samples": ".cycle.engine",
        "potts": ".clocked.released",
        "potts.operators": ".clocked.released",
    },
)
