"""Turn a module's kernels into one object file. A `library.Library` runs this as a program."""

import functools
import gc
import importlib
import os
import re
import sys
import typing
from collections.abc import Callable
from contextlib import suppress
from types import FunctionType
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from numba import types

from event_backend.native import cache, marks
from event_backend.native.intrinsics import COMPILED_FORMS, Flat, unpacker
from event_backend.native.vector_intrinsics import VECTOR_FORMS

_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "_nrt": False,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}
_WORDS = types.CPointer(types.int64)
_BUILT_IN = "exp", "log", "sin", "cos", "memset", "memcpy"  # LLVM calls the C library for these
_DEFINITION = re.compile(r'^define [^@]*@"?([^"(]+).*\)(?: \w*unnamed_addr)?', re.MULTILINE)
_inlined: list[Any] = []

# Numba's calling convention: a place for the result, a place for an exception, and the arguments.
_WRAPPER = """
declare i32 @"{inner}"(i8**, i8**, i64*)
define i32 @"{name}"(i64* %words) {{
  %result = alloca i8*
  %exception = alloca i8*
  %status = call i32 @"{inner}"(i8** %result, i8** %exception, i64* %words)
  %raised = icmp sgt i32 %status, 0
  %answer = zext i1 %raised to i32
  ret i32 %answer
}}
"""


def compile_module(name: str) -> cache.Compiled:
    """Compile the entries of a module, with all that they call.

    A module whose loops are a few turns long sets ``UNROLL = False``, which compiles sooner.
    """
    module = importlib.import_module(name)
    entries = {
        label: value
        for label, value in vars(module).items()
        if isinstance(value, FunctionType) and getattr(value, "is_entry", False)
    }
    program, arguments = llvm.parse_assembly(""), {}
    for label, function in entries.items():
        hints = typing.get_type_hints(function, include_extras=True)
        described = [_described(hint) for key, hint in hints.items() if key != "return"]
        arguments[label] = tuple(kind for kind, _ in described)
        caller = _caller(dispatcher(function), types.Tuple([kind for _, kind in described]))
        inner = caller.overloads[_WORDS,].fndesc.mangled_name
        code = llvm.parse_assembly(_marked_for_inlining(caller.inspect_llvm((_WORDS,))))
        program.triple, program.data_layout = code.triple, code.data_layout
        program.link_in(llvm.parse_assembly(_WRAPPER.format(inner=inner, name=f"entry_{label}")))
        program.link_in(code)
    machine = _target_machine()
    _optimise(program, machine, getattr(module, "UNROLL", True))
    declared = [function.name for function in program.functions if function.is_declaration]
    needs = [name for name in declared if not name.startswith("llvm.")]
    needs += [name for name in _BUILT_IN if any(f"llvm.{name}." in other for other in declared)]
    return cache.Compiled(machine.emit_object(program), arguments, needs)


@functools.cache
def dispatcher(function: Callable) -> Any:
    """Return a kernel as Numba knows it. It is compiled once, for any kind of integer."""
    if form := COMPILED_FORMS.get(function) or VECTOR_FORMS.get(function):
        return form
    copy = marks.rebound(function, lambda v: dispatcher(v) if isinstance(v, FunctionType) else v)
    result: Any = numba.njit(copy, **_OPTIONS)
    template_for = result.get_call_template
    result.get_call_template = lambda kinds, named: template_for([*map(_widened, kinds)], named)
    if getattr(function, "is_inlined", False):
        _inlined.append(result)
    return result


def _widened(kind: types.Type) -> types.Type:
    is_narrow = isinstance(kind, types.Integer) and kind != types.uint64
    return types.int64 if is_narrow else types.unliteral(kind)


def _described(hint: Any) -> tuple[Any, types.Type]:
    """An argument's type, as `cache.Compiled` has it and as Numba does."""
    if hint in (int, float):
        return hint, numba.typeof(hint())
    if typing.get_origin(hint) is typing.Annotated:
        dtype = np.dtype(hint.__metadata__[0])
        return dtype, Flat(numba.from_dtype(dtype))
    parts = map(_described, typing.get_type_hints(hint, include_extras=True).values())
    ours, theirs = zip(*parts, strict=True)
    return ours, types.NamedTuple(theirs, hint)


def _caller(kernel: Any, kinds: types.BaseTuple) -> Any:
    unpack = unpacker(kinds)

    def call(words: Any) -> None:
        words[0] = kernel(*unpack(words))

    return numba.njit(types.void(_WORDS), **_OPTIONS)(call)


def _target_machine() -> Any:
    target = llvm.Target.from_triple(llvm.get_process_triple())
    name, features = cache.target_processor()
    reloc = "static" if target.name.startswith("x86") else "default"  # as MCJIT needs it
    return target.create_target_machine(name, features, 3, reloc, "jitdefault", jit=True)


def _marked_for_inlining(code: str) -> str:
    """This edits the text, since some versions of llvmlite put the attribute on the result."""
    inlined = {form.fndesc.mangled_name for each in _inlined for form in each.overloads.values()}
    return _DEFINITION.sub(lambda found: found[0] + " alwaysinline" * (found[1] in inlined), code)


def _optimise(program: Any, machine: Any, unroll: bool) -> None:
    for value in [*program.functions, *program.global_variables]:
        if not value.is_declaration and not value.name.startswith(("entry_", "llvm.")):
            value.linkage = "internal"
    tuning = llvm.create_pipeline_tuning_options(speed_level=3 if unroll else 2)
    tuning.loop_vectorization = tuning.loop_unrolling = tuning.loop_interleaving = unroll
    builder = llvm.create_pass_builder(machine, tuning)
    builder.getModulePassManager().run(program, builder)


def main(module: str, file: str, patience: str) -> None:
    """Store a module's kernels, and print them too in case there is nowhere to store them."""
    if file != cache.file_name(module):
        sys.exit("The package has changed since this program started. Start it again.")
    gc.disable()  # Numba makes many objects, and this process is short
    with cache.turn_to_compile(file, float(patience)) as is_free:
        compiled = cache.read(file)
        if compiled is None and (is_free or float(patience)):
            compiled = compile_module(module)
            cache.write(file, compiled)
    with suppress(OSError):  # nobody is listening any more
        sys.stdout.buffer.write(cache.packed(compiled) if compiled else b"")
        sys.stdout.flush()
    os._exit(0)  # taking Numba down would keep the caller waiting


if __name__ == "__main__":
    main(*sys.argv[1:])
