"""Builds the parser's network from a user's files."""

from typing import Any

from nengo_parsing.cabot.cases import read_cases
from nengo_parsing.cabot.learning import Encoder, learn_preferences, with_learned_features
from nengo_parsing.cabot.network import CABot2
from nengo_parsing.cabot.wordnet import wordnet_or_notice
from nengo_parsing.cabot.words import needs_wordnet, read_entries, with_entries
from nengo_parsing.reading import PathLike


def load_network(
    lexicon: PathLike | None = None,
    wordnet: PathLike | None = None,
    train: PathLike | None = None,
    **options: Any,
) -> CABot2:
    """A `CABot2` with further words, or with learned preferences in place of the stored ones.

    Parameters
    ----------
    lexicon
        A table with the columns ``word``, ``category`` and, optionally, ``hypernyms``.
    wordnet
        Its folder. By default it is looked for if a word or the learning needs it.
    train
        Labelled attachment cases.
    **options
        For `CABot2`.
    """
    entries = [] if lexicon is None else read_entries(lexicon)
    cases = [] if train is None else read_cases(train, labelled=True)
    wanted = wordnet is not None or cases or any(map(needs_wordnet, entries))
    database = wordnet_or_notice(wordnet) if wanted else None
    words = with_entries(entries, database)
    if not cases:
        return CABot2(words, **options)
    encoder = Encoder(database)
    preferences = learn_preferences(cases, encoder)
    words = with_learned_features(words, encoder, preferences)
    return CABot2(words, preferences=preferences, **options)
