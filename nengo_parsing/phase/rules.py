"""Makino's Tables 5.1 and 5.2, as examples to train on. Nothing here runs during a parse."""

from itertools import product
from typing import Any, NamedTuple

import numpy as np

from nengo_parsing.phase.vocabulary import (
    DET,
    HEADS,
    NOUN,
    PN1,
    PN3,
    PREP,
    SUBJECT,
    VI,
    VT,
    Vocabulary,
)

Examples = tuple[np.ndarray, np.ndarray]

# A memory item has at most a determiner, a head and a verb. Its shape says which: "d" is a
# determiner, "n" a common noun, "h" any head, "i" and "t" an intransitive and a transitive verb,
# and "s" a transitive verb's subject. The last row is what shadowing leaves of other items.
_SHAPES = (
    *("", "d", "h", "dn", "i", "t"),
    *("hi", "dni", "hs", "dns", "ht", "dnt"),
    *("s", "ds", "di", "dt"),
)
_LETTERS = {"d": (DET,), "n": (NOUN,), "h": HEADS, "i": (VI,), "t": (VT,), "s": (SUBJECT,)}
_COLUMNS = {"d": 0, "n": 1, "h": 1, "i": 2, "t": 2, "s": 2}
_EMPTY = -1
_BARE_SHARE = 0.1  # of the items in a pair, those that come without their parts of speech
# The shapes, older then newer, that Table 5.2 names; they are drawn more often than the others.
_LISTED = (
    ("d", "n"),
    ("d", "h"),
    *((phrase, verb) for phrase in ("h", "dn") for verb in ("i", "t")),
    *(("t", newer) for newer in ("hs", "dns", "h", "dn", "d")),
    *((older, newer) for older in ("hs", "dns") for newer in ("t", "ht", "dnt")),
    *(("", newer) for newer in ("h", "dn", "t")),
)


class Rules:
    """Draws inputs and the wanted outputs, with a column for each memory neuron."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        size = len(vocabulary)
        # Each table has one more entry, which the index of an empty slot finds.
        self._part = np.array([*map(vocabulary.part_neuron, range(size)), _EMPTY])
        self._subject = np.array([vocabulary.subject_of.get(n, _EMPTY) for n in range(size + 1)])

    def lookups(self, count: int, rng: np.random.Generator) -> Examples:
        """Table 5.1: an item that may lack parts of speech, and the whole item."""
        items = self._items(rng.choice(_SHAPES, count), rng)
        parts = np.where(rng.random(items.shape) < 0.5, self._part[items], _EMPTY)
        return self._pattern(np.hstack([items, parts])), self._whole(items)

    def applications(self, count: int, rng: np.random.Generator) -> Examples:
        """Table 5.2: the older and the newer item side by side, and what they combine into."""
        listed = rng.choice(_LISTED, count // 2)
        shapes = np.vstack([listed, rng.choice(_SHAPES, (count - len(listed), 2))])
        older, newer = self._items(shapes[:, 0], rng), self._items(shapes[:, 1], rng)
        older[older == newer] = _EMPTY  # shadowing
        # Every rule names the parts of speech of both items, so none applies to bare words.
        is_bare = rng.random((2, count, 1)) < _BARE_SHARE
        pairs = [
            np.where(bare, self._pattern(items), self._whole(items))
            for bare, items in zip(is_bare, (older, newer), strict=True)
        ]
        results = np.where(is_bare.any(axis=0), _EMPTY, self._combine(older, newer))
        return np.hstack(pairs), self._whole(results)

    def _combine(self, older: np.ndarray, newer: np.ndarray) -> np.ndarray:
        older_phrase = (older[:, 1] != _EMPTY) & (older[:, 2] == _EMPTY)
        newer_phrase = (newer[:, 1] != _EMPTY) & (newer[:, 2] == _EMPTY)
        both = np.maximum(older, newer)
        subject = np.column_stack([older[:, :2], self._subject[newer[:, 2]]])
        rules = [
            (self._is_only(older, DET) & self._is_only(newer, NOUN), both),
            (older_phrase & self._is_only(newer, VI), both),
            (older_phrase & self._is_only(newer, VT), subject),
            (self._is_only(older, VT) & self._has(newer, SUBJECT), older),
            (self._is_only(older, VT) & newer_phrase, both),
        ]
        applies = [condition[:, None] for condition, _ in rules]
        return np.select(applies, [result for _, result in rules], _EMPTY)

    def _has(self, items: np.ndarray, part: str) -> np.ndarray:
        return np.isin(items, self._vocabulary.having(part)).sum(axis=1) > 0

    def _is_only(self, items: np.ndarray, part: str) -> np.ndarray:
        return self._has(items, part) & ((items != _EMPTY).sum(axis=1) == 1)

    def _items(self, shapes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """A row of (determiner, head, verb) neurons for each shape."""
        items = np.full((len(shapes), 3), _EMPTY)
        for letter, parts in _LETTERS.items():
            rows = np.strings.find(shapes, letter) >= 0
            items[rows, _COLUMNS[letter]] = self._words(parts, rows.sum(), rng)
        return items

    def _words(self, parts: tuple[str, ...], count: int, rng: np.random.Generator) -> np.ndarray:
        """Random words. Those of a small class come more often, or it would hardly be seen."""
        words = np.array(self._vocabulary.having(*parts))
        chance = 1 / np.sqrt(np.bincount(self._part[words])[self._part[words]])
        return rng.choice(words, count, p=chance / chance.sum())

    def _whole(self, items: np.ndarray) -> np.ndarray:
        return self._pattern(np.hstack([items, self._part[items]]))

    def _pattern(self, neurons: np.ndarray) -> np.ndarray:
        pattern = np.zeros((len(neurons), len(self._vocabulary) + 1), dtype=np.float32)
        np.put_along_axis(pattern, neurons, 1, axis=1)
        return pattern[:, :-1]


class Sentence(NamedTuple):
    """A sentence and what it means."""

    text: str
    meaning: dict[str, Any]


def all_sentences(vocabulary: Vocabulary) -> list[Sentence]:
    """List the grammar's sentences, each with its meaning: 8,120 for the thesis's words."""
    phrases = _phrases(vocabulary)
    sentences = [
        Sentence(" ".join([*actor.values(), verb]), {"verb": verb, "actor": actor})
        for actor, verb in product(phrases, _words(vocabulary, VI))
    ]
    for actor, verb, patient in product(phrases, _words(vocabulary, VT), phrases):
        text = " ".join([*actor.values(), verb, *patient.values()])
        sentences.append(Sentence(text, {"verb": verb, "actor": actor, "object": patient}))
    return sentences


def sentences_with_a_pp(count: int, seed: int) -> list[tuple[str, list[dict[str, Any]]]]:
    """Draw sentences with one prepositional phrase, each with all the readings that English allows.

    A third each have it after the subject, after an intransitive verb, and after the object. Only
    the last have two readings, and only if the object is no pronoun: a pronoun takes no phrase.
    """
    vocabulary, rng = Vocabulary(prepositions=True), np.random.default_rng(seed)
    phrases, pronouns = _phrases(vocabulary), _words(vocabulary, PN1, PN3)
    plain = all_sentences(vocabulary)
    after_subject = [each for each in plain if each.meaning["actor"]["noun"] not in pronouns]
    by_valency = [[s for s in plain if ("object" in s.meaning) == has] for has in (False, True)]
    drawn = []
    for number in range(count):
        choices = (after_subject, *by_valency)[number % 3]
        text, meaning = choices[rng.integers(len(choices))]
        prep = str(rng.choice(_words(vocabulary, PREP)))
        phrase = {"prep": prep, **phrases[rng.integers(len(phrases))]}
        words, host = text.split(), "object" if number % 3 else "actor"
        place = len(words) if number % 3 else len(meaning["actor"])
        words[place:place] = phrase.values()
        readings = []
        if host in meaning and meaning[host]["noun"] not in pronouns:
            readings.append({**meaning, host: {**meaning[host], "modifier": phrase}})
        if host == "object":
            readings.append({**meaning, "instrument" if prep == "with" else "location": phrase})
        drawn.append((" ".join(words), readings))
    return drawn


def _words(vocabulary: Vocabulary, *parts: str) -> list[str]:
    return [vocabulary.symbols[neuron].name for neuron in vocabulary.having(*parts)]


def _phrases(vocabulary: Vocabulary) -> list[dict[str, str]]:
    pairs = product(_words(vocabulary, DET), _words(vocabulary, NOUN))
    bare = [{"noun": noun} for noun in _words(vocabulary, *HEADS)]
    return bare + [{"det": det, "noun": noun} for det, noun in pairs]
