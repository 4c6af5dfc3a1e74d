"""How this engine's functions are compiled.

None allocates, so none counts references. Their loops are a few turns long, so unrolling and
vectorising them would only make the first run slower.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering

from event_backend.jit import intrinsic, kernel


class _ForSize(Lower):
    def setup_function(self, description: Any) -> None:
        super().setup_function(description)
        self.function.attributes.add("optsize")


@register_pass(mutates_CFG=True, analysis_only=False)
class _LoweringForSize(NativeLowering):
    _name = "event_backend_lowering_for_size"
    lowering_class = _ForSize


class _Pipeline(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        manager = DefaultPassBuilder.define_nopython_pipeline(self.state)
        manager.passes = [
            (_LoweringForSize if step is NativeLowering else step, description)
            for step, description in manager.passes
        ]
        manager.finalize()
        return [manager]


def entry(function: Callable, **options: Any) -> Any:
    """A kernel that Python calls."""
    return kernel(function, _nrt=False, no_cfunc_wrapper=True, pipeline_class=_Pipeline, **options)


def inner(function: Callable, **options: Any) -> Any:
    """A kernel that only other kernels may call. It is compiled once, for any kind of integer."""
    dispatcher = entry(function, no_cpython_wrapper=True, **options)
    template_for = dispatcher.get_call_template

    def widened(kind: Any) -> Any:
        return types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)

    dispatcher.get_call_template = lambda kinds, named: template_for([*map(widened, kinds)], named)
    return dispatcher


def inlined(function: Callable) -> Any:
    """An inner kernel on the hot path, where a call would cost more than its work."""
    return inner(function, forceinline=True)


@intrinsic
def call_address(context: Any, address: Any, neuron: Any, time: Any, order: Any, out: Any) -> Any:
    """Call a C function of (int64, double, int64, double *). The caller can still be cached."""
    whole, real = types.int64, types.float64

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments[1:]])
        builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), arguments[1:])
        return context.get_dummy_value()

    return types.void(whole, whole, real, whole, out), generate
