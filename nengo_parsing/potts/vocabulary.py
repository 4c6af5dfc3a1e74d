"""What patterns are made from: the 149 words, their counts in a corpus, and competing factors.

The factors are the generating algorithm of section 3.3.1 of the thesis.
"""

import functools
from dataclasses import dataclass

import numpy as np

from nengo_parsing import bliss
from nengo_parsing.errors import InputError, unknown
from nengo_parsing.output.cache import cached_arrays

N_STATES = 7
SPARSITY = 0.25
CLASSES = ("nsg", "npl", "vsg", "vpl", "adj", "psg", "ppl", "fwd")
_CORPUS_SENTENCES = 200_000
_CLASS_OF_KIND = {"noun": "n", "verb": "v", "name": "p"}
# The grammar's tags on these tell apart uses of one word. The other three tags mark other words.
_SAME_WORD = {"the#P": "the", "in#V": "in", "with#V": "with"}


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """The words of section 3.3.

    Attributes
    ----------
    tokens
        Each word, with a tag where two are spelled alike: ``deer#s``, ``sheep#s``, ``that#C``.
    classes
        Each word's class in Fig. 3-12, one of `CLASSES`.
    meanings
        For each word, the number of its meaning. A noun or verb shares it with its plural.
    members
        The numbers of the words in each category of the grammar.
    """

    tokens: tuple[str, ...]
    classes: np.ndarray
    meanings: np.ndarray
    members: dict[str, list[int]]

    def __len__(self) -> int:
        return len(self.tokens)

    @property
    def spellings(self) -> list[str]:
        """Each word as it is printed."""
        return [bliss.plain(token) for token in self.tokens]

    @property
    def stems(self) -> np.ndarray:
        """For each meaning, the number of the word that names it: the one without -s."""
        return np.flatnonzero(~np.isin(self.classes, ["npl", "vsg"]))

    def of_class(self, *classes: str) -> np.ndarray:
        """List the numbers of the words in these classes."""
        return np.flatnonzero(np.isin(self.classes, classes))

    def number(self, word: str) -> int:
        """Find a word in any letter case, or name the nearest one."""
        typed = word.strip().replace("’", "'").casefold()
        for number, token in enumerate(self.tokens):
            if token.casefold() == typed:
                return number
        raise InputError(unknown("word", word, self.spellings))


@dataclass(frozen=True, eq=False)
class Counts:
    """How often word ν comes next after word μ, and how often they share a sentence: ``[μ, ν]``."""

    following: np.ndarray
    together: np.ndarray


@functools.cache
def vocabulary() -> Vocabulary:
    """Return the words of the shipped grammar."""
    categories = bliss.load_grammar().categories
    classes = {
        _SAME_WORD.get(token, token): _class_of(category.kind, category.name)
        for category in categories
        for token in category.tokens
    }
    tokens = tuple(classes)
    members = {c.name: [tokens.index(_SAME_WORD.get(t, t)) for t in c.tokens] for c in categories}
    stems = np.arange(len(tokens))
    for category in categories:
        if category.kind in ("noun", "verb") and is_plural(category.name):
            singular, plural = members[category.name[:-2] + "1"], members[category.name]
            if category.kind == "noun":
                stems[plural] = singular
            else:
                stems[singular] = plural
    meanings = np.unique(stems, return_inverse=True)[1]
    return Vocabulary(tokens, np.array(list(classes.values())), meanings, members)


def is_plural(category: str) -> bool:
    """Whether a category of the grammar is plural."""
    return category.endswith("pl")


@functools.cache
def corpus_counts() -> Counts:
    """Count a corpus of the Subject-Verb model, as the thesis does. It is always the same one."""
    rules = [str(rule) for rule in bliss.load_grammar().file.rules]
    return Counts(**cached_arrays("potts-counts", 1, [_CORPUS_SENTENCES, rules], _count))


def _class_of(kind: str, category: str) -> str:
    if kind in _CLASS_OF_KIND:
        return _CLASS_OF_KIND[kind] + ("pl" if is_plural(category) else "sg")
    return "adj" if kind == "adjective" else "fwd"


def _count() -> dict[str, np.ndarray]:
    tokens, size = vocabulary().tokens, len(vocabulary())
    word_of = np.array([tokens.index(_SAME_WORD.get(t, t)) for t in bliss.load_grammar().tokens])
    following, together = np.zeros((2, size, size))
    for ids, ends in bliss.generate(_CORPUS_SENTENCES, semantics="subject-verb", seed=0).chunks():
        words, lengths = word_of[ids], np.diff(ends, prepend=0)
        sentence = np.repeat(np.arange(len(ends)), lengths)
        for gap in range(1, lengths.max()):
            first = np.flatnonzero(sentence[:-gap] == sentence[gap:])
            pairs = np.bincount(words[first] * size + words[first + gap], minlength=size**2)
            together += pairs.reshape(size, size)
            following += pairs.reshape(size, size) * (gap == 1)
    return {"following": following, "together": together + together.T}


def suggestions(factors: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Sum the weights of the factors that suggest each active state, as ``[unit, state]``."""
    factors, weights, n_units = factors[weights != 0], weights[weights != 0], factors.shape[1]
    places = factors + (N_STATES + 1) * np.arange(n_units)
    totals = np.bincount(places.ravel(), weights.repeat(n_units), n_units * (N_STATES + 1))
    return totals.reshape(n_units, -1)[:, 1:]


def child(
    factors: np.ndarray, weights: np.ndarray, n_active: int, n_hidden: int, rng: np.random.Generator
) -> np.ndarray:
    """Make one pattern: in each unit the strongest state wins, and the strongest units stay on.

    The hidden factors are random, new for each child, and take their weights from the main ones.
    """
    hidden = rng.integers(1, round(N_STATES / SPARSITY) + 1, (n_hidden, factors.shape[1]))
    hidden *= hidden <= N_STATES
    votes = suggestions(factors, weights) + suggestions(hidden, rng.choice(weights, n_hidden))
    votes = break_ties(votes, rng)
    states = votes.argmax(axis=1) + 1
    states[np.argsort(-votes.max(axis=1))[n_active:]] = 0
    return states


def children(
    factors: np.ndarray, weights: np.ndarray, n_active: int, n_hidden: int, rng: np.random.Generator
) -> np.ndarray:
    """Make a `child` for each row of ``weights``."""
    return np.array([child(factors, row, n_active, n_hidden, rng) for row in weights])


def centred(weights: np.ndarray) -> np.ndarray:
    """Subtract the mean weight, so that a rare partner suggests against its states.

    The thesis does not mention this step, but its author's published program takes it. Without it
    all words come to share the same states, and their mean correlation is three times Fig. 3-7's.
    """
    return weights - weights.mean()


def break_ties(votes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Add noise too small to change any order."""
    return votes + 1e-9 * rng.random(votes.shape)


def shares(counts: np.ndarray) -> np.ndarray:
    """Divide each row by its sum. An empty row stays empty."""
    totals = counts.sum(axis=1, keepdims=True)
    return counts / np.where(totals > 0, totals, 1)
