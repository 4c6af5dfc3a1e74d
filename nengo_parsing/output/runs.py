"""The output of a long run, written as it comes, so that a second run can go on from there."""

import hashlib
import io
import json
import os
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, Self, TypeVar

from nengo_parsing.errors import InputError, printable, say
from nengo_parsing.inputs.copies import FileCopy
from nengo_parsing.inputs.text import PathLike
from nengo_parsing.output.files import is_stream, put_in_place, writing
from nengo_parsing.output.progress import track
from nengo_parsing.output.replacing import OutputKind, check_output
from nengo_parsing.output.terminal import show
from nengo_parsing.version import __version__

T = TypeVar("T")
FORMAT_VERSION = 1
_JOURNAL = OutputKind.beginning("the journal of a run", r'\{"format":\d+,"(release|job)"')


class RunOutput:
    """Writes one result after another to a file, or to standard output.

    Beside an unfinished file ``F`` stands a journal, ``F.resume``, with a line for each result.
    If there was an older ``F``, it stays until the end, and the results go to ``F.part``.

    Parameters
    ----------
    path
        The file, or None for standard output.
    kind, inputs
        The kind of file that the results make, and the run's inputs, for `check_output`.
    job
        All that the results depend on, as JSON data in which a file is a `FileCopy`.
    header
        Text that comes before the first result.
    is_data
        Whether the results are for a program to read, as in `show`.

    Attributes
    ----------
    finished
        The number of results written, with those of an earlier run of the same job.
    """

    def __init__(
        self,
        path: PathLike | None,
        kind: OutputKind,
        inputs: Iterable[PathLike | None] = (),
        job: Any = None,
        header: str = "",
        is_data: bool = False,
    ) -> None:
        self.finished = 0
        self._kind, self._inputs, self._is_data = kind, list(inputs), is_data
        self._path, self._header, self._end = path, header, 0
        self._files = ExitStack()
        self._data: io.FileIO | None = None
        self._journal: io.FileIO | None = None
        self._is_kept = path is not None and not is_stream(path)
        if path is not None and self._is_kept:
            self._job = _fingerprint(job)
            self._journal_path = Path(f"{os.fspath(path)}.resume")
            self._is_apart = os.path.exists(path) and os.path.getsize(path) > 0
            check_output(path, kind, self._inputs)
            check_output(self._journal_path, _JOURNAL, self._inputs)
            self._check_draft()

    def __enter__(self) -> Self:
        if self._is_kept and self._journal_path.exists():
            with writing(self._journal_path), ExitStack() as unless_resumed:
                unless_resumed.callback(self._files.close)
                self._resume()
                unless_resumed.pop_all()
        return self

    def __exit__(self, error: type[BaseException] | None, *details: object) -> None:
        with self._files:
            if not self._is_kept or self._data is None or self._path is None:
                return
            if error is None:
                self._files.close()
                with writing(self._path):
                    if self._is_apart:
                        put_in_place(self._draft, self._path)
                    self._journal_path.unlink()
            elif self.finished:
                with suppress(OSError):
                    self._data.truncate(self._end)
                say(f"{self._draft} has {self._results}. Run it again to go on.")
            else:
                self._draft.unlink(missing_ok=True)
                self._journal_path.unlink(missing_ok=True)

    def earlier_notes(self) -> Iterator[Any]:
        """Yield the note of each result that an earlier run wrote."""
        if self._is_kept and self.finished:
            with open(self._journal_path, "rb") as journal:
                next(journal)
                yield from (json.loads(line)[2] for line in journal)

    def track(self, results: Iterable[T], label: str, total: int | None) -> Iterable[T]:
        """Show progress over the results that are still to come."""
        return (
            track(results, label, total, self.finished, bool(self._path)) if total != 1 else results
        )

    def write(self, text: str, note: Any = None) -> None:
        """Write one result. ``note`` is JSON data that a later run needs for its summary."""
        text = text if self.finished else self._header + text
        if self._path is None:
            show(text, "", self._is_data)
        else:
            with writing(self._path):
                data = self._data or self._begin()
                text = printable(text) if data.isatty() else text
                content = text.encode(errors="backslashreplace")
                _write_all(data, content)
                if self._journal is not None:
                    _write_line(self._journal, [len(content), zlib.crc32(content), note])
            self._end += len(content)
        self.finished += 1

    @property
    def _results(self) -> str:
        return f"{self.finished:,} result" + "s" * (self.finished != 1)

    @property
    def _draft(self) -> Path:
        assert self._path is not None
        return Path(os.path.realpath(self._path) + ".part" if self._is_apart else self._path)

    def _check_draft(self) -> None:
        if self._is_apart:
            check_output(self._draft, self._kind, self._inputs)

    def _begin(self) -> io.FileIO:
        assert self._path is not None
        if not self._is_kept:
            self._data = self._files.enter_context(io.FileIO(self._path, "a"))
            return self._data
        journal = self._locked_journal()
        journal.truncate(0)
        if self._is_apart:
            self._draft.unlink(missing_ok=True)  # it may be a link to an earlier result
        self._data = self._files.enter_context(io.FileIO(self._draft, "w"))
        head = {"release": __version__, "job": self._job, "apart": self._is_apart}
        _write_line(journal, {"format": FORMAT_VERSION, **head})
        return self._data

    def _resume(self) -> None:
        """Keep the results that the journal lists and that the file still has unchanged."""
        journal = self._locked_journal()
        with open(self._journal_path, "rb") as lines:
            try:
                head = json.loads(next(lines))
                version = head["format"]
                if version == FORMAT_VERSION:
                    job, was_apart = head["job"], head["apart"]
            except (StopIteration, ValueError, KeyError, TypeError):
                say(f"{self._journal_path} is damaged, so the run starts again")
                return
            way_out = f"delete {self._journal_path} to start again, or give another --out"
            if version != FORMAT_VERSION:
                cause = f"has format {version}; this release reads format {FORMAT_VERSION}"
                raise InputError(f"{self._journal_path} {cause}; {way_out}")
            is_apart, self._is_apart = self._is_apart, was_apart
            if not self._draft.exists():
                self._is_apart = is_apart
                return
            self._check_draft()
            if (release := head.get("release", "0.1.0")) != __version__:
                raise InputError(
                    f"{self._draft} keeps the results of an unfinished run of release {release}, "
                    f"to which {__version__} adds none; finish it with {release}, {way_out}"
                )
            if job != self._job:
                cause = "holds an unfinished run with other input or options"
                raise InputError(f"{self._draft} {cause}; {way_out}")
            kept = lines.tell()
            with open(self._draft, "rb") as data, suppress(ValueError, TypeError):
                for line in lines:
                    size, checksum, _ = json.loads(line)
                    if not line.endswith(b"\n") or zlib.crc32(data.read(size)) != checksum:
                        break
                    kept, self._end = kept + len(line), self._end + size
                    self.finished += 1
        journal.truncate(kept)
        self._data = self._files.enter_context(io.FileIO(self._draft, "a"))
        self._data.truncate(self._end)
        say(f"Going on after the {self._results} in {self._draft}.")

    def _locked_journal(self) -> io.FileIO:
        if self._journal is None:
            self._journal = self._files.enter_context(io.FileIO(self._journal_path, "a"))
            try:
                import fcntl

                fcntl.flock(self._journal, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(f"another run is writing {self._path}") from None
            except (ImportError, OSError):  # Windows, and file systems that have no locks
                pass
        return self._journal


def _fingerprint(job: Any) -> str:
    def plain(value: Any) -> Any:
        return (
            value.digest if isinstance(value, FileCopy) else getattr(value, "__dict__", str(value))
        )

    return hashlib.sha256(json.dumps([__version__, job], default=plain).encode()).hexdigest()


def _write_line(file: io.FileIO, record: Any) -> None:
    _write_all(file, json.dumps(record, separators=(",", ":")).encode() + b"\n")


def _write_all(file: io.FileIO, content: bytes) -> None:
    while content:
        content = content[file.write(content) :]
