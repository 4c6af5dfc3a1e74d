"""Choose a parser by name, and give it sentences."""

import dataclasses
import pkgutil
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

from nengo_parsing.backends import standalone
from nengo_parsing.errors import InputError, unknown
from nengo_parsing.inputs.typed import refuse_file_names
from nengo_parsing.options import Options
from nengo_parsing.parser import Parser
from nengo_parsing.results import ParseResult
from nengo_parsing.sweeps import Sweep

DEFAULT_MODEL = "cabot"
# Each --model and its `Parser` class, which is imported only when it is asked for.
MODELS = {
    "cabot": "nengo_parsing.cabot.parser:CABotParser",
    "cabot1": "nengo_parsing.binding.cabot1.parser:CABot1Parser",
    "phase": "nengo_parsing.phase.parser:PhaseParser",
    "reader": "nengo_parsing.reader.parser:Reader",
    "vsa": "nengo_parsing.vsa.parser:VSAParser",
}


def load_parser(model: str = DEFAULT_MODEL, **options: Any) -> Parser:
    """Build a parser once, to parse many sentences.

    Parameters
    ----------
    model : str
        ``cabot``, ``cabot1``, ``phase``, ``reader`` or ``vsa``.
    **options
        Those below. A model refuses one that it does not take.

    Other Parameters
    ----------------
    seed : int
        The seed of all that is random; 0 by default.
    backend : str
        ``event``, the default, or ``nengo``.
    lexicon, grammar, wordnet, train : path
        A table of further words, a ``.cfg`` file, WordNet's ``dict`` folder, and attachment cases
        (for ``vsa``, bracketed trees) to learn from. ``grammar`` may also be the grammar's text,
        or an `nltk.CFG`.
    encoding : str
        That of those files, if it is not UTF-8.
    weights : path
        For ``reader``: a file that `nengo_parsing.train` made.
    kill : float
        The share of the network's neurons, from 0 to 1, that never fire.
    jitter : float
        Each synapse's weight is multiplied by 1 + ``jitter`` · N(0, 1).
    published : bool
        For ``cabot`` and ``phase``: keep to the paper, even where it gives wrong answers.
    code : str
        For ``vsa``: the network that holds the tree, ``chart`` or ``distributed``.

    Examples
    --------
    >>> with nengo_parsing.load_parser("cabot") as parser:
    ...     parser.parse("I saw the boy.").meaning["verb"]
    'saw'
    """
    return build_parser(model, Options(**options))


def parse(
    sentence: str, model: str = DEFAULT_MODEL, *, as_text: bool = False, **options: Any
) -> ParseResult:
    """Parse one sentence with a network of spiking neurons.

    Parameters
    ----------
    sentence : str
        One that the model cannot parse gives ``ok=False`` and an ``error``, not an exception.
    as_text : bool
        Whether it is text even if a file has that name. Otherwise that is refused.
    model, **options
        As for `load_parser`, which is faster for many sentences.

    Examples
    --------
    >>> result = nengo_parsing.parse("Mary loves the boy", model="phase")
    >>> result.ok, result.meaning["verb"]
    (True, 'loves')
    """
    if not as_text:
        refuse_file_names([sentence], "parse each of its lines", "give as_text=True")
    with load_parser(model, **options) as parser:
        return parser.parse(sentence)


def parse_all(
    sentences: Iterable[str], model: str, options: Options, sweep: Sweep, keep_activity: bool
) -> Iterator[ParseResult]:
    """Yield the parse of each sentence, in order. Each worker builds the network once."""
    parser = parser_class(model, options)  # a wrong call is refused here, and not by a worker
    build = partial(build_parser, model, options if sweep.is_serial else parser.portable(options))
    return sweep.stream(build, partial(_parse, keep_activity or sweep.is_serial), sentences)


def _parse(keep_activity: bool, parser: Parser, sentence: str) -> ParseResult:
    result = parser.parse(sentence)
    return result if keep_activity else dataclasses.replace(result, spikes={}, draw=None)


def build_parser(model: str, options: Options) -> Parser:
    """Build a model's parser from `Options`."""
    with standalone():
        return parser_class(model, options).from_options(options)


def parser_class(model: str, options: Options) -> type[Parser]:
    """Return a model's class, or refuse a model or an option that does not exist."""
    if model not in MODELS:
        raise InputError(unknown("model", model, MODELS))
    parser: type[Parser] = pkgutil.resolve_name(MODELS[model])
    for name in options.given():
        if name not in ("seed", "backend", *parser.accepts):
            raise InputError(f"the model {model} takes no --{name}")
    return parser
