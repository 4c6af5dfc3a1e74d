"""Asking the processor for memory ahead of time. A large network mostly waits for its synapses."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from event_backend.jit import kernel

# With fewer synapses than this, fetching ahead only costs time.
FITS_IN_CACHE = 2**20
# The start of a row is enough: the processor follows a longer one by itself.
_HEAD = 64


@intrinsic
def _prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    """A hint that ``array[index]`` will be read. It changes nothing, and cannot fault."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for_reading, keep_close, is_data = word(0), word(3), word(1)
        builder.call(hint, [address, for_reading, keep_close, is_data])
        return context.get_dummy_value()

    return types.void(array, types.intp), generate


@kernel(inline="always")
def fetch_ahead(
    spikes: np.ndarray,
    position: int,
    first_row: np.ndarray,
    fixed_total: np.ndarray,
    rows: np.ndarray,
    targets: np.ndarray,
    weights: np.ndarray,
) -> None:
    """Fetch for three coming spikes, each a stage further: index, rows and synapses."""
    last = len(spikes) - 1
    far, nearer = spikes[min(position + 6, last)], spikes[min(position + 4, last)]
    _prefetch(first_row, far)
    _prefetch(fixed_total, far)
    _prefetch(rows, first_row[nearer])
    _prefetch(rows, first_row[nearer] + 1)
    next_up = spikes[min(position + 2, last)]
    for index in range(first_row[next_up], first_row[next_up + 1]):
        begin = np.intp(rows[index].begin)
        for synapse in range(begin, min(np.intp(rows[index].end), begin + _HEAD), 8):
            _prefetch(targets, synapse)
            _prefetch(weights, synapse)
