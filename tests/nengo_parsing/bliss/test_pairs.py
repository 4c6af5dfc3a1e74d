import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nengo_parsing import InputError, bliss

COUNTS = {("café", "kill"): 3, ("sword", "don't"): 2.5, ("kill", "café"): 1000}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("pairs") / "file.txt"

    def save(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return path

    return save


def test_counting(saved):
    text = """The Calves die, and the calf
    DIES. Swords; horses x x x x x church x x x x x x dog

    dog Zarathustra's"""
    once = {("calf", "die"): 1, ("calf", "calf"): 1, ("die", "die"): 1, ("horse", "church"): 1}
    assert bliss.count_pairs(saved(text)).counts == bliss.PairCounts(once).both_ways()
    assert bliss.count_pairs([saved(text)] * 2, window=6).counts["dog", "church"] == 2
    with pytest.raises(InputError, match="no two"):
        bliss.count_pairs(saved("dog. horse"))


def test_roots():
    known = {"leave", "leaf", "calf", "marry", "church", "go", "hat", "die", "pas"}
    words = ["leaves", "calves", "Marries", "churches", "goes", "hates", "dies", "pass", "deer#s"]
    roots = ["leave", "calf", "marry", "church", "go", "hates", "die", "pass", "deer"]
    assert [bliss.root(word, known) for word in words] == roots


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (bliss.PairCounts(COUNTS).to_text(), "utf-8-sig"),
        ("café kill: 3.0\nsword don't: 2.5\nkill café: 1e3", "latin-1"),
        ("My counts, 2024\r\nword;other;count\r\n;;\r\n"
         "Café;KILL;3\r\nsword;don’t;2,5\r\nkill;café;1000", "cp1252"),
        ("count\tw1\tw2\r3\tcafe\u0301\tkill\r2.5\tsword\u00a0\tdon't\r1000\tkill\tcafé", "utf-16"),
        ('"café","kill",3,\nsword,don\'t,"2,5"\nkill,café,1000\nkill,café,1000', "utf-8"),
        ("id,w1,w2,freq,note\n1,café,kill,3,ok\n2,sword,don't,2.5,\n3,kill,café,1000,", "utf-8"),
    ],
)  # fmt: skip
def test_files_as_people_save_them(saved, text, encoding):
    assert bliss.load_pairs(saved(text, encoding), encoding).counts == COUNTS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no pair counts"),
        ("a b 1\nc d", "line 2: expected two words and a count"),
        ("a b: many\nc d: 1", "line 1: expected two words"),
        ("a b c 1\nc d 1", "line 1: expected two words"),
        ("a b 1\nc d: 1,000", "line 2: expected two words"),
        ("a;b;2,5\nc;d;1.200", "line 2: the point in 1.200 may part decimals or thousands"),
        ("a b -1", "line 1: a count is from 0"),
        ("a b 1e999", "line 1: a count is from 0"),
        ("a b 1\n\nA B 2", "line 3: a b has another count on line 1"),
        ("# BLISS pair counts, format 2\na b 1", "format 2; this release reads format 1"),
    ],
)
def test_faults(saved, text, message):
    with pytest.raises(InputError, match=message):
        bliss.load_pairs(saved(text))


@given(st.lists(st.sampled_from([*'ab10 \t\n,;:."#-e', "a b 1\n", "nan"])))
def test_any_text_is_read_or_refused(saved, pieces):
    try:
        counts = bliss.load_pairs(saved("".join(pieces))).counts
    except InputError as error:
        assert "file.txt" in str(error)
    else:
        assert all(len(pair) == 2 and count >= 0 for pair, count in counts.items())


def test_the_shipped_counts_are_those_of_shakespeare():
    folder = os.environ.get("NENGO_PARSING_SHAKESPEARE")
    if not folder:
        pytest.skip("NENGO_PARSING_SHAKESPEARE does not name a folder with the Moby text")
    assert bliss.count_pairs(folder) == bliss.load_pairs()


def test_the_shipped_counts_are_near_the_authors(authors_pairs):
    ours = [bliss.load_pairs().counts.get(pair, 0) for pair in authors_pairs.counts]
    assert np.corrcoef(ours, list(authors_pairs.counts.values()))[0, 1] > 0.9
