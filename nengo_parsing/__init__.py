"""Published models of language in spiking neurons, as Nengo networks."""

import importlib
import sys
from typing import Any

from nengo_parsing.errors import InputError
from nengo_parsing.inputs import lexicons
from nengo_parsing.parser import Parser
from nengo_parsing.parsing import load_parser, parse
from nengo_parsing.questions import Answer, Answers, ask
from nengo_parsing.reading_times import Reading, read
from nengo_parsing.results import ParseResult
from nengo_parsing.sweeps import Sweep
from nengo_parsing.version import __version__ as __version__
from nengo_parsing.word_times import TimedSentence, TimedWord

__all__ = [
    "Answer",
    "Answers",
    "InputError",
    "ParseResult",
    "Parser",
    "Reading",
    "Sweep",
    "TimedSentence",
    "TimedWord",
    "ask",
    "label",
    "load_parser",
    "parse",
    "read",
    "train",
]
_LAZY = {"label": "reader.training.labelling", "train": "reader.training.run"}

sys.modules["nengo_parsing.lexicon"] = lexicons  # as pickled simulators name it


def __getattr__(name: str) -> Any:
    """Import the trainers only when they are asked for, since they need Numba and Nengo."""
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_LAZY[name]}"), name)
