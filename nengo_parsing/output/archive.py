"""The one format of stored networks: a NumPy ``.npz`` archive with a JSON header and no pickle."""

import io
import json
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

import numpy as np

from nengo_parsing.errors import InputError
from nengo_parsing.inputs.text import PathLike, file_error, read_bytes
from nengo_parsing.output.files import atomic_write
from nengo_parsing.output.replacing import OutputKind, check_output, sample

Arrays = Mapping[str, np.ndarray]
MAX_BYTES = 2**29  # packed or unpacked
_FIRST_NAME_END = 40  # bytes into a zip file
_DAMAGE = (
    *(ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RuntimeError),
    *(OSError, EOFError, MemoryError, zipfile.BadZipFile, zlib.error),
)


def write_archive(path: PathLike, header: Any, arrays: Arrays, compress: bool = True) -> None:
    """Write JSON data and arrays, atomically."""
    save = np.savez_compressed if compress else np.savez
    text = np.frombuffer(json.dumps(header).encode(), np.uint8)
    with atomic_write(path) as stream:
        save(stream, allow_pickle=False, header=text, **arrays)


@contextmanager
def read_archive(path: PathLike, what: str, limit: int = MAX_BYTES) -> Iterator[tuple[Any, Arrays]]:
    """Yield the header and the arrays. An error in the block counts as damage to the file."""
    content = read_bytes(path, limit)
    try:
        if not content.startswith(b"PK"):
            raise InputError(f"not {what}")
        with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
            if sum(member.file_size for member in arrays.zip.infolist()) > limit:
                raise InputError(f"it unpacks to more than the limit of {limit >> 20:,} MiB")
            if "header" not in arrays:
                raise InputError(f"not {what}")
            yield json.loads(arrays["header"].tobytes()), arrays
    except InputError as error:
        raise file_error(path, str(error)) from None
    except _DAMAGE as error:
        raise file_error(path, f"damaged ({error}); copy or make it again") from None


class Format(NamedTuple):
    """A kind of archive whose header has its ``name`` and ``version``. Errors call it ``what``."""

    name: str
    version: int
    what: str

    @property
    def kind(self) -> OutputKind:
        """What `check_output` lets a file of this kind replace."""
        return OutputKind(self.what.partition(";")[0], self._recognises)

    def _recognises(self, path: PathLike) -> bool:
        if not zipfile.is_zipfile(path):  # one of ours that was cut short, or no archive
            return sample(path).startswith("PK") and "header.npy" in sample(path)[:_FIRST_NAME_END]
        with suppress(InputError), self.read(path):
            return True
        return False

    def write(self, path: PathLike, header: dict[str, Any], arrays: Arrays) -> None:
        """Write a file of this kind, but not over one of another."""
        check_output(path, self.kind)
        write_archive(path, {"format": self.name, "version": self.version, **header}, arrays)

    @contextmanager
    def read(self, path: PathLike) -> Iterator[tuple[dict[str, Any], Arrays]]:
        """Like `read_archive`, but refuse a file of another kind or of a newer version."""
        with read_archive(path, self.what) as (header, arrays):
            if not isinstance(header, dict) or header.get("format") != self.name:
                raise InputError(f"not {self.what}")
            if header["version"] > self.version:
                raise InputError(
                    f"its format is version {header['version']}, newer than the {self.version} "
                    "that this release reads; upgrade nengo-parsing"
                )
            yield header, arrays
