"""Keeps one participant's network at a time, and the last one that was used for the next call."""

import atexit
from collections.abc import Callable
from typing import Any, Self

from nengo_parsing.options import Options

_idle: list[tuple[Any, Any]] = []  # at most one parser, with what it was built from


class Seat:
    """Gives each participant a parser, and builds one only if none can be turned into theirs.

    ``build`` takes a participant's number, or None for the one network that has no noise.
    ``settings`` is all else that it depends on, or None if the parser is not to be kept.
    """

    def __init__(self, build: Callable[[int | None], Any], settings: Any) -> None:
        self._build, self._settings = build, settings
        self._number: int | None = None
        self._parser: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: type[BaseException] | None, *details: object) -> None:
        parser, self._parser = self._parser, None
        if parser is not None and self._settings is not None and error in (None, GeneratorExit):
            release()
            _idle.append(((self._settings, self._number), parser))
        elif parser is not None:
            parser.close()

    def parser_of(self, number: int | None) -> Any:
        """Return a participant's parser."""
        if self._parser is None and self._settings is not None:
            self._take_idle()
        is_kept = self._parser is not None and (
            number == self._number or (number and self._number and self._parser.become(number))
        )
        if not is_kept:
            if self._parser is not None:
                self._parser.close()
            self._parser = None  # so that two are never in memory
            self._parser = self._build(number)
        self._number = number
        return self._parser

    def _take_idle(self) -> None:
        while _idle:
            (settings, number), parser = _idle.pop()
            if settings == self._settings:
                self._number, self._parser = number, parser
            else:
                parser.close()


def settings_of(options: Options, *others: Any) -> Any:
    """Describe what a parser is built from, unless it has something that the user may change."""
    given = vars(options)
    return None if "weights" in given else (repr(sorted(given.items())), *others)


@atexit.register
def release() -> None:
    """Close the parser that is kept."""
    while _idle:
        _idle.pop()[1].close()
