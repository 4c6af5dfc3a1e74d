import lzma
import os
import re
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nengo_parsing import InputError
from nengo_parsing.inputs.copies import FileCopy
from nengo_parsing.inputs.stimuli import Layout
from nengo_parsing.reader import Weights
from nengo_parsing.reading_times.sources import open_source

TOKEN = "1\tDogs\t_\tNOUN\t_\t_\t0\troot\t_\t_\n"


@pytest.fixture(scope="module")
def tokenizer():
    return Weights.load().tokenizer


def sentences(text, tokenizer=None, name="file.txt", **options):
    source = open_source([], FileCopy(name, text.encode()), Layout(**options), tokenizer)
    items = source.items()
    return [i.tokens.text if i.tokens else " ".join(w.text for w in i.stimulus) for i in items]


def letters(texts):
    return "".join("".join(texts).split())


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        (f"# text = Dogs\n{TOKEN}", "conllu"),
        ("# exp 1 a\nHe ran.\n? Did he? Y", "linger"),
        ("# exp 1 a\nHe ran.\n# exp 1 b\nShe ran.", "linger"),
        ("plain;1;He ran.\nodd;1;She ran.", "maze"),
        ("My items\n\nitem\tsentence\n1\tHe ran.", "table"),
        ("id,sentence\n1,He ran.", "table"),
        ("item, condition, sentence\n1, a, He ran.", "table"),
        ('"item" "sentence"\n"1" 1 "He ran."', "table"),
        ('{"sentence": "He ran."}', "table"),
        ("In a word, sentence, or text, he said\nmuch of what we knew. And then\nhe left.", "text"),
        ("We heard it all: noise,\ntext, and music. None\nwas new, but all was loud.", "text"),
        ("When he ate, the dog barked\nWhen she ran, the cat slept", "text"),
        ("It cost 1,000 dollars\nIt cost 2,500 dollars", "text"),
        ("The item is a word\nand so on it goes here\nfor a time.", "text"),
        ("# Part 1 Snow\nIt was dark.\n! It was wet.", "text"),
        ("Word\n\nIn the beginning was the word.\nAnd so on.", "text"),
        ("# A heading\n\nSome text.\tMore text.\nAnd more.\n\tAnd yet more.", "text"),
        ("1 dog barked.", "text"),
    ],
)
def test_a_silent_ending_leaves_it_to_every_line(text, kind):
    assert Layout().settle(FileCopy("file.txt", text.encode()))[1] == kind
    assert Layout().settle(FileCopy("FILE.MD", text.encode()))[1] == "text"
    assert Layout("maze").settle(FileCopy("file.csv", text.encode()))[1] == "maze"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# Part 1 Snow\nIt was dark.", "--kind linger"),
        ("# exp 1 a\n? Why? Y\n# exp 1 b\nHe ran.", "line 1: an item with no sentence"),
        ("# exp 1 a\nHe ran.\n? Why? N\n# exp 2\nWe ran.", "line 4: expected '# experiment item"),
        ("sentence\nHe ran.\nShe ran.", "line 1: 'sentence' may be a word.*--kind table"),
        ("1\tHe ran.\n2\tShe ran.", "--kind table"),
        ("item,sentence\n1,As he ate, it ran.", "line 2: 3 cells.*--kind table"),
        ("He | ran.\nShe | ran.", "--marks '|'"),
    ],
)
def test_what_could_be_either_is_refused_with_the_option(text, message):
    with pytest.raises(InputError, match=message) as refusal:
        sentences(text)
    assert "--kind text" in str(refusal.value)
    assert letters(sentences(text, kind="text")) == letters(text)


def test_a_format_that_we_do_not_read_is_refused_with_the_cure():
    with pytest.raises(InputError, match="export the items as a table"):
        sentences("var items = [];", name="items.js")


PIECES = [
    *"aZ1.,;!?\"'’|/*_#@-%&<>\\`\x1b\x1aé👍",
    *" \t\n\n",
    "<b>",
    "```",
    "text",
    "# e 1 c",
    "\n- ",
]


@settings(max_examples=300)
@given(
    st.lists(st.sampled_from(PIECES), min_size=1, max_size=40).map("".join).filter(str.strip),
    st.sampled_from([{}, {"kind": "text"}, {"lines": True}, {"name": "a.md"}]),
    st.booleans(),
)
def test_every_character_of_a_text_comes_out_in_order(tokenizer, text, options, is_tokenized):
    try:
        found = sentences(text, tokenizer if is_tokenized else None, **options)
    except InputError as error:
        assert not options and "--kind text" in str(error)
    else:
        assert letters(found) == letters(text)


@pytest.mark.parametrize("width", [30, 55, 72, 100])
def test_no_page_of_a_book_loses_a_character(tokenizer, width):
    folder = Path(os.environ.get("NENGO_PARSING_DATA", ""), "text")
    if not (books := sorted(folder.glob("*.txt.xz"))):
        pytest.skip("NENGO_PARSING_DATA does not name a folder with text/*.txt.xz")
    for book in books:
        with lzma.open(book, "rt", encoding="utf-8") as stream:
            paragraphs = stream.read(100_000).split("\n")
        lines = "\n\n".join(textwrap.fill(text, width) for text in paragraphs).split("\n")
        for start in range(0, len(lines) - 25, 100):
            page = "\n".join(lines[start : start + 25])
            assert letters(sentences(page, tokenizer)) == letters(page)


@pytest.mark.parametrize("is_tokenized", [False, True])
@pytest.mark.parametrize(
    "text",
    [
        "# Snow\n‖It fell all\nnight.\n‖## Sun\n‖It shone.",
        "THE THAW\n\n‖The Long Night\n‖Snow fell on the town for hours.",
        "Pack these:\n‖- a warm\n  coat\n‖- boots\n‖Then go to the station at once.",
        "It was the oldest road in\nEngland, and it was long\n- or so he said.",
    ],
)
def test_a_heading_and_an_item_of_a_list_are_sentences(tokenizer, is_tokenized, text):
    found = sentences(text.replace("‖", ""), tokenizer if is_tokenized else None)
    assert found == [" ".join(part.split()) for part in text.split("‖")]


def test_a_line_that_may_be_a_heading_is_named(capsys):
    sentences("A long night\nSnow fell on the town for hours.")
    assert re.search("line 1: .*--lines", capsys.readouterr().err)


def test_what_has_no_width_is_no_word(tokenizer):
    assert sentences("It \u200b ran.\n\u200b", tokenizer, lines=True) == ["It ran."]
    assert sentences("word\nIt\n\u200b\nran.", name="a.csv") == ["It ran."]


@pytest.mark.parametrize(("name", "top"), [("a.csv", "sentence\n"), ("a.txt", "It ran.\n")])
def test_a_limit_is_checked_before_the_run(command, tmp_path, name, top):
    (tmp_path / name).write_text(top + "It ran.\n" + "(a) " * 1750)
    done = command("read", "--file", tmp_path / name, "--lines", "--out", tmp_path / "out.csv")
    assert done.returncode == 2 and f"{name}, line 3: a sentence has 5,250 tokens" in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize(
    ("text", "arguments"),
    [
        ("word,category\nDvořák,noun", ["parse", "I saw Dvořák", "--lexicon"]),
        ("S -> 'Dvořák' [1.0]", ["bliss", "generate", "--grammar"]),
        ("Dvořák sang", ["read", "--file"]),
        ("Dvořák sang", ["bliss", "score", "--file"]),
        ("1 met Dvořák in May V", ["attach", "file", "--train"]),
    ],
)
def test_each_command_takes_an_encoding(command, tmp_path, monkeypatch, text, arguments):
    monkeypatch.chdir(tmp_path)
    Path("file").write_bytes(text.encode("cp1250"))
    assert "not UTF-8" in command(*arguments, "file").stderr
    done = command(*arguments, "file", "--encoding", "cp1250")
    assert done.returncode < 2 and "Dvořák" in done.stdout


def test_the_output_is_utf8_in_any_locale(tmp_path):
    (tmp_path / "a.txt").write_text("Dvořák", "utf-8")
    arguments = [sys.executable, "-m", "nengo_parsing", "bliss", "score", "--file", "a.txt"]
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run(arguments, capture_output=True, cwd=tmp_path, env=environment)
    assert "Dvořák".encode() in done.stdout
