"""Every sentence that Table 5.2 derives, with its meaning, for scoring the parser."""

from itertools import product
from typing import Any, NamedTuple

from nengo_parsing.phase.vocabulary import DET, HEADS, NOUN, VI, VT, Vocabulary


class Sentence(NamedTuple):
    """A sentence and what it means."""

    text: str
    meaning: dict[str, Any]

    @property
    def held(self) -> dict[str, Any]:
        """The meaning, less a determiner that the object takes away from the actor."""
        actor, patient = self.meaning["actor"], self.meaning.get("object", {})
        if actor.get("det") != patient.get("det"):
            return self.meaning
        return {**self.meaning, "actor": {"noun": actor["noun"]}}


def all_sentences(vocabulary: Vocabulary) -> list[Sentence]:
    """Those whose two nouns differ: 7,620 for the thesis's words."""

    def words(*parts: str) -> list[str]:
        return [vocabulary.symbols[neuron].name for neuron in vocabulary.having(*parts)]

    phrases = [{"noun": noun} for noun in words(*HEADS)]
    phrases += [{"det": det, "noun": noun} for det, noun in product(words(DET), words(NOUN))]
    sentences = [
        Sentence(" ".join([*actor.values(), verb]), {"verb": verb, "actor": actor})
        for actor, verb in product(phrases, words(VI))
    ]
    for actor, verb, patient in product(phrases, words(VT), phrases):
        if actor["noun"] != patient["noun"]:
            text = " ".join([*actor.values(), verb, *patient.values()])
            sentences.append(Sentence(text, {"verb": verb, "actor": actor, "object": patient}))
    return sentences
