"""A context-free grammar, in the little detail that these models need."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from nengo.exceptions import ValidationError


class Word(NamedTuple):
    """A terminal. A nonterminal is a plain string."""

    text: str


Production = tuple[str, tuple[str | Word, ...]]


@dataclass(frozen=True)
class Grammar:
    """A start symbol and its productions, the preferred ones first."""

    start: str
    productions: tuple[Production, ...]

    @property
    def words(self) -> list[str]:
        """The terminals, in the order in which they first stand."""
        symbols = (symbol for _, right in self.productions for symbol in right)
        return list(dict.fromkeys(symbol.text for symbol in symbols if isinstance(symbol, Word)))

    @property
    def categories(self) -> list[str]:
        """The nonterminals, with or without productions of their own."""
        symbols = (symbol for left, right in self.productions for symbol in (left, *right))
        return list(dict.fromkeys(symbol for symbol in symbols if isinstance(symbol, str)))


def as_grammar(source: Any) -> Grammar:
    """Take an `nltk.CFG`, an `nltk.PCFG`, or the text of a CFG. Likelier productions come first."""
    if isinstance(source, Grammar):
        return source
    from nltk.grammar import CFG

    if isinstance(source, str):
        try:
            source = CFG.fromstring(source)
        except ValueError as error:
            raise ValidationError(str(error), "grammar") from None
    if not isinstance(source, CFG):
        kind = type(source).__name__
        raise ValidationError(f"Must be an nltk.CFG or its text (got {kind})", "grammar")
    ranked = sorted(source.productions(), key=lambda p: -p.prob() if hasattr(p, "prob") else 0)
    productions = (
        (str(p.lhs()), tuple(Word(s) if isinstance(s, str) else str(s) for s in p.rhs()))
        for p in ranked
    )
    return Grammar(str(source.start()), tuple(dict.fromkeys(productions)))
