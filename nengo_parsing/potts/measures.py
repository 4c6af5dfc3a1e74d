"""Statistics of what a network said, each beside its shuffled control.

They judge the words afterwards. Nothing here reaches the network or its read-out.
"""

import functools
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from nengo_parsing import bliss
from nengo_parsing.potts.fluent import find_contexts
from nengo_parsing.potts.network import END
from nengo_parsing.potts.readout import SAMPLE_EVERY, Retrieval, Trace
from nengo_parsing.potts.semantic import joint_probabilities, meanings_of
from nengo_parsing.potts.speech import Speech
from nengo_parsing.potts.syntactic import LEXICAL_CATEGORIES, lexical_categories
from nengo_parsing.potts.vocabulary import vocabulary


class Measure(NamedTuple):
    """A mean over so many ``cases``, and its exact expectation if the words were shuffled."""

    value: float
    shuffled: float
    cases: int


@functools.cache
def allowed_words() -> np.ndarray:
    """Whether word ν can come next after word μ inside a BLISS sentence: ``[μ, ν]``."""
    words, contexts = vocabulary(), find_contexts(bliss.load_grammar().file)
    spoken = np.zeros((len(contexts.categories), len(words)))
    for context, category in enumerate(contexts.categories):
        spoken[context, words.members.get(category, [])] = 1
    return spoken.T @ contexts.transitions @ spoken > 0


def allowed_categories() -> np.ndarray:
    """`allowed_words` for lexical categories, which is how the thesis judges a sequence.

    No category may follow itself, although "the sweet" and "don't go" do in Table 3.1's terms.
    """
    member = np.eye(len(LEXICAL_CATEGORIES))[lexical_categories()]
    return (member.T @ allowed_words() @ member > 0) & ~np.eye(len(member.T), dtype=bool)


def function_words() -> list[str]:
    """The function words as they are printed."""
    return [vocabulary().spellings[word] for word in vocabulary().of_class("fwd")]


def numbers(speech: Speech) -> np.ndarray:
    """The number of each word spoken, or -1 for a full stop. Homographs count as one word."""
    find = vocabulary().number
    return np.array([-1 if word.word == END else find(word.word) for word in speech.words], int)


def transitions(sequences: Sequence[np.ndarray], score: np.ndarray) -> Measure:
    """Average ``score[before, after]`` over neighbours, and over any two places of a sequence.

    Both leave out a pattern after itself: latching hardly makes that, and shuffling often would.
    """
    value = shuffled = count = 0
    for sequence in sequences:
        differ = np.not_equal.outer(sequence, sequence)
        if differ.any():
            pairs = score[np.ix_(sequence, sequence)] * differ
            value += np.trace(pairs, 1)
            shuffled += np.trace(differ, 1) * pairs[differ].mean()
            count += int(np.trace(differ, 1))
    return _measure(value, shuffled, count)


def matches(
    runs: Sequence[tuple[list[Retrieval], Trace]], categories: np.ndarray, lag: float | None
) -> Measure:
    """Measure the share of words whose lexical category led the syntactic sub-network meanwhile.

    With a ``lag``, the syntax is taken that many seconds before the word took the lead.
    The first word of a run is left out, because the cue put it into both sub-networks.
    """
    value = shuffled = count = 0.0
    for (_, *found), syntax in (run for run in runs if len(run[0]) > 1):
        if lag is None:
            active = [syntax.overlaps[each.start : each.stop].sum(axis=0) for each in found]
        else:
            active = [syntax.overlaps[max(f.start - round(lag / SAMPLE_EVERY), 0)] for f in found]
        same = np.equal.outer(categories[[f.pattern for f in found]], np.argmax(active, axis=1))
        value, shuffled = value + np.trace(same), shuffled + same.sum() / len(same)
        count += len(same)
    return _measure(value, shuffled, int(count))


def noun_partners(speeches: Sequence[Speech]) -> tuple[Measure, np.ndarray]:
    """For each noun next to a verb or adjective, its share of that word's nouns in the corpus.

    Any noun at random gets 1/18. The control pairs the same words anew. Also returns the shares.
    """
    words, nouns = vocabulary(), meanings_of("nsg").tolist()
    partners = set(meanings_of("vpl", "adj").tolist())
    table = joint_probabilities(np.arange(len(words.stems)), np.array(nouns))
    pairs = []
    for speech in speeches:
        said = [words.meanings[n] if n >= 0 else -1 for n in numbers(speech)]
        for one, other in [*pairwise(said), *pairwise(said[::-1])]:
            if one in partners and other in nouns:
                pairs.append((one, nouns.index(other)))
    if not pairs:
        return _measure(0, 0, 0), np.zeros(0)
    shares = table[np.ix_(*np.transpose(pairs))]
    return _measure(np.trace(shares), shares.sum() / len(pairs), len(pairs)), shares.diagonal()


def grammatical(sentences: Sequence[str]) -> float:
    """Return the share of sentences that the chart parser finds in BLISS; 0 if there are none."""
    grammar = bliss.load_grammar()
    return sum(bool(text) and grammar.accepts(text) for text in sentences) / max(len(sentences), 1)


def _measure(value: float, shuffled: float, count: int) -> Measure:
    if not count:
        return Measure(np.nan, np.nan, 0)
    return Measure(float(value / count), float(shuffled / count), count)
