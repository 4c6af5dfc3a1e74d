"""The clocked engine: steps of ``dt`` in fused, compiled kernels.

Nengo's operators are turned into tasks (`lowering`), the tasks are fused (`fusion`), put in order
(`schedule`) and written as instructions (`assembler`) for one compiled loop (`kernels`).
"""

from event_backend.clocked.engine import ClockedEngine

__all__ = ["ClockedEngine"]
