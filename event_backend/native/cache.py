"""Where compiled kernels are kept, under a key made from all that they depend on."""

import functools
import hashlib
import importlib.util
import os
import pickle
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

_OURS = r"(?:event_backend|custom_neurons|nengo_parsing)[\w.]*"
_IMPORT = re.compile(rf"^ *(?:import ({_OURS})|from ({_OURS}) import (\([^)]*|.*))", re.MULTILINE)
_VERSIONS_KEPT = 6  # of one library, for a folder that installations or processors share
_DIGEST_SIZE = hashlib.sha256().digest_size
# Numba's variables that change the code it makes, besides those of `target_processor`.
_CODE_SETTINGS = (
    "BOUNDSCHECK",
    "DEBUG",
    "DEBUGINFO",
    "DEBUG_JIT",
    "DEBUG_NRT",
    "DISABLE_INTEL_SVML",
    "ENABLE_PROFILING",
    "EXTEND_VARIABLE_LIFETIMES",
    "LLVM_REFPRUNE_FLAGS",
    "LLVM_REFPRUNE_PASS",
    "LOOP_VECTORIZE",
    "SLP_VECTORIZE",
)


class Compiled(NamedTuple):
    """A module's kernels.

    Attributes
    ----------
    code
        An object file.
    arguments
        For each entry, its arguments: ``int``, ``float``, an array's dtype, or a tuple of those.
    needs
        The functions of the C library that the code calls.
    """

    code: bytes
    arguments: dict[str, tuple]
    needs: list[str]


@functools.cache
def source_digest(module: str) -> str:
    """Hash a module's source, and that of all our modules that it imports, however indirectly."""
    sources: dict[str, str] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name not in sources:
            sources[name] = _source(name)
            for plain, package, names in _IMPORT.findall(sources[name]):
                waiting += [plain or package]
                waiting += [f"{package}.{part}" for part in re.findall(r"\b[a-z_]\w*", names)]
    return hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()


@functools.cache
def _source(module: str) -> str:
    """Read a module without importing it. A name that is no module has no source."""
    top, *parts = module.split(".")
    stem = _home(top).joinpath(*parts)
    for path in (stem.with_suffix(".py"), stem / "__init__.py"):
        with suppress(OSError):
            return path.read_text(encoding="utf-8")
    return ""


@functools.cache
def _home(package: str) -> Path:
    origin = None
    with suppress(ValueError):  # a script has no specification
        origin = getattr(importlib.util.find_spec(package), "origin", None)
    path = Path(origin or package)
    return path.parent if path.name == "__init__.py" else path.with_suffix("")


def target_processor() -> tuple[str, str]:
    """Return the processor to compile for, and its features. Numba's variables override them."""
    import llvmlite.binding as llvm

    name, features = os.environ.get("NUMBA_CPU_NAME"), ""
    if not name:
        name = llvm.get_host_cpu_name()
        with suppress(RuntimeError):  # LLVM cannot tell on every system
            features = llvm.get_host_cpu_features().flatten()
    features = os.environ.get("NUMBA_CPU_FEATURES", features)
    if os.environ.get("NUMBA_ENABLE_AVX") == "0":  # LLVM then drops all that builds on AVX
        features = f"{features},-avx".lstrip(",")
    return name, features


def code_settings() -> tuple[str | None, ...]:
    """Return the values of the variables that change Numba's code for a given processor."""
    return tuple(os.environ.get(f"NUMBA_{name}") for name in _CODE_SETTINGS)


def file_name(module: str) -> str:
    """Name the file of a module's kernels after the sources, the compiler and the processor."""
    import llvmlite.binding as llvm

    ingredients = (
        source_digest(module),
        source_digest("event_backend.native.compiler"),
        _source("numba._version"),
        _source("numpy.version"),
        llvm.llvm_version_info,
        llvm.get_process_triple(),
        target_processor(),
        code_settings(),
    )
    return f"{module}-{hashlib.sha256(repr(ingredients).encode()).hexdigest()[:32]}.kernels"


def _folders() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
        return
    yield Path(__file__).parent / "__pycache__"
    from platformdirs import user_cache_path

    yield user_cache_path("nengo-parsing") / "kernels"


def packed(compiled: Compiled) -> bytes:
    """Return the content of a file, which begins with its checksum."""
    content = pickle.dumps(tuple(compiled))
    return hashlib.sha256(content).digest() + content


def unpacked(stored: bytes) -> Compiled | None:
    """Undo `packed`, or return None for a damaged file."""
    digest, content = stored[:_DIGEST_SIZE], stored[_DIGEST_SIZE:]
    return Compiled(*pickle.loads(content)) if hashlib.sha256(content).digest() == digest else None


def read(name: str) -> Compiled | None:
    """Return the kernels of this file name, if a folder has them whole."""
    for folder in _folders():
        with suppress(OSError):
            if compiled := unpacked((folder / name).read_bytes()):
                return compiled
    return None


def write(name: str, compiled: Compiled) -> None:
    """Store kernels in the first folder that takes them. If none does, they are not stored."""
    for folder in _folders():
        partial = folder / f"{name}.{os.getpid()}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(packed(compiled))
            partial.replace(folder / name)
        except OSError:
            with suppress(OSError):
                partial.unlink()
            continue
        with suppress(OSError):
            versions = folder.glob(f"{name.split('-')[0]}-*.kernels")
            for old in sorted(versions, key=os.path.getmtime)[:-_VERSIONS_KEPT]:
                old.unlink()
                old.with_suffix(".lock").unlink(missing_ok=True)
        return


@contextmanager
def turn_to_compile(name: str, patience: float) -> Iterator[bool]:
    """Wait up to ``patience`` seconds while another process compiles. Yield whether none does."""
    from filelock import FileLock, Timeout  # slow to import, and seldom needed

    with ExitStack() as held:
        is_free = True
        for folder in _folders():
            path = (folder / name).with_suffix(".lock")
            try:
                folder.mkdir(parents=True, exist_ok=True)
                # A soft lock would outlive a compiler that was killed.
                lock = FileLock(path, patience, thread_local=False, fallback_to_soft=False)
                held.enter_context(lock)
            except Timeout:
                is_free = False
            except OSError:  # a folder that is read-only, or a file system without locks
                continue
            break
        yield is_free
