"""Which of a grammar's symbols are clauses, nouns and verbs: as declared, or by their names."""

import re
from typing import NamedTuple

from nengo_parsing.errors import unknown
from nengo_parsing.grammar_files import GrammarFile
from nengo_parsing.reading import file_error

_KINDS = {
    "nouns": "noun",
    "names": "name",
    "verbs": "verb",
    "adjectives": "adjective",
    "content": "content",
}
# The first pattern that matches the start of a name decides.
_USUAL_NAMES = {
    "function": r"det|art|dem|prep|con[jd]|comp|aux|neg|num|(p|d|c|dt|in|cc|to|md)[\d_]*$",
    "name": r"pro|name|pn|nnp|prp|.*prop",
    "adjective": r"ad[jv]|jj|a[\d_]*$",
    "verb": r"v|.*verb|[itd]v",
    "noun": r"n|.*noun",
}


class Roles(NamedTuple):
    """The symbols that open a clause, and the kind of word that each symbol gives."""

    clauses: frozenset[str]
    kinds: dict[str, str]


def read_roles(file: GrammarFile) -> Roles:
    """Follow the lines such as ``#% nouns: N1 Npl``. Without them, go by the usual names."""
    declared = _declarations(file)
    clauses = declared.pop("clauses", [file.start, "S"])
    if not declared:
        return Roles(frozenset(clauses), {name: _guess(name) for name in file.nonterminals})
    kinds = {name: _KINDS[role] for role, names in declared.items() for name in names}
    return Roles(frozenset(clauses), dict.fromkeys(file.nonterminals, "function") | kinds)


def _guess(name: str) -> str:
    matching = (kind for kind, usual in _USUAL_NAMES.items() if re.match(usual, name.casefold()))
    return next(matching, "content")


def _declarations(file: GrammarFile) -> dict[str, list[str]]:
    declared: dict[str, list[str]] = {}
    defined = set(file.nonterminals)
    lexical = {rule.lhs for rule in file.rules if len(rule.rhs) == 1 and rule.rhs[0].is_word}
    for line, text in file.comments:
        match = re.fullmatch(r"#%\s*(\w+)\s*:(.*)", text)
        if match is None:
            continue
        role, names = match[1].casefold(), match[2].replace(",", " ").split()
        if role != "clauses" and role not in _KINDS:
            raise file_error(file.path, unknown("role", role, ["clauses", *_KINDS]), line)
        for name in names:
            if name not in defined:
                raise file_error(file.path, unknown("symbol", name, defined), line)
            if role != "clauses" and name not in lexical:
                raise file_error(file.path, f"no rule of {name} gives a single word", line)
        declared.setdefault(role, []).extend(names)
    return declared
