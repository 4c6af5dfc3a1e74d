"""Groups of flags that commands share. A command gets each group as one dictionary."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from nengo_parsing.cli.options import Backend, BackendName, Encoding, FileKind, Seed
from nengo_parsing.options import declaration, declarations, declared_by

Command = Callable[..., None]
# For each kind of a model's option: its type, and what --help shows after the flag.
_KINDS = {
    "text file": (Path | None, "F"),
    "file": (Path | None, "F"),
    "folder": (Path | None, "DIR"),
    "name": (str | None, "NAME"),
    "names": (list[str] | None, "NAME"),
    "number": (float | None, "N"),
    "switch": (bool, None),
}


def _flag(
    name: str, kind: Any, default: Any, metavar: str | None = None, help: str = ""
) -> inspect.Parameter:
    if help:
        option = typer.Option(f"--{name.replace('_', '-')}", metavar=metavar, help=help)
        kind = Annotated[kind, option]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=kind)


def _model_flag(name: str) -> inspect.Parameter:
    models_by_help: dict[str, list[str]] = {}
    for model, option in declarations()[name].items():
        models_by_help.setdefault(option.help, []).append(model)
    help = " ".join(f"{text} ({', '.join(models)})." for text, models in models_by_help.items())
    kind, metavar = _KINDS[declaration(name).kind]
    return _flag(name, kind, declaration(name).default, metavar, help)


# The fields of `Layout`.
INPUT = [
    _flag("kind", FileKind, None),
    _flag("lines", bool, False, None, "Each line or row is one sentence."),
    _flag("column", str | None, None, "NAME,...", "A table's columns of text."),
    _flag("marks", str | None, None, "CHARS", "The marks of regions. [default: | in a table]"),
    _flag("sheet", str | None, None, "NAME", "A workbook's sheet."),
    _flag("encoding", Encoding, None),
]
# The keywords of `Options`.
_SHARED = [
    _flag("kill", float, 0.0, "SHARE", "This share of the neurons, 0 to 1, never fire."),
    _flag("jitter", float, 0.0, "SHARE", "Multiply each weight by 1 + SHARE * N(0, 1)."),
    _flag("seed", Seed, 0),
    _flag("backend", Backend, BackendName.event),
]
MODEL = [*map(_model_flag, declarations()), *_SHARED]
READER = [*(_model_flag(name) for name in declared_by("reader") if name != "rate"), *_SHARED]


def with_flags(command: Command, **groups: list[inspect.Parameter]) -> Command:
    """Show Typer a group's flags in place of the command's parameter of that name."""

    @functools.wraps(command)
    def gather(**values: Any) -> None:
        for name, flags in groups.items():
            values[name] = {flag.name: values.pop(flag.name) for flag in flags}
        command(**values)

    own = inspect.signature(command).parameters
    flags = [flag for name, parameter in own.items() for flag in groups.get(name, [parameter])]
    gather.__signature__ = inspect.Signature(flags)  # type: ignore[attr-defined]
    return gather
