"""A grammar and its trees: the one that a sentence was drawn by, and the most probable one."""

import functools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from nengo_parsing.bliss.grammar.chart import Parser, Step, binary_steps
from nengo_parsing.bliss.grammar.rules import DATA, Rules
from nengo_parsing.bliss.grammar.words import plain
from nengo_parsing.errors import InputError
from nengo_parsing.inputs.grammars import read_grammar
from nengo_parsing.inputs.text import PathLike, encoded, split_words

MAX_WORDS = 100
_BRACKETS = str.maketrans({"(": "-LRB-", ")": "-RRB-"})  # as in the Penn Treebank


class Grammar(Rules):
    """A probabilistic context-free grammar. Make one with `load_grammar`.

    Attributes
    ----------
    tokens
        The words, with their tags.
    categories
        The lexical categories.
    file
        The rules as they were read.
    """

    def tree(self, sentence: str | Sequence[str]) -> str | None:
        """Return a sentence's most probable tree, in brackets, or None if it is ungrammatical."""
        return best_tree(self, self.split(sentence))

    def accepts(self, sentence: str | Sequence[str]) -> bool:
        """Tell whether a sentence is grammatical. Letter case does not matter."""
        return self.tree(sentence) is not None

    def split(self, sentence: str | Sequence[str]) -> list[str]:
        """Split a sentence into words. Punctuation is dropped unless the grammar has it."""
        if not isinstance(sentence, str):
            return list(sentence)
        return split_words(sentence, self.readings)


def load_grammar(
    source: "Grammar | PathLike | None" = None, encoding: str | None = None
) -> Grammar:
    """Load a probabilistic grammar.

    Parameters
    ----------
    source
        A ``.pcfg`` file, or a ``.cfg`` file, whose alternatives are equally likely. By default,
        BLISS's grammar (Table 2.4 of the thesis).
    encoding
        That of the file, if it is not UTF-8.

    Raises
    ------
    InputError
        If probabilities do not sum to 1, a symbol is undefined, or sentences need not end.

    Examples
    --------
    >>> load_grammar("birds.pcfg").tree("the owl hoots")
    '(S the (Bird owl) (Call hoots))'
    """
    if isinstance(source, Grammar):
        return source
    return _shipped() if source is None else Grammar(read_grammar(encoded(source, encoding)))


@functools.cache
def _shipped() -> Grammar:
    return Grammar(read_grammar(DATA / "bliss.pcfg"))


def derived_tree(grammar: Grammar, choices: Iterator[int], words: Sequence[str]) -> str:
    """Build the tree of a leftmost derivation, taking from ``choices`` as many as it needs."""
    pieces, waiting, leaves = [], [grammar.start], iter(words)
    while waiting:
        symbol = waiting.pop()
        if symbol < 0:
            pieces.append(")")
        elif symbol in grammar.expansions:
            pieces.append(f" ({grammar.names[symbol]}")
            waiting += [-1, *reversed(grammar.expansions[symbol][next(choices)].symbols)]
        else:
            pieces.append(_leaf(grammar, symbol, next(leaves)))
    return "".join(pieces).lstrip()


def best_tree(grammar: Grammar, words: Sequence[str]) -> str | None:
    """Return the words' most probable tree, or None if they have none."""
    if len(words) > MAX_WORDS:
        raise InputError(f"{len(words):,} words are more than the limit of {MAX_WORDS}")
    parser, leaves = _parser(grammar)
    best = None
    for whole, _ in parser.read(leaves.get(word.casefold(), {}) for word in words):
        best = whole
    return None if best is None else best.text.lstrip()


class _Best(NamedTuple):
    """A chart's weight that keeps the most probable row of trees."""

    probability: float
    text: str = ""

    def __float__(self) -> float:
        return self.probability

    def __add__(self, other: "_Best") -> "_Best":  # type: ignore[override]
        return other if other.probability > self.probability else self

    def __mul__(self, other: "_Best") -> "_Best":  # type: ignore[override]
        return _Best(self.probability * other.probability, self.text + other.text)


def _leaf(grammar: Grammar, category: int, word: str) -> str:
    word = word.translate(_BRACKETS)
    return (
        f" ({grammar.names[category]} {word})"
        if grammar.categories[category].is_node
        else f" {word}"
    )


def _labelled(name: str, children: _Best) -> _Best:
    return _Best(children.probability, f" ({name}{children.text})")


@functools.lru_cache(maxsize=4)
def _parser(grammar: Grammar) -> tuple[Parser, dict[str, dict]]:
    rules = binary_steps(grammar, lambda phrase: ("under", phrase))
    steps = [step._replace(weight=_Best(step.weight)) for step in rules]
    for phrase in grammar.expansions:
        label = functools.partial(_labelled, grammar.names[phrase])
        steps.append(Step(phrase, (("under", phrase),), _Best(1.0), label))
    leaves: dict[str, dict] = defaultdict(dict)
    for number, category in enumerate(grammar.categories):
        for token, prior in zip(category.tokens, category.priors.tolist(), strict=True):
            leaf = _Best(prior, _leaf(grammar, number, plain(token)))
            for spelling in (token.casefold(), plain(token).casefold()):
                leaves[spelling][number] = leaves[spelling].get(number, leaf) + leaf
    return Parser(steps, grammar.start), dict(leaves)
