"""Turns an English treebank's clauses into questions, of which it has few.

The verb keeps its form and its complements. The forms are known by Penn Treebank tags, and a
treebank without those gets no questions.
"""

from collections.abc import Sequence

import numpy as np

from nengo_parsing.inputs.treebanks import Word
from nengo_parsing.reader.training.phrases import (
    Node,
    Pool,
    bare_noun_phrase,
    complements,
    tree_of,
    words_of,
)

# For a verb that has no auxiliary of its own: forms with their tags. A finite verb needs none.
_AUXILIARIES = {
    "VB": ["did/VBD", "did/VBD", "did/VBD", "does/VBZ", "does/VBZ", "do/VBP", "might/MD"],
    "VBG": ["is/VBZ", "was/VBD", "were/VBD"],
    "VBN": ["is/VBZ", "was/VBD", "were/VBD", "is/VBZ being/VBG", "was/VBD being/VBG"],
    "VBD": [""],
    "VBZ": [""],
}
_MAX_PREDICATE, _MAX_SUBJECT = 10, 6  # words
_INDEFINITE = 0.35  # the chance that a noun phrase becomes *someone* or *something*
_FOR_SUBJECT, _FOR_OBJECT = 0.4, 0.4  # shares of the questions, where there is a choice
_MARK = Node(Word("?", "PUNCT", ".", deprel="punct"))


class Asker:
    """Asks for a clause's subject or object, or whether it is so."""

    def __init__(self, sentences: Sequence[Sequence[Word]]) -> None:
        nodes = [node for words in sentences if (root := tree_of(words)) for node in root.nodes()]
        self._clauses = Pool(filter(_can_be_asked, nodes))
        subjects = (n for n in nodes if n.relation == "nsubj" and n.word.xpos[:2] in ("NN", "PR"))
        self._subjects = Pool(
            s for s in map(bare_noun_phrase, subjects) if s.size() <= _MAX_SUBJECT
        )

    def __bool__(self) -> bool:
        return bool(self._clauses and self._subjects)

    def sentence(self, rng: np.random.Generator) -> list[Word]:
        """Return a question with its tree."""
        clause = self._clauses.draw(rng)
        helpers = _helpers(clause) or _new_helpers(clause.word.xpos, rng)
        role = "nsubj:pass" if any(n.word.deprel == "aux:pass" for n in helpers) else "nsubj"
        subject = _vague(self._subjects.draw(rng).named(role), rng)
        after = [_vague(n, rng) if n.relation in ("obj", "obl") else n for n in complements(clause)]
        asking = Node(Word(str(rng.choice(["who", "what"])), "PRON", "WP"))
        inverted, kind = [*helpers[:1], subject, *helpers[1:]], rng.random()
        if clause.has("cop"):
            before = [
                *inverted,
                *(n for n in clause.before if n.relation in ("case", "det", "amod")),
            ]
            after = list(bare_noun_phrase(clause).after)
        elif not helpers or kind < _FOR_SUBJECT:
            before = [asking.named(role), *helpers]
        elif clause.has("obj") and kind < _FOR_SUBJECT + _FOR_OBJECT:
            before = [asking.named("obj"), *inverted]
            after = [n for n in after if n.relation != "obj"]
        else:
            before = inverted
        words = words_of(Node(clause.word, tuple(before), (*after, _MARK)).named("root"))
        return [words[0]._replace(form=words[0].form.capitalize()), *words[1:]]


def _can_be_asked(node: Node) -> bool:
    is_verb = node.word.upos == "VERB" and node.word.xpos in _AUXILIARIES and not node.has("ccomp")
    forms = [helper.word.form for helper in _helpers(node)]
    is_short = sum(child.size() for child in node.after) <= _MAX_PREDICATE
    can_invert = all(map(str.isalpha, [node.word.form, *forms])) and not {
        "be",
        "been",
        "being",
    } & set(forms[:1])
    has_copula = node.has("cop") and any(n.word.xpos.startswith("VB") for n in _helpers(node))
    return (is_verb or has_copula) and node.relation != "amod" and is_short and can_invert


def _helpers(clause: Node) -> list[Node]:
    return [Node(child.word) for child in clause.before if child.relation in ("aux", "cop")]


def _new_helpers(form: str, rng: np.random.Generator) -> list[Node]:
    pairs = [helper.split("/") for helper in str(rng.choice(_AUXILIARIES[form])).split()]
    helpers = [Node(Word(word, "AUX", tag, deprel="aux")) for word, tag in pairs]
    return [*helpers[:-1], helpers[-1].named("aux:pass")] if form == "VBN" else helpers


def _vague(phrase: Node, rng: np.random.Generator) -> Node:
    if rng.random() >= _INDEFINITE:
        return phrase
    word = Word(str(rng.choice(["someone", "something"])), "PRON", "NN", deprel=phrase.word.deprel)
    return Node(word, tuple(child for child in phrase.before if child.relation == "case"))
