"""The command line: a thin layer over the Python calls."""

import errno
import importlib
import io
import os
import pkgutil
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, suppress
from typing import Annotated

import typer

from nengo_parsing.errors import InputError
from nengo_parsing.output import say
from nengo_parsing.output.terminal import PrintableStream
from nengo_parsing.version import __version__

_COMMANDS = "nengo_parsing.cli.commands"
_OUT_OF_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def module_names(package: str) -> list[str]:
    """List the public modules of a package, without importing them."""
    found = pkgutil.iter_modules(importlib.import_module(package).__path__)
    return sorted(module.name for module in found if not module.name.startswith("_"))


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        libraries = ", ".join(f"{name} {version(name)}" for name in ("nengo", "numba", "numpy"))
        python = sys.version.split()[0]
        print(f"nengo-parsing {__version__} (Python {python}, {libraries})")
        raise typer.Exit


def _common_options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Language in spiking neurons, on Nengo."""


def make_app() -> typer.Typer:
    """Build the application with all its commands."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(_common_options)
    for name in module_names(_COMMANDS):
        importlib.import_module(f"{_COMMANDS}.{name}").register(app)
    return app


def main() -> None:
    """Run the command line. Exit 0: done; 1: no parse or no agreement; 2: a wrong call or file."""
    from event_backend.notices import announce_compilation

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    announce_compilation(say)
    try:
        with _orderly_on_signals(), redirect_stderr(PrintableStream(sys.stderr)):
            try:
                make_app()(prog_name="nengo-parsing")
            finally:
                sys.stdout.flush()
    except InputError as error:
        say(f"nengo-parsing: {error}")
        sys.exit(2)
    except (BrokenPipeError, SystemExit) as stop:
        if not isinstance(stop.__context__ or stop, BrokenPipeError):  # Typer turns it into exit 1
            raise
        _abandon_output()  # its reader has all that it wants
    except OSError as error:
        if error.errno not in _OUT_OF_ROOM and error.filename is None:
            raise
        _abandon_output()
        place = error.filename or "cannot write the output"
        with suppress(OSError):
            say(f"nengo-parsing: {place}: {str(error.strerror).lower()}")
        sys.exit(2)
    except MemoryError:
        say("nengo-parsing: out of memory")
        sys.exit(2)


@contextmanager
def _orderly_on_signals() -> Iterator[None]:
    """Treat SIGTERM and SIGHUP as Ctrl-C, so that workers stop and finished work is kept."""
    received: list[int] = []

    def interrupt(number: int, frame: object) -> None:
        if not received:
            received.append(number)
            raise KeyboardInterrupt

    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    is_main = threading.current_thread() is threading.main_thread()
    numbers = [n for n in numbers if is_main and signal.getsignal(n) is signal.SIG_DFL]  # not nohup
    for number in numbers:
        signal.signal(number, interrupt)
    try:
        yield
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)
        if received:
            sys.exit(128 + received[0])


def _abandon_output() -> None:
    """Python would complain when it flushes standard output at exit."""
    with suppress(io.UnsupportedOperation):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
