"""The base class of every parser."""

import functools
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from types import FunctionType
from typing import Any, ClassVar, Self

import numpy as np

from nengo_parsing.backends import standalone
from nengo_parsing.errors import InputError
from nengo_parsing.inputs.text import copy_of
from nengo_parsing.options import Options
from nengo_parsing.results import ParseResult
from nengo_parsing.word_times import TimedSentence, check_words, time_words

_LOCK = "_turn_lock"


def _in_turn(method: Callable[..., Any]) -> Callable[..., Any]:
    """Let one thread at a time into a parser, whose network holds one sentence."""

    @functools.wraps(method)
    def guarded(self: "Parser", *arguments: Any, **keywords: Any) -> Any:
        # Made here, since neither a subclass nor unpickling calls an __init__ of the base class.
        with vars(self).setdefault(_LOCK, threading.RLock()):
            return method(self, *arguments, **keywords)

    return guarded


class Parser(ABC):
    """A network on a simulator, built once, that parses one sentence after another.

    Use it in a ``with`` block, or call `close`. It is a model of its own: one that is made inside
    ``with nengo.Network():`` neither joins that network nor takes its defaults. Threads that
    share a parser take turns: each call of a public method waits until the one before has ended.

    A subclass writes `from_options`, `parse` and `close`, and has a line in
    ``nengo_parsing.parsing.MODELS``.

    Attributes
    ----------
    accepts : tuple of str
        The options that the model takes besides ``seed`` and ``backend``. Others are refused.
    gives_trees : bool
        Whether what it reads has a dependency tree, as a `nengo_parsing.reader.ReadSentence`.
    keeps_context : bool
        Whether its ``read_words`` takes ``goes_on``, to read a sentence after the last.
    is_reusable : bool
        Whether `read` keeps the last one for its next call.
    is_self_paced : bool
        Whether the network asks for each word. If not, its times are those of the stimulus.
    participants_differ : bool
        Whether they do so with no damage.
    failure : str
        What is said of sentences that are not ``ok``.

    Examples
    --------
    >>> with nengo_parsing.load_parser("cabot") as parser:
    ...     [result.ok for result in parser.parse_all(["Turn left.", "The the."])]
    [True, False]
    """

    accepts: ClassVar[tuple[str, ...]] = ()
    gives_trees: ClassVar[bool] = False
    keeps_context: ClassVar[bool] = False
    is_reusable: ClassVar[bool] = False
    is_self_paced: ClassVar[bool] = True
    participants_differ: ClassVar[bool] = True
    failure: ClassVar[str] = "had no parse"

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if "__init__" in vars(cls):
            cls.__init__ = standalone()(cls.__init__)  # type: ignore[method-assign]
        for name, method in list(vars(cls).items()):
            if isinstance(method, FunctionType) and not name.startswith("_"):
                setattr(cls, name, _in_turn(method))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != _LOCK}

    @classmethod
    @abstractmethod
    def from_options(cls, options: Options) -> "Parser":
        """Build the parser that `nengo_parsing.load_parser` returns for these options."""

    @classmethod
    def for_reading(cls, options: Options, participant: int | None, count_spikes: bool) -> "Parser":
        """Build the parser of a participant in `read`, who by default differs in the seed.

        Without ``count_spikes``, a model for which that is slow need not count them.
        """
        if participant is not None:
            seed = np.random.default_rng([options.seed, participant]).integers(2**31)
            options = options.replace(seed=int(seed))
        return cls.from_options(options)

    def become(self, participant: int) -> bool:
        """Turn into another participant, if that needs no new network. Tell whether it did."""
        return False

    @classmethod
    def preload(cls, options: Options) -> Options:
        """Return the options with what all participants share read from its file, once."""
        return options

    @classmethod
    def tokenizer(cls, options: Options) -> Any:
        """Return what cuts text into sentences for a ``read_sentence``, if the model has both."""
        return None

    @classmethod
    def portable(cls, options: Options) -> Options:
        """Return the options with each file's contents in place of its path, for a worker."""
        return options.replace(**{name: copy_of(path) for name, path in options.files().items()})

    @abstractmethod
    def parse(self, sentence: str) -> ParseResult:
        """Parse a sentence from a fresh state. A bad sentence gives ``ok=False``, not an error."""

    def parse_all(self, sentences: Iterable[str]) -> list[ParseResult]:
        """Parse each of the sentences from a fresh state, and return the results in order."""
        if isinstance(sentences, str):
            raise InputError("parse_all takes a list of sentences; for one sentence, call parse")
        return [self.parse(sentence) for sentence in sentences]

    def read_words(self, words: Sequence[str]) -> TimedSentence:
        """Read one sentence, given as the words or chunks that are displayed one at a time."""
        check_words(words)
        return time_words(self.parse(" ".join(words)), words)

    @abstractmethod
    def close(self) -> None:
        """Release the simulator."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
