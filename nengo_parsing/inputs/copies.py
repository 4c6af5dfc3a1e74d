"""Files that travel as their contents: to another machine, or out of a pipe."""

import atexit
import functools
import hashlib
import os
import shutil
import tempfile
import threading
from dataclasses import dataclass, field
from pathlib import Path, PurePath

_UNPACKING = threading.Lock()


@dataclass(frozen=True, eq=False)
class FileCopy(os.PathLike[str]):
    """A file's bytes, or those of a folder's files, usable wherever a path is.

    It prints as the user's name for the file. It is written to a temporary folder only if
    something needs a real path.
    """

    name: str
    content: bytes | dict[str, bytes] = field(repr=False)
    encoding: str | None = None

    def __str__(self) -> str:
        return self.name

    def __fspath__(self) -> str:
        path = _temporary_folder() / self.digest / (PurePath(self.name).name.strip(".") or "copy")
        with _UNPACKING:
            if not path.exists():
                for name, content in self._files().items():
                    (path / name).parent.mkdir(parents=True, exist_ok=True)
                    (path / name).write_bytes(content)
        return str(path)

    @functools.cached_property
    def digest(self) -> str:
        """A hash of the contents, and of their encoding if one is named."""
        parts = [(name, hashlib.sha256(data).digest()) for name, data in self._files().items()]
        return hashlib.sha256(f"{parts}{self.encoding or ''}".encode()).hexdigest()[:24]

    def _files(self) -> dict[str, bytes]:
        return self.content if isinstance(self.content, dict) else {"": self.content}


@functools.cache
def _temporary_folder() -> Path:
    folder = tempfile.mkdtemp(prefix="nengo-parsing-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)
