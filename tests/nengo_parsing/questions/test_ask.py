"""``ask`` from Python and from the command line, with the files that experimenters have."""

import io
import json

import pandas as pd
import pytest

import nengo_parsing
from nengo_parsing import InputError
from nengo_parsing.questions.items import is_correct

TABLE = """Item;Context;Sentence;Question;Answer;foil
1;;The fox chased a hen.;Who chased a hen?;The fox;The hen
2;The dog bit a cat.;It rained. It snowed.;Did the cat bite the dog?;yes;no
3;;=It rained.;;;
"""


def test_a_typed_question_prints_only_the_answer(command):
    done = command("ask", "Omar sent Nadia a letter.", "Who sent something?", "Who sang?")
    assert (done.stdout, done.returncode) == ("Omar\n\n", 0) and "Who sang?" in done.stderr


def test_a_table_has_a_row_for_each_of_its_own(command, tmp_path):
    (tmp_path / "a.csv").write_text(TABLE)
    done = command("ask", "--file", str(tmp_path / "a.csv"), "--out", str(tmp_path / "b.csv"))
    frame = pd.read_csv(tmp_path / "b.csv").astype(object).fillna("")
    assert done.returncode == 0 and list(frame.Item) == [1, 2, 3]
    assert list(frame.response) == ["fox", "No", ""] and list(frame.correct) == [True, False, ""]
    assert frame.Sentence[2] == "'=It rained." and frame.latency[0] > 0


def test_each_question_of_a_linger_item_is_asked(command, tmp_path):
    lines = ["# e 1 a", "The fox chased a hen.", "? Did the fox chase a hen? Y"]
    (tmp_path / "items").write_text("\n".join([*lines, "! Who was chased? {fox,hen} hen"]))
    rows = map(
        json.loads, io.StringIO(command("ask", "--file", str(tmp_path / "items"), "--json").stdout)
    )
    assert [(row["response"], row["correct"]) for row in rows] == [("Yes", True), ("hen", True)]


def test_participants_each_answer_a_data_frame():
    items = pd.DataFrame({"sentence": ["The fox chased a hen."], "question": ["Who was chased?"]})
    frame = nengo_parsing.ask(items, participants=2).to_frame()
    assert list(frame.participant) == [1, 2] and list(frame.response) == ["hen", "hen"]
    assert (frame.latency > 0).all() and frame.correct.isna().all()


@pytest.mark.parametrize(
    ("response", "answer", "expected"),
    [
        ("Yes", "Y", True),
        ("No", "yes", False),
        (None, "No", False),
        ("fox", "The Fox", True),
        ("the", "the fox", False),
        ("ox", "the fox", False),
        ("Mary-Ann", "Bob ; Mary-Ann Lee", True),
        ("fox", "", None),
    ],
)
def test_a_response_is_correct_if_it_is_a_word_of_the_answer(response, answer, expected):
    assert is_correct(response, answer) == expected


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        (["It ran."], {}, "give a question"),
        (["It ran.", " "], {}, "empty"),
        (["It ran.", "What ran?"], {"memory": "spt"}, "stp"),
        (["It ran. " * 400, "What ran?"], {}, "limit is 1,000"),
        ([pd.DataFrame({"sentence": ["It ran."], "question": ["Who?"]}), "Who?"], {}, "its own"),
        ([pd.DataFrame({"item": [1], "question": ["Who ran off?"]})], {}, "only questions"),
    ],
)
def test_a_wrong_call_is_refused_before_any_network_is_built(arguments, options, cause):
    with pytest.raises(InputError, match=cause):
        nengo_parsing.ask(*arguments, **options)


@pytest.mark.parametrize(
    "rows",
    [
        "item,region,content,question,answer|1,1,The fox,Who was chased?,hen|1,2,chased a hen.,,",
        "item,word,question,answer|"
        + "|".join(
            f"1,{w},Who was chased?,hen" for w in ["Oh", "dear.", "We", "chased", "a", "hen."]
        ),
        "sentence,question1,answer1|The fox chased a hen.,Did the fox chase a hen?,1",
        "sentence,question,correct_answer,question_2,correct_answer_2|"
        "The fox chased a hen.,NA,NA,Who was chased?,hen",
    ],
)
def test_an_item_is_asked_once_however_its_table_is_laid_out(tmp_path, rows):
    (tmp_path / "a.csv").write_text(rows.replace("|", "\n"))
    answers = nengo_parsing.ask(tmp_path / "a.csv")
    assert [answer.correct for answer in answers if answer.correct is not None] == [True]
