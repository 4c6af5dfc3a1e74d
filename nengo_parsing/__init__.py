"""Published models of language in spiking neurons, as Nengo networks."""

import sys
from typing import Any

from nengo_parsing.errors import InputError
from nengo_parsing.inputs import lexicons
from nengo_parsing.parser import Parser
from nengo_parsing.parsing import load_parser, parse
from nengo_parsing.reading_times import Reading, read
from nengo_parsing.results import ParseResult
from nengo_parsing.sweeps import Sweep
from nengo_parsing.version import __version__ as __version__
from nengo_parsing.word_times import TimedSentence, TimedWord

__all__ = [
    "InputError",
    "ParseResult",
    "Parser",
    "Reading",
    "Sweep",
    "TimedSentence",
    "TimedWord",
    "load_parser",
    "parse",
    "read",
    "train",
]

sys.modules["nengo_parsing.lexicon"] = lexicons  # as pickled simulators name it


def __getattr__(name: str) -> Any:
    """Import the trainer only when it is asked for, since it needs Numba and Nengo."""
    if name != "train":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from nengo_parsing.reader.training.run import train

    return train
