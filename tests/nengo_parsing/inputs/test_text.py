import gzip
import io
import itertools
import sys
import unicodedata
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nengo_parsing import InputError
from nengo_parsing.inputs import text as reading
from nengo_parsing.inputs.tables import read_table
from nengo_parsing.inputs.text import encoded, read_lines, read_text, split_words

TEXT = "José doesn't see the CAFÉ'S niño.\n\n¿Qué ação? Größe, 5 µm²\n"
ENCODINGS = [
    "utf-8",
    "utf-8-sig",
    "utf-16",
    "utf-16-le",
    "utf-16-be",
    "utf-32",
    "latin-1",
    "cp1252",
]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_encodings_and_line_ends_wherever_a_block_ends(saved, monkeypatch, encoding, line_end):
    path = saved(TEXT.replace("\n", line_end).encode(encoding))
    for size in (8, 9, 10, 11, 2**20):
        monkeypatch.setattr(reading, "_BLOCK_CHARACTERS", size)
        assert read_text(path if "utf-8" in encoding else encoded(path, encoding)) == TEXT


@pytest.mark.parametrize(
    "content",
    [
        unicodedata.normalize("NFD", TEXT),
        TEXT.replace("'", "’").replace(" ", "\u00a0"),
        TEXT.replace("see", "ｓｅｅ\u200b").replace("the", "t\u00adhe"),
        "\ufeff" + TEXT.replace("¿", "\ufeff¿"),
    ],
)
def test_other_forms_of_the_same_text(saved, content):
    assert read_text(saved(content)) == TEXT


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("собака " * 100, "cp1251"),
        ("café", "mac-roman"),
        ("naïve", "cp1252"),
        ("Dvořák", "cp1250"),
        ("犬が見る", "shift-jis"),
        ("café", "gbk"),
    ],
)
def test_an_encoding_is_never_guessed(saved, text, encoding):
    path = saved(f"the dog\r\n\r\nthe {text}".encode(encoding))
    with pytest.raises(InputError, match=r"line 3: this is not UTF-8 text; .*--encoding"):
        read_text(path)
    assert read_text(encoded(path, encoding)) == f"the dog\n\nthe {text}"


@pytest.mark.parametrize(
    ("content", "encoding", "message"),
    [
        (gzip.compress(b"text"), None, "line 1: this is not UTF-8"),
        (b"some text\nand more\x00", None, "line 2: this is not UTF-8"),
        ("text".encode("utf-16-le"), None, "--encoding utf-16"),
        ("text".encode("utf-16")[:-1], "utf-16", "this is not utf-16 text"),
        (b"text", "klingon", "unknown encoding 'klingon'"),
        (b"text", "base64", "unknown encoding 'base64'"),
        (b"short\n" + b"x" * 2**22, None, "line 2: a line is longer than"),
        (b"\n" * 2_000_001, None, "limit of 2,000,000 lines"),
    ],
    ids=range(8),
)
def test_what_is_no_text_is_refused(saved, content, encoding, message):
    with pytest.raises(InputError, match=message):
        read_text(encoded(saved(content), encoding))


def test_absent_and_oversized_files(tmp_path):
    with pytest.raises(InputError, match="absent: no such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="is a directory"):
        read_text(tmp_path)
    with open(tmp_path / "huge", "wb") as stream:
        stream.truncate(reading.MAX_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit of 64 MiB"):
        read_text(tmp_path / "huge")


@pytest.mark.parametrize("name", ["-", Path("-")])
def test_standard_input(monkeypatch, name):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(TEXT.encode("utf-16"))))
    assert read_text(encoded(name, "utf-16")) == TEXT


def test_lines_keep_their_numbers(saved):
    assert read_lines(saved("\n one \n\n;;\t\ntwo\n")) == [(2, "one"), (5, "two")]


@pytest.mark.parametrize("typed", ["I don’t go", " I\u00a0 don't\tgo ?! ", "“I don't go.”;;"])
def test_split_words(typed):
    assert split_words(typed) == ["I", "don't", "go"]


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("I saw the girl, the boy.", "I saw the girl the boy"),
        (
            "He (the boy) said: “go”—and went; 'twas 'a big toy', no?",
            "He the boy said go and went 'twas a big toy no",
        ),
        (
            "girl,boy - 1,000 at 8:30 on 3.5 well-known boys' toys...",
            "girl boy 1,000 at 8:30 on 3.5 well-known boys' toys",
        ),
        ("Turn left. Turn right.", "Turn left . Turn right"),
    ],
)
def test_punctuation_is_no_part_of_a_word(typed, words):
    assert split_words(typed) == words.split()


def test_punctuation_that_a_grammar_knows_is_kept():
    assert split_words("Mr. X, go!", known={",", "mr."}) == ["Mr.", "X", ",", "go"]


PIECES = [bytes([byte]) for byte in b'a ,;|"\t\r\n\x00\x81\xc3\xe9\xff\xfe'] + [b"word,kind\n"] * 3


@settings(max_examples=300)
@given(st.binary(max_size=300) | st.lists(st.sampled_from(PIECES), max_size=30).map(b"".join))
def test_any_bytes_are_read_or_refused(saved, content):
    for reader in (read_lines, lambda path: read_table(path, ["word", "kind"])):
        try:
            found = reader(saved(content))
        except InputError as error:
            assert "file.txt" in str(error)
        else:
            assert all(a.number < b.number for a, b in itertools.pairwise(found))
