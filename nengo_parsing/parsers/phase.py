"""``--model phase``: Makino's phase-coded parser."""

from nengo_parsing.errors import InputError
from nengo_parsing.lexicon import read_lexicon
from nengo_parsing.output import say
from nengo_parsing.parsers import Options
from nengo_parsing.phase import PhaseParser, Vocabulary
from nengo_parsing.reading import PathLike, file_error

ACCEPTS = ("lexicon",)


def build(options: Options) -> PhaseParser:
    """Build the parser, training it if the cache has no weights for this seed and lexicon."""
    vocabulary = Vocabulary() if options.lexicon is None else _with_lexicon(options.lexicon)
    return PhaseParser(vocabulary, options.seed, backend=options.backend)


def _with_lexicon(path: PathLike) -> Vocabulary:
    entries = read_lexicon(path)
    try:
        vocabulary = Vocabulary(entries)
    except InputError as error:
        raise file_error(path, str(error)) from None
    if skipped := vocabulary.skipped:
        listed = ", ".join(f"{entry.word} ({entry.category})" for entry in skipped[:5])
        more = f" and {len(skipped) - 5} more" if len(skipped) > 5 else ""
        say(
            f"{path}: left out {listed}{more}; the phase model has no adjectives or prepositions, "
            "and one category for each word"
        )
    return vocabulary
