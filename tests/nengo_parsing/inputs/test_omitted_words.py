import pandas as pd
import pytest

import nengo_parsing
from nengo_parsing import InputError
from nengo_parsing.inputs.stimuli import Layout, read_stimuli

SENTENCE = "The dog saw the old cat."


def rows_of(saved, header, rows):
    lines = [f"item,sentence,{header}", *(f"1,{SENTENCE},{row}" for row in rows)]
    layout = Layout()
    [sentence] = read_stimuli(*layout.settle(saved("\n".join(lines), "a.csv")), layout).sentences
    assert [word.text for word in sentence.words] == SENTENCE.split()
    assert {word.cells[:2] for word in sentence.words} == {("1", SENTENCE)}
    return [",".join(word.cells[2:]) for word in sentence.words]


@pytest.mark.parametrize("start", [0, 1, 57])
def test_words_with_no_row_get_their_position_and_no_measure(saved, start):
    every = [f"{start + at},{word}," for at, word in enumerate(SENTENCE.split())]
    every[1:4] = [f"{row}{300 + at}" for at, row in enumerate(every[1:4])]
    assert rows_of(saved, "position,word,rt", every[1:4]) == every


def test_with_no_positions_the_order_places_them(saved):
    found = rows_of(saved, "kind,word,rt", ["a,dog,1", "a,saw,2", "a,the,3"])
    assert found == ["a,The,", "a,dog,1", "a,saw,2", "a,the,3", "a,old,", "a,cat.,"]


def test_regions_may_be_left_out_too(saved):
    found = rows_of(saved, "region,content,rt", ["2,saw,1", "3,the old,2"])
    assert found == [",The,", ",dog,", "2,saw,1", "3,the old,2", "3,the old,2", ",cat.,"]


def test_a_word_that_could_be_either_of_two_is_refused(saved):
    with pytest.raises(InputError, match="stands twice"):
        rows_of(saved, "word", ["the", "old", "cat."])


def test_a_gap_that_nothing_fills_is_told(saved, capsys):
    layout, text = Layout(), "position,word\n1,The\n2,dog\n3,saw\n5,cat."
    read_stimuli(*layout.settle(saved(text, "a.csv")), layout)
    assert "5: position skips a word" in capsys.readouterr().err


def test_the_words_that_are_given_take_as_long_as_in_the_whole_sentence():
    given = pd.DataFrame(
        {"sentence": SENTENCE, "position": [2, 3, 4], "word": SENTENCE.split()[1:4]}
    )
    found, whole = (nengo_parsing.read(text).to_frame() for text in (given, SENTENCE))
    assert list(found["time"]) == list(whole["time"])
