"""Test sentences with their meanings. The parser never reads these."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from nengo_parsing.cabot.preferences import Preference
from nengo_parsing.cabot.words import Word

Frame = dict[str, Any]
DEMO = "The girl saw the dangerous pyramid with the stalactite."


def _the(noun: str, prep: str | None = None, **more: Any) -> Frame:
    return {**({"prep": prep} if prep else {}), "det": "the", "noun": noun, **more}


def _table_2() -> Iterator[tuple[str, Frame]]:
    for noun in "girl", "boy":
        roles = {"object": _the(noun), "instrument": _the("telescope", "with")}
        yield (
            f"I saw the {noun} with the telescope.",
            {"verb": "saw", "actor": {"noun": "I"}, **roles},
        )
    for case in "move door handle", "move gate handle", "turn telescope pyramid":
        verb, host, noun = case.split()
        meaning = {"verb": verb, "object": _the(host, modifier=_the(noun, "with"))}
        yield f"{verb.title()} the {host} with the {noun}.", meaning
    for noun in "stalactite", "pyramid":
        meaning = {"verb": "move", "object": {"noun": "it"}, "location": _the(noun, "toward")}
        yield f"Move it toward the {noun}.", meaning


def _commands() -> Iterator[tuple[str, Frame]]:
    for verb, ways in ("turn", "left right"), ("move", "forward backward left right"):
        for way in ways.split():
            yield f"{verb.title()} {way}.", {"verb": verb, "object": {"noun": way}}
    for noun in "pyramid", "stalactite":
        yield f"Turn toward the {noun}.", {"verb": "turn", "location": _the(noun, "toward")}
        yield f"Go to the {noun}.", {"verb": "go", "location": _the(noun, "to")}
        yield f"Center the {noun}.", {"verb": "center", "object": _the(noun)}
    yield "Move toward it.", {"verb": "move", "location": {"prep": "toward", "noun": "it"}}
    door = _the("door", "toward", modifier=_the("handle", "with"))
    yield "Move toward the door with the handle.", {"verb": "move", "location": door}


def _statements() -> Iterator[tuple[str, Frame]]:
    for noun in "right", "wrong":
        yield (
            f"That is {noun}.",
            {"verb": "is", "actor": {"noun": "that"}, "object": {"noun": noun}},
        )
    yield "I found the gun.", {"verb": "found", "actor": {"noun": "I"}, "object": _the("gun")}
    place = {"verb": "is", "actor": _the("pyramid"), "location": _the("left", "to")}
    yield "The pyramid is to the left.", place
    seen = {"verb": "saw", "actor": _the("girl")}
    pyramid = _the("pyramid", modifier=_the("stalactite", "with"))
    yield DEMO.replace("dangerous ", ""), {**seen, "object": pyramid}
    yield DEMO, {**seen, "object": {**pyramid, "adj": ["dangerous"]}}


TABLE_2 = dict(_table_2())
TEST_SENTENCES = {**TABLE_2, **dict(_commands()), **dict(_statements())}


class SentenceSampler:
    """Draws ``[NP PP*] V [NP] PP*``, with the meaning that plain arithmetic gives it.

    The number of noun phrases is uniform from 1 to ``most_phrases``.
    """

    def __init__(
        self,
        words: Sequence[Word],
        preferences: Sequence[Preference],
        seed: int,
        most_phrases: int = 8,
    ) -> None:
        self._words, self._preferences, self._most = words, preferences, most_phrases
        self._rng = np.random.default_rng(seed)
        self._said: list[str] = []

    def draw(self) -> tuple[str, Frame]:
        """A sentence and its meaning."""
        self._said = []
        meaning: Frame = {}
        phrases = int(self._rng.integers(1, self._most + 1))
        before = 0 if self._rng.random() < 0.3 else min(int(self._rng.geometric(0.7)), phrases)
        owner, slot = meaning, "actor"
        for number in range(before):
            owner[slot], _ = self._phrase(self._say("prep") if number else None)
            owner, slot = owner[slot], "modifier"
        verb = self._say("verb")
        meaning["verb"] = verb.text
        self._complements(meaning, verb, phrases - before)
        return " ".join(self._said) + ".", meaning

    def _complements(self, meaning: Frame, verb: Word, count: int) -> None:
        last, host = meaning, None
        for _ in range(count):
            prep = None if host is None and self._rng.random() < 0.7 else self._say("prep")
            phrase, noun = self._phrase(prep)
            if prep is None:
                meaning["object"] = phrase
            else:
                slot = "instrument" if "instrument" in prep.features else "location"
                words = {"verb": verb, "host": host, "prep": prep, "noun": noun}
                if host is None or (slot not in meaning and self._prefers_verb(words)):
                    meaning[slot] = phrase
                else:
                    last["modifier"] = phrase
            last, host = phrase, noun

    def _prefers_verb(self, words: dict[str, Any]) -> bool:
        features = [(role, name) for role, word in words.items() for name in word.features]
        return any(
            preference.bias + sum(preference.weights.get(key, 0) for key in features) > 0
            for preference in self._preferences
            if preference.attachment == "V" and ("prep", preference.prep) in features
        )

    def _phrase(self, prep: Word | None) -> tuple[Frame, Word]:
        phrase: Frame = {"prep": prep.text} if prep else {}
        category = "pronoun" if self._rng.random() < 0.15 else "noun"
        if category == "noun":
            if self._rng.random() < 0.8:
                phrase["det"] = self._say("det").text
            if count := min(int(self._rng.geometric(0.6)) - 1, 5):
                phrase["adj"] = [self._say("adj").text for _ in range(count)]
        noun = self._say(category)
        return {**phrase, "noun": noun.text}, noun

    def _say(self, category: str) -> Word:
        choices = [word for word in self._words if word.category == category]
        word = choices[self._rng.integers(len(choices))]
        self._said.append(word.text)
        return word
