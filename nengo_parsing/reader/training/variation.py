"""New sentences from a treebank's own, so that the network cannot learn it by heart."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from nengo_parsing.inputs.treebanks import Word
from nengo_parsing.reader.training.clauses import RELATIVE_OPENING
from nengo_parsing.reader.training.examples import Batch, Example
from nengo_parsing.reader.training.oracle import NOBODY

_CORE = ("nsubj", "obj")
_OF_A_NOUN = ("det", "amod", "compound", "nummod", "nmod", "acl", "clf")
_GRAFTED_SIZES = range(4, 16)  # words


class Substitutes:
    """Swaps words for others that were used alike, so that no sentence is learned by heart."""

    def __init__(self, examples: Sequence[Example]) -> None:
        slots = np.concatenate([example.slots for example in examples])
        order = np.argsort(slots, kind="stable")[np.count_nonzero(slots == NOBODY) :]
        self._slots = slots[order]
        self._words = np.concatenate([example.words for example in examples])[order]

    def apply(self, batch: Batch, chance: float, rng: np.random.Generator) -> None:
        """Swap each word of an open class with this chance."""
        first, end = (self._slots.searchsorted(batch.slots, side) for side in ("left", "right"))
        rows = np.flatnonzero((first < end) & (rng.random(len(first)) < chance))
        batch.words[rows] = self._words[rng.integers(first[rows], end[rows])]


class _Phrase(NamedTuple):
    """A noun with its modifiers. Words are numbered from 1."""

    words: Sequence[Word]
    noun: int
    span: range


class Grafts:
    """Puts one sentence's noun phrase in the place of another's subject or object.

    This is the substructure substitution of Shi, Livescu and Gimpel (2021). It gives the long
    subjects of which a treebank has few.
    """

    def __init__(self, sentences: Sequence[Sequence[Word]]) -> None:
        self._donors: dict[str, list[_Phrase]] = defaultdict(list)
        for phrase in itertools.chain.from_iterable(map(_noun_phrases, sentences)):
            if phrase.span.start > 1 and len(phrase.span) in _GRAFTED_SIZES:
                self._donors[phrase.words[phrase.noun - 1].xpos].append(phrase)

    def apply(self, words: Sequence[Word], rng: np.random.Generator) -> Sequence[Word]:
        """Return a sentence with one phrase replaced, or as it is if it has no such place."""
        places = [
            (phrase, self._donors[noun.xpos])
            for phrase in _noun_phrases(words)
            if (noun := words[phrase.noun - 1]).deprel.partition(":")[0] in _CORE
            and noun.xpos in self._donors
        ]
        if not places:
            return words
        old, donors = places[rng.integers(len(places))]
        return _grafted(old, donors[rng.integers(len(donors))])


def _noun_phrases(words: Sequence[Word]) -> Iterator[_Phrase]:
    """Find the phrases that can be cut out whole: only their nouns are tied to other words."""
    children = defaultdict(list)
    for number, word in enumerate(words, 1):
        children[word.head].append(number)
    for noun in (number for number, word in enumerate(words, 1) if word.upos == "NOUN"):
        inside = [n for n in children[noun] if words[n - 1].deprel.partition(":")[0] in _OF_A_NOUN]
        for number in inside:  # grows as it goes
            inside += children[number]
        span = range(min([noun, *inside]), max([noun, *inside]) + 1)
        if len(span) == len(inside) + 1:
            yield _Phrase(words, noun, span)


def _grafted(old: _Phrase, new: _Phrase) -> list[Word]:
    shift, growth = old.span.start - new.span.start, len(new.span) - len(old.span)

    def renumbered(word: Word) -> Word:
        if word.head == old.noun:
            return word._replace(head=new.noun + shift)
        return word._replace(head=word.head + growth * (word.head >= old.span.stop))

    host = list(map(renumbered, old.words))
    graft = [new.words[n - 1]._replace(head=new.words[n - 1].head + shift) for n in new.span]
    place, noun = host[old.noun - 1], new.noun - new.span.start
    graft[noun] = graft[noun]._replace(head=place.head, deprel=place.deprel)
    if old.span.start == 1 and host[0].form.istitle():
        graft[0] = graft[0]._replace(form=graft[0].form[:1].upper() + graft[0].form[1:])
    return host[: old.span.start - 1] + graft + host[old.span.stop - 1 :]


def without_commas(words: Sequence[Word]) -> Sequence[Word]:
    """Return a sentence as it would be if its writer had left out the commas."""
    return _without(words, {number for number, word in enumerate(words, 1) if word.form == ","})


def without_links(words: Sequence[Word]) -> Sequence[Word]:
    """Leave out the *that* of a complement, and the *who was* of a passive relative clause."""
    words, gone = list(words), set[int]()
    for number, (word, after) in enumerate(itertools.pairwise(words), 1):
        if word.head <= number or words[word.head - 1].head >= number:
            continue
        clause = words[word.head - 1]
        if (word.deprel, clause.deprel, clause.head) == ("mark", "ccomp", number - 1):
            gone.add(number)
        elif (word.deprel, after.deprel, clause.deprel) == (*RELATIVE_OPENING, "acl:relcl"):
            gone |= {number, number + 1}
            words[word.head - 1] = clause._replace(deprel="acl")
    return _without(words, gone)


def _without(words: Sequence[Word], gone: set[int]) -> Sequence[Word]:
    heads = {word.head for word in words}
    stays = [n not in gone or not w.head or n in heads for n, w in enumerate(words, 1)]
    number = [0, *itertools.accumulate(stays)]
    return [w._replace(head=number[w.head]) for w in itertools.compress(words, stays)]
