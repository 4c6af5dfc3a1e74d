"""The cache of compiled kernels, and what happens before it is filled."""

import contextlib
import errno
import subprocess
import sys
import threading
from unittest.mock import Mock

import llvmlite.binding as llvm
import nengo
import numpy as np
import pytest

from event_backend import Simulator, continuous, cycle
from event_backend.native import cache, marks
from event_backend.native.library import Call, Library
from tests.event_backend import test_threads
from tests.event_backend.continuous.helpers import recurrent_network

KERNEL = """
from math import pi
from event_backend.native.marks import Floats, entry

@entry
def scale(values: Floats, index: int) -> int:
    values[index] *= pi
    return len(values)
"""


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """A module with a kernel, and an empty cache."""
    (tmp_path / "toy.py").write_text(KERNEL)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path


def test_the_key_follows_every_file_that_a_kernel_imports(monkeypatch):
    def name_if_edited(edited):
        cache.source_digest.cache_clear()
        monkeypatch.setattr(cache, "_source", lambda name: source(name) + "#" * (name == edited))
        return cache.file_name(cycle.KERNELS.module)

    source = cache._source
    used = ["event_backend.cycle.spreading", "custom_neurons.flif.noise", "numba._version"]
    used += ["event_backend.native.intrinsics", "event_backend.native.meeting"]
    assert len({name_if_edited(name) for name in [*used, None]}) == len(used) + 1
    assert name_if_edited("event_backend.simulator") == name_if_edited(None)


@pytest.mark.parametrize("question", ["get_host_cpu_name", "get_host_cpu_features"])
def test_another_processor_does_not_get_these_kernels(question, monkeypatch):
    for variable in ("NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES"):
        monkeypatch.delenv(variable, raising=False)
    own = cache.file_name(cycle.KERNELS.module)
    other = "other" if question == "get_host_cpu_name" else llvm.FeatureMap(other=True)
    monkeypatch.setattr(llvm, question, lambda: other)
    assert cache.file_name(cycle.KERNELS.module) != own


@pytest.mark.parametrize("setting", ["ENABLE_AVX=0", "DEBUGINFO=1", "LOOP_VECTORIZE=0"])
def test_a_setting_that_changes_the_code_changes_the_key(setting, monkeypatch):
    name, value = f"NUMBA_{setting}".split("=")
    monkeypatch.delenv(name, raising=False)
    own = cache.file_name(cycle.KERNELS.module)
    monkeypatch.setenv(name, value)
    assert cache.file_name(cycle.KERNELS.module) != own


@pytest.mark.skipif("x86" not in llvm.get_process_triple(), reason="AVX is x86's")
@pytest.mark.parametrize(("enabled", "instruction"), [("1", "vmulsd"), ("0", "mulsd")])
def test_avx_can_be_turned_off(enabled, instruction, monkeypatch):
    from event_backend.native.compiler import _target_machine

    monkeypatch.setenv("NUMBA_CPU_NAME", "haswell")
    monkeypatch.setenv("NUMBA_CPU_FEATURES", "+avx,+avx2,+fma")
    monkeypatch.setenv("NUMBA_ENABLE_AVX", enabled)
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    square = "define double @f(double %x) {\n %y = fmul double %x, %x\n ret double %y\n}"
    assert instruction in _target_machine().emit_assembly(llvm.parse_assembly(square)).split()


def test_a_cache_that_cannot_be_written_costs_only_time(toy, monkeypatch):
    (toy / "cache").write_text("This file is in the folder's way.")
    monkeypatch.setenv("NUMBA_BOUNDSCHECK", "1")
    call, values = Call(Library("toy"), "scale"), np.ones(3)
    assert call(values, 1) == 3 and values.tolist() == [1, np.pi, 1]
    with pytest.raises(IndexError):
        call(values, 3)
    with pytest.raises(TypeError, match="flat array of float64"):
        call(values[::2], 0)


def test_only_one_process_compiles_at_a_time(toy):
    library, other = Library("toy"), contextlib.ExitStack()
    assert other.enter_context(cache.turn_to_compile(library._file, 0))
    assert not library.prepare() and library._compiler is None
    with cache.turn_to_compile(library._file, 0.05) as is_free:
        assert not is_free
    threading.Timer(0.05, other.close).start()
    with cache.turn_to_compile(library._file, 60) as is_free:
        assert is_free


@pytest.mark.parametrize("cause", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_file_system_without_locks_makes_nobody_wait(toy, monkeypatch, cause):
    monkeypatch.setattr("fcntl.flock", Mock(side_effect=OSError(cause, "no locks")))
    with cache.turn_to_compile("toy", 1) as first, cache.turn_to_compile("toy", 1) as second:
        assert first and second


def test_a_damaged_file_is_not_loaded(toy):
    compiled = cache.Compiled(b"code", {}, [])
    cache.write("toy-0.kernels", compiled)
    assert cache.read("toy-0.kernels") == compiled
    path = toy / "cache" / "toy-0.kernels"
    path.write_bytes(path.read_bytes().replace(b"code", b"mode"))
    assert cache.read("toy-0.kernels") is None


def test_numbas_own_cache_survives_a_full_disk(toy, monkeypatch):
    from event_backend import jit

    def fail(*arguments):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(jit.FunctionCache, "save_overload", fail)
    assert jit.kernel(lambda x: x + 1)(1) == 2


def test_a_run_does_not_import_numba():
    script = """if True:
        import sys, nengo, event_backend, custom_neurons as own
        with nengo.Network() as net:
            for kind in (nengo.LIF(), own.ExactLIF(), own.FLIF(4, 1.5, 1, 2)):
                nengo.Probe(nengo.Ensemble(1, 1, neuron_type=kind, gain=[1], bias=[2]).neurons)
        with event_backend.Simulator(net, progress_bar=False) as sim:
            sim.run(0.1)
            assert sim._clocked._program.is_compiled and "numba" not in sys.modules
    """
    subprocess.run([sys.executable, "-c", script], check=True)


def small_flif():
    return test_threads.flif(n=40, fan_out=10)


def small_exact():
    net, _ = recurrent_network(n=8)
    with net:
        nengo.Connection(nengo.Node(np.sin), net.ensembles[1])
        for ensemble in net.ensembles:
            nengo.Probe(ensemble.neurons, "voltage")
    return net


@pytest.mark.parametrize(("make", "library"), [(small_flif, cycle), (small_exact, continuous)])
def test_python_gives_the_same_bits_until_the_kernels_are_ready(make, library, monkeypatch):
    net, results, interpreted = make(), [], []
    for is_ready in (True, False):
        monkeypatch.setattr(library.KERNELS, "prepare", lambda is_ready=is_ready: is_ready)
        with Simulator(net, progress_bar=False) as sim:
            with monkeypatch.context() as patch:
                patch.setattr(Call, "repeat", _noting(Call.repeat, interpreted, is_ready))
                sim.run(0.08)
            monkeypatch.setattr(library.KERNELS, "prepare", lambda: True)
            sim.run(0.04)
        results.append([sim.data[probe] for probe in net.all_probes])
    assert {ready for ready, name in interpreted if name != "run"} == {True}
    for compiled, mixed in zip(*results, strict=True):
        assert np.any(compiled)
        np.testing.assert_array_equal(mixed, compiled)


def _noting(repeat, calls, is_ready):
    return lambda call: calls.append((is_ready, call._name)) or repeat(call)


def test_records_keep_their_fields_when_converted():
    old = np.array([(1.5, 2)], [("time", float), ("source", np.int32)])
    new = marks.converted(old, np.dtype([("source", int), ("extra", float), ("time", float)]))
    assert new.tolist() == [(2, 0.0, 1.5)]


def test_a_compiler_that_dies_without_a_word_is_reported(toy):
    (toy / "dying.py").write_text("import os; os._exit(7)")
    with pytest.raises(nengo.exceptions.BuildError, match="status 7"):
        Library("dying").wait()
