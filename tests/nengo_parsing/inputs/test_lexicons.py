import pytest
from hypothesis import given
from hypothesis import strategies as st

from nengo_parsing import InputError
from nengo_parsing.inputs.lexicons import CATEGORIES, Entry, read_lexicon
from nengo_parsing.inputs.text import encoded


@pytest.fixture(scope="module")
def lexicon(tmp_path_factory):
    path = tmp_path_factory.mktemp("lexicon") / "words.csv"

    def read(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return read_lexicon(encoded(path, encoding))

    return read


def test_a_spreadsheets_export(lexicon):
    text = (
        "My words\r\nHypernyms;CATEGORY;Word\r\nBuilding, place; Noun ;Café\r\n;;\r\n;verb;saw\r\n"
    )
    assert lexicon(text + "tool;noun;saw\r\n;verb;SAW\r\n", "cp1252") == [
        Entry("Café", "noun", ("building", "place"), 3),
        Entry("saw", "verb", (), 5),
        Entry("saw", "noun", ("tool",), 6),
    ]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("", "words.csv: no words under the header"),
        ("ice cream,noun", "line 2: expected one word, not 'ice cream'"),
        (",noun", "line 2: expected one word"),
        ("dog", "line 2: the word 'dog' has no category"),
        ("dog,nuon", "line 2: unknown category 'nuon'; did you mean 'noun'"),
        ("dog,noun,pet\nDog,noun,beast", "line 3: 'Dog' has other hypernyms on line 2"),
    ],
)
def test_faults(lexicon, rows, message):
    with pytest.raises(InputError, match=message):
        lexicon(f"word,category,hypernyms\n{rows}")


@given(st.lists(st.sampled_from([*'aé ,,"\n\n', "noun", "VERB", "dog,noun\n"])))
def test_any_rows_are_read_or_refused(lexicon, pieces):
    try:
        entries = lexicon("word,category,hypernyms\n" + "".join(pieces))
    except InputError as error:
        assert "words.csv" in str(error)
    else:
        assert all(len(e.word.split()) == 1 and e.category in CATEGORIES for e in entries)
