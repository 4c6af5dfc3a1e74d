"""The options that a parser is built from.

A model declares its own in an ``options.toml`` in its folder. They are data because ``--help``
lists them, and to import a model is to import Nengo.
"""

import functools
import math
import os
import tomllib
from numbers import Integral, Real
from pathlib import Path
from typing import Any, NamedTuple

from nengo_parsing.errors import InputError, unknown
from nengo_parsing.inputs.grammars import is_grammar_text
from nengo_parsing.inputs.text import PathLike, encoded


class Option(NamedTuple):
    """A line of an ``options.toml``: a keyword of `load_parser`, and a flag of the commands.

    ``kind`` is ``text file``, ``file``, ``folder``, ``name``, ``names``, ``number`` or ``switch``.
    Models that declare
    the same name share the flag, so they give it the same kind.
    """

    kind: str
    help: str

    @property
    def default(self) -> Any:
        return False if self.kind == "switch" else None


@functools.cache
def declarations() -> dict[str, dict[str, Option]]:
    """Return for each option's name the models that declare it, by their folders' names."""
    found: dict[str, dict[str, Option]] = {}
    for path in sorted(Path(__file__).parent.rglob("options.toml"), key=lambda p: p.parent.name):
        for name, fields in tomllib.loads(path.read_text("utf-8")).items():
            found.setdefault(name, {})[path.parent.name] = Option(**fields)
    return found


def declared_by(model: str) -> list[str]:
    """List the names in a model's ``options.toml``."""
    return [name for name, models in declarations().items() if model in models]


def declaration(name: str) -> Option:
    """Return an option as the first of its models declares it."""
    return next(iter(declarations()[name].values()))


class Options:
    """The settings that a parser is built from, as attributes. `load_parser` describes them.

    ``own`` are those that a model declares. One that was not given reads as its default.
    ``encoding`` goes with each of their text files.
    """

    seed: int
    backend: str
    kill: float
    jitter: float

    def __init__(
        self,
        seed: int = 0,
        backend: str = "event",
        kill: float = 0.0,
        jitter: float = 0.0,
        encoding: str | None = None,
        **own: Any,
    ) -> None:
        if not (isinstance(seed, Integral) and 0 <= seed < 2**31):
            raise InputError(f"the seed must be between 0 and {2**31 - 1}, not {seed!r}")
        if not (isinstance(kill, Real) and 0 <= kill <= 1):
            raise InputError(f"kill is a share between 0 and 1, such as 0.1, not {kill!r}")
        if not (isinstance(jitter, Real) and 0 <= jitter < math.inf):
            raise InputError(f"jitter is a share of 0 or more, such as 0.1, not {jitter!r}")
        self.seed, self.backend, self.kill, self.jitter = seed, str(backend), kill, jitter
        for name, value in sorted(own.items()):
            if name not in declarations():
                raise TypeError(unknown("option", name, [*vars(self), *declarations()]))
            if value not in (declaration(name).default, [], ()):
                is_text = declaration(name).kind == "text file" and not is_grammar_text(value)
                setattr(self, name, encoded(value, encoding) if is_text else value)

    def __getattr__(self, name: str) -> Any:
        if name not in declarations():
            raise AttributeError(f"no model declares an option {name!r}")
        return declaration(name).default

    def given(self) -> list[str]:
        """List the options that differ from their defaults."""
        defaults = Options()
        return [name for name, value in vars(self).items() if value != getattr(defaults, name)]

    def files(self) -> dict[str, PathLike]:
        """Return the options that name a file, and are not the weights or the grammar itself."""
        return {
            name: value
            for name, value in vars(self).items()
            if name in declarations() and declaration(name).kind in ("text file", "file")
            if isinstance(value, str | os.PathLike) and not is_grammar_text(value)
        }

    def replace(self, **changes: Any) -> "Options":
        """Return a copy with some options changed."""
        return Options(**vars(self) | changes)
