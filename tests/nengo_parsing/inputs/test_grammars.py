import codecs
import unicodedata

import nltk
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nengo_parsing import InputError
from nengo_parsing.inputs import grammars as grammar_files
from nengo_parsing.inputs.grammars import parse_grammar, read_grammar

PCFG = """\
# Comments, a start symbol, a continued line and an empty rule
%start S
NP -> Det N [0.7] | 'José' [0.3]
S -> NP VP/NP [1.0]
VP/NP -> "doesn't" V [.25] | V [0.75]
Det -> 'the' [0.5] | [0.5]
N -> 'café' [0.5] \\
    | '#|[' [0.5]
V -> 'go' [1]
"""


def content(grammar):
    return grammar.start, [rule[:3] for rule in grammar.rules]


@pytest.mark.parametrize(
    ("text", "reader"), [(PCFG, nltk.PCFG), ("S -> 'a' S 'b' | A\nA -> \"c\" |", nltk.CFG)]
)
def test_gives_what_nltk_reads(text, reader):
    ours, theirs = parse_grammar(text).to_nltk(), reader.fromstring(text)
    assert type(ours) is reader
    assert (ours.start(), ours.productions()) == (theirs.start(), theirs.productions())


def test_rules_know_their_lines():
    grammar = parse_grammar(PCFG, "my.pcfg")
    assert [rule.line for rule in grammar.rules] == [3, 3, 4, 5, 5, 6, 6, 7, 8, 9]
    assert str(grammar.error(grammar.rules[-1], "no")) == "my.pcfg, line 9: no: V -> 'go' [1]"
    words = [symbol.name for rule in grammar.rules for symbol in rule.rhs if symbol.is_word]
    assert words == ["José", "doesn't", "the", "café", "#|[", "go"]


@pytest.mark.parametrize(
    "data",
    [
        codecs.BOM_UTF8 + PCFG.encode(),
        PCFG.replace("\n", "\r\n").encode(),
        PCFG.replace("\n", "\r").encode(),
        PCFG.replace("\n", " \n\n").replace(" ", "\u00a0").encode(),
        PCFG.replace('"', "'").replace("'", "’").encode(),
        unicodedata.normalize("NFD", PCFG).encode(),
        PCFG.replace(" -> ", "→").replace("0.", "0,").encode(),
        PCFG.replace("->", "=>", 2).replace("->", "::=").replace("[0.3]", "[3e-1]").encode(),
        PCFG.replace("V [0.75]", "V [0.75] # it's [0.5] | more").encode(),
        PCFG.replace(" -> ", "->").replace("\\", "").replace("%start", "%START").encode(),
        PCFG.replace("[1]", "[ 1e0 ]  # a remark").replace("'go'", "' go '").encode(),
    ],
)
def test_files_as_people_save_them(tmp_path, data):
    (tmp_path / "g").write_bytes(data)
    assert content(read_grammar(tmp_path / "g")) == content(parse_grammar(PCFG))


def test_a_rule_goes_on_after_a_backslash_or_before_a_bar():
    grammar = parse_grammar("S -> 'a' \\\n 'b' | \\\n 'c'\n# or\n | 'd' \\")
    assert list(map(str, grammar.rules)) == ["S -> 'a' 'b'", "S -> 'c'", "S -> 'd'"]


def test_a_repeated_rule_counts_once():
    grammar = parse_grammar("S -> 'a' [0.25] | 'b' [0.5]\nS -> 'a' [0.25]")
    assert [rule.probability for rule in grammar.rules] == [0.5, 0.5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# nothing", "g: no rules"),
        ("S -> 'a'\n\nS 'b'", "line 3: Expected an arrow"),
        ("S T -> 'a'", "line 1: Expected an arrow .in S T"),
        ("S -> 'a' | \\\n 'b", "line 2: Unterminated string"),
        ("S -> 'a' [1", r"line 1: .* found: \[1"),
        ("S -> A A -> 'a'", "line 1: .* found: -> 'a'"),
        ("S -> 'a', 'b'", "line 1: .* found: , 'b'"),
        ("S -> A\nA -> dog", "line 2: undefined symbol dog;.* A -> dog"),
        ("%start T\nS -> 'a'", "line 1: unknown start symbol 'T'"),
        ("%begin S\nS -> 'a'", "line 1: Bad directive"),
        ("S -> 'a' [nan]", r"line 1: .* found: \[NaN"),
        ("S -> 'a' [-0.5] | 'b' [1.5]", r"line 1: .* found: \[-0.5"),
        ("S -> 'a' [1.5]", "line 1: .* not be greater than 1"),
        ("S -> 'a' [half]", "line 1: .*'half'"),
        ("S -> 'a' [0.5] 'b' [0.5]", "two probabilities"),
        ("S -> A [1]\nA -> 'a'", "line 2: other rules have a probability.*A -> 'a'"),
        ("S -> A [1]\nA -> 'a' [.5] | 'b' [.4]", r"line 2: .* of A sum to 0.9, not 1: A -> 'a'"),
    ],
)
def test_faults_are_named_with_their_line(text, message):
    with pytest.raises(InputError, match=message):
        parse_grammar(text, "g")


def test_too_many_rules(monkeypatch):
    monkeypatch.setattr(grammar_files, "MAX_RULES", 2)
    with pytest.raises(InputError, match="limit of 2 rules"):
        parse_grammar("S -> 'a' | 'b' | 'c'")


PIECES = [*"SA'\"[]|\\#%\n\n  .,é", " -> ", "'a'", "[0.5]", "[1]", "%start ", "S -> "]


@settings(max_examples=200)
@given(st.integers(0, len(PCFG)), st.integers(0, 6), st.lists(st.sampled_from(PIECES), max_size=5))
def test_a_damaged_grammar_is_read_or_refused(at, cut, pieces):
    try:
        grammar = parse_grammar(PCFG[:at] + "".join(pieces) + PCFG[at + cut :], "g")
    except InputError as error:
        assert str(error).startswith("g")
    else:
        assert len(grammar.to_nltk().productions()) == len(grammar.rules)
