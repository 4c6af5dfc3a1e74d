"""Users' grammars in NLTK's ``.cfg`` and ``.pcfg`` notation, checked, with each rule's line."""

import os
import re
from dataclasses import dataclass
from decimal import Decimal
from textwrap import shorten
from typing import Any, NamedTuple

from nengo_parsing.errors import InputError, unknown
from nengo_parsing.inputs.text import Line, PathLike, file_error, normalise, read_text

MAX_BYTES = 8 * 2**20
MAX_RULES = 100_000
SUM_TOLERANCE = 0.01  # as in NLTK

_ARROW = "-?->|=>|→|::="
_WORD = "'[^']*'|\"[^\"]*\""
_PIECE = re.compile(
    rf"'(?P<apostrophe>\w+('\w+)+)'|{_WORD}|(?P<arrow>{_ARROW})|\[(?P<number>[^][]*)\]|#.*"
)


class Symbol(NamedTuple):
    """A word, which the file has in quotation marks, or a nonterminal."""

    name: str
    is_word: bool

    def __str__(self) -> str:
        return repr(self.name) if self.is_word else self.name


class Rule(NamedTuple):
    """One alternative of a nonterminal. ``rhs`` may be empty; a ``.cfg`` has no probability."""

    lhs: str
    rhs: tuple[Symbol, ...]
    probability: float | None
    line: int

    def __str__(self) -> str:
        weight = [] if self.probability is None else [f"[{self.probability:g}]"]
        return " ".join([self.lhs, "->", *map(str, self.rhs), *weight])


@dataclass(frozen=True)
class GrammarFile:
    """A grammar whose nonterminals all have rules, and whose probabilities, if any, sum to 1."""

    path: PathLike
    start: str
    rules: tuple[Rule, ...]
    comments: tuple[Line, ...] = ()

    @property
    def nonterminals(self) -> list[str]:
        """In the order of their first rules."""
        return list(dict.fromkeys(rule.lhs for rule in self.rules))

    @property
    def has_probabilities(self) -> bool:
        """Whether every rule has a probability. Otherwise none has."""
        return any(rule.probability is not None for rule in self.rules)

    def error(self, rule: Rule, cause: str) -> InputError:
        """The error for a rule that a model cannot take."""
        return file_error(self.path, f"{cause}: {shorten(str(rule), 100)}", rule.line)

    def to_nltk(self) -> Any:
        """An `nltk.PCFG` if the rules have probabilities, else an `nltk.CFG`."""
        from nltk import CFG, PCFG, Nonterminal, ProbabilisticProduction, Production

        rules = []
        for lhs, rhs, chance, _ in self.rules:
            sides = Nonterminal(lhs), [s.name if s.is_word else Nonterminal(s.name) for s in rhs]
            is_plain = chance is None
            rules += [
                Production(*sides) if is_plain else ProbabilisticProduction(*sides, prob=chance)
            ]
        return (PCFG if self.has_probabilities else CFG)(Nonterminal(self.start), rules)


def is_grammar_text(source: object) -> bool:
    """Tell a grammar's own text, which has an arrow, from the path of a file."""
    return (
        isinstance(source, str) and bool(re.search(_ARROW, source)) and not os.path.isfile(source)
    )


def read_grammar(path: PathLike) -> GrammarFile:
    """Read a ``.cfg`` or ``.pcfg`` file. Its content, not its name, tells which it is."""
    return parse_grammar(read_text(path, MAX_BYTES), path)


def parse_grammar(text: str, path: PathLike = "grammar") -> GrammarFile:
    """Read a grammar from text. ``path`` names it in errors."""
    rules, comments, start, held = list[Rule](), list[Line](), None, ""
    # Around a bar, a backslash is dropped, so that each alternative keeps its own line.
    text = re.sub(r"\|[ \t]*\\[ \t]*\n|\\[ \t]*\n[ \t]*\|", "\n|", normalise(text))
    for number, line in enumerate(map(str.strip, f"{text}\n".split("\n")), 1):
        if line.startswith("#"):
            comments.append(Line(number, line))
        elif directive := re.fullmatch(r"(?i)%\s*start\s+([^\s#]+)\s*(#.*)?", line):
            start = Line(number, directive[1])
        elif line.endswith("\\"):
            held += f"{line[:-1]} "
        elif whole := held + line:
            whole = f"{rules[-1].lhs} -> {whole[1:]}" if rules and whole[0] == "|" else whole
            rules += _read_line(path, number, whole)
            held = ""
        if len(rules) > MAX_RULES:
            raise file_error(path, f"more than the limit of {MAX_RULES:,} rules", number)
    if not rules:
        raise file_error(path, "no rules; a rule looks like S -> NP VP")
    if start and start.text not in (defined := {rule.lhs for rule in rules}):
        raise file_error(path, unknown("start symbol", start.text, defined), start.number)
    first = start.text if start else rules[0].lhs
    _check(GrammarFile(path, first, tuple(rules)))
    return GrammarFile(path, first, _merged(rules), tuple(comments))


def _read_line(path: PathLike, number: int, line: str) -> list[Rule]:
    """Call the reader behind `nltk.CFG.fromstring`, which keeps no line numbers, on one line."""
    from nltk import grammar

    try:
        plain = _PIECE.sub(_in_nltk_notation, line)
        _, found = grammar.read_grammar(plain, grammar.standard_nonterm_parser, probabilistic=True)
    except ValueError as error:
        cause = shorten(f"{str(error).splitlines()[-1]} (in {line})", 200)
        raise file_error(path, f"{cause}; a rule looks like S -> NP 'word' [1.0]", number) from None
    rules = []
    for rule, written in zip(found, re.sub(_WORD, "", plain).split("|"), strict=True):
        if written.count("[") > 1:  # NLTK would take the last, and 0 for none
            raise file_error(path, "two probabilities with no | between them", number)
        rhs = (Symbol(str(s).strip(), isinstance(s, str)) for s in rule.rhs() if str(s).strip())
        rules.append(
            Rule(str(rule.lhs()), (*rhs,), rule.prob() if "[" in written else None, number)
        )
    return rules


def _in_nltk_notation(piece: re.Match[str]) -> str:
    if piece["number"]:  # with a decimal comma or an exponent
        return f"[{Decimal(str(float(piece['number'].replace(',', '.')))):f}]"
    if piece["apostrophe"]:  # 'don't'
        return f'"{piece["apostrophe"]}"'
    return " -> " if piece["arrow"] else "" if piece[0].startswith("#") else piece[0]


def _check(grammar: GrammarFile) -> None:
    totals, is_weighted = dict.fromkeys(grammar.nonterminals, 0.0), grammar.has_probabilities
    for rule in grammar.rules:
        for name in (s.name for s in rule.rhs if not s.is_word and s.name not in totals):
            cure = "give it a rule or, if it is a word, quotation marks"
            raise grammar.error(rule, f"undefined symbol {name[:100]}; {cure}")
        if is_weighted and rule.probability is None:
            raise grammar.error(rule, "other rules have a probability, but this one has none")
        totals[rule.lhs] += rule.probability or 0
    for rule in grammar.rules:
        if is_weighted and round(abs((total := totals[rule.lhs]) - 1), 9) >= SUM_TOLERANCE:
            raise grammar.error(rule, f"the probabilities of {rule.lhs} sum to {total:.6g}, not 1")


def _merged(rules: list[Rule]) -> tuple[Rule, ...]:
    """A repeated rule counts once, with the sum of its probabilities."""
    merged: dict[tuple, Rule] = {}
    for rule in rules:
        first = merged.setdefault(rule[:2], rule)
        if first is not rule and rule.probability:
            merged[rule[:2]] = first._replace(
                probability=rule.probability + (first.probability or 0)
            )
    return tuple(merged.values())
