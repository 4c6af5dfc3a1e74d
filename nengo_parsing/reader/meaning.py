"""Who did what, looked up in a dependency tree, in the form that the other parsers give."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from nengo_parsing.reader.readout import Token

_PLACES = """to toward towards into onto in on at from through across under over near behind beside
above below between inside outside around along by up down off past beneath"""
_SLOT_OF = dict.fromkeys(_PLACES.split(), "location") | {"with": "instrument"}
_NEGATIONS = ("not", "n't", "n’t", "nt", "never")
_TENSE = "do does did be am is are was were been being have has had having 'm 're 's 've"
_CLAUSES = ("conj", "ccomp", "xcomp", "advcl", "acl", "csubj", "parataxis")
# Before a copula, these depend on the noun but belong to the clause.
_OF_A_CLAUSE = ("nsubj", "csubj", "cop", "aux", "obl", "advcl", "ccomp", "xcomp", "mark")
_DEEPEST = 50


def meaning_of(tokens: Sequence[Token]) -> dict[str, Any] | None:
    """Return the main clause, if it has a verb. docs/reader.md lists the keys.

    The slots follow from the relations, and a place or an instrument from the English preposition.
    What fits no slot is listed, so that no word that bears on the meaning is lost.
    """
    tree = _Tree(tokens)
    root = next(number for number, token in enumerate(tokens, 1) if token.head == 0)
    return tree.clause(root, 0) if tree.is_clause(root) else None


class _Tree:
    """Each dependent can be taken once."""

    def __init__(self, tokens: Sequence[Token]) -> None:
        self._tokens = dict(enumerate(tokens, 1))
        self._left: dict[int, list[int]] = defaultdict(list)
        for number, token in self._tokens.items():
            if token.deprel != "punct":
                self._left[token.head].append(number)

    def is_clause(self, head: int) -> bool:
        return self._tokens[head].upos in ("VERB", "AUX") or bool(self._find(head, "cop"))

    def clause(self, head: int, depth: int) -> dict[str, Any]:
        link, copula = self._words(self._take(head, "cc", "mark")), self._first(head, "cop")
        particles = self._words(self._take(head, "compound:prt"))
        verb = f"{self._words([copula]) if copula else self._word(head)} {particles}".strip()
        is_passive = self._find(head, "nsubj:pass", "aux:pass")
        helpers = [self._words([number]) for number in self._take(head, "aux")]
        modal = " ".join(word for word in helpers if word not in _TENSE.split())
        found = {"link": link, "verb": verb, "negated": self._is_negated(head)}
        self._words(self._take(head, "expl"))  # it and there stand for nothing
        subject = self._first(head, "nsubj")
        slots = {"actor": self._first(head, "obl:agent") if is_passive else subject}
        slots["object"] = self._first(head, "obj")
        slots["recipient"] = self._first(head, "iobj")
        others = [head, *self._take(head, *_OF_A_CLAUSE)] if copula else self._take(head)
        others += [n for n in self._find(head, "conj") if self.is_clause(n)]
        self._left[head] = [number for number in self._left[head] if number not in others]
        if is_passive and subject:  # in "she was sent a letter" the subject receives
            others.append(subject)
            slots |= {name: subject for name in ("object", "recipient") if not slots[name]}
            slots["recipient"] *= slots["recipient"] != slots["object"]
        for number in others:
            preposition = " ".join(map(self._word, self._find(number, "case")))
            slot = _SLOT_OF.get(preposition) or ("object" if number == head else "")
            if slot and not slots.get(slot) and (number == head or self._is(number, "obl")):
                slots[slot] = number
        others = [number for number in others if number not in slots.values()]
        found |= {slot: self.phrase(number, depth + 1) for slot, number in slots.items() if number}
        return _filled(found | {"aux": modal} | self._rest(others, depth))

    def phrase(self, head: int, depth: int) -> dict[str, Any]:
        if depth > _DEEPEST:
            return {"noun": self._words(self._all_below(head))}
        found = {
            "link": self._words(self._take(head, "cc", "mark")),
            "negated": self._is_negated(head),
            "prep": self._words(self._take(head, "case")),
            "det": self._words(self._take(head, "det", "nmod:poss")),
            "adj": [self._words([number]) for number in self._take(head, "amod", "nummod")],
        }
        names = [self._words([number]) for number in self._find(head, "compound", "flat")]
        before = sum(number < head for number in self._take(head, "compound", "flat"))
        found["noun"] = " ".join([*names[:before], self._word(head), *names[before:]])
        modifier = self._first(head, "nmod")
        found["modifier"] = modifier and self.phrase(modifier, depth + 1)
        return _filled(found | self._rest(self._take(head), depth))

    def _rest(self, numbers: list[int], depth: int) -> dict[str, list]:
        rest: dict[str, list] = {"conjuncts": [], "adjuncts": [], "clauses": []}
        for number in numbers:
            if self._is(number, *_CLAUSES) and self.is_clause(number) and depth < _DEEPEST:
                rest["clauses"].append(self.clause(number, depth + 1))
            else:
                name = "conjuncts" if self._is(number, "conj") else "adjuncts"
                rest[name].append(self.phrase(number, depth + 1))
        return rest

    def _is_negated(self, head: int) -> bool:
        """Take a plain negation. One with words of its own, as in *not quite*, stays an adjunct."""
        for number in self._left[head]:
            if self._word(number) in _NEGATIONS and not self._left[number]:
                self._left[head].remove(number)
                return True
        return False

    def _is(self, number: int, *relations: str) -> bool:
        relation = self._tokens[number].deprel
        return not relations or relation in relations or relation.partition(":")[0] in relations

    def _find(self, head: int, *relations: str) -> list[int]:
        return [number for number in self._left[head] if self._is(number, *relations)]

    def _take(self, head: int, *relations: str) -> list[int]:
        taken = self._find(head, *relations)
        self._left[head] = [number for number in self._left[head] if number not in taken]
        return taken

    def _first(self, head: int, relation: str) -> int:
        for number in self._find(head, relation):
            self._left[head].remove(number)
            return number
        return 0

    def _all_below(self, head: int) -> list[int]:
        numbers = [head]
        for number in numbers:  # grows as it goes
            numbers += self._take(number)
        return sorted(numbers)

    def _words(self, heads: list[int]) -> str:
        """The words with all that depends on them, as in *very old* or *the king's*."""
        return " ".join(self._word(n) for head in heads for n in self._all_below(head))

    def _word(self, number: int) -> str:
        token = self._tokens[number]
        return token.form if token.upos == "PROPN" or token.form == "I" else token.form.lower()


def _filled(parts: dict[str, Any]) -> dict[str, Any]:
    return {name: part for name, part in parts.items() if part}
