"""How far a corpus is from the exact frequencies of its grammar without semantics."""

from collections.abc import Mapping

import numpy as np

from nengo_parsing.bliss.exact import category_counts, neighbour_counts
from nengo_parsing.bliss.grammar import Grammar
from nengo_parsing.bliss.information import Distances, kl_distance
from nengo_parsing.bliss.words import plain

_MAX_CATEGORIES = 2000


def distances_from_grammar(
    grammar: Grammar, words: Mapping[str, int], pairs: Mapping[tuple[str, str], int]
) -> Distances | None:
    """Compare counts of words in lower case, with tags or without. None if any word is unknown."""
    if not words.keys() <= grammar.readings.keys() or len(grammar.categories) > _MAX_CATEGORIES:
        return None
    row = {word: number for number, word in enumerate(words)}
    chances = _chances(grammar, row)
    singles, doubles = category_counts(grammar), neighbour_counts(grammar)
    followed_by = chances @ doubles
    expected_words = dict(zip(words, chances @ singles, strict=True))
    expected_pairs = {(a, b): followed_by[row[a]] @ chances[row[b]] for a, b in pairs}
    return Distances(
        kl_distance(words, _with_rest(expected_words, singles.sum())),
        kl_distance(pairs, _with_rest(expected_pairs, doubles.sum())),
    )


def _chances(grammar: Grammar, row: dict[str, int]) -> np.ndarray:
    """The probability of each of the corpus's words in each category."""
    has_tags = any(plain(word) != word for word in row)
    chances = np.zeros((len(row), len(grammar.categories)))
    for column, category in enumerate(grammar.categories):
        for token, prior in zip(category.tokens, category.priors, strict=True):
            if (word := (token if has_tags else plain(token)).casefold()) in row:
                chances[row[word], column] += prior
    return chances


def _with_rest(expected: dict, total: float) -> dict:
    """Add one entry for all that the corpus lacks."""
    return {**expected, None: max(0.0, total - sum(expected.values()))}
