import re
import sys
from pathlib import Path

import pytest
from udtools.cli import main as udvalidate

import nengo_parsing
from nengo_parsing.output import RunOutput

TREEBANK = """# newdoc id = d
# sent_id = a
# parallel_id = own/1
# item = 7
# text = They don't, we do.
1|They|they|PRON|_|_|2|nsubj|2:nsubj|_
2-3|don't|_|_|_|_|_|_|_|SpaceAfter=No
2|do|do|AUX|_|_|0|root|0:root|_
3|n't|not|PART|_|_|2|advmod|2:advmod|_
3.1|go|go|VERB|_|_|_|_|2:xcomp|_
4|,|,|PUNCT|_|_|6|punct|6:punct|_
5|we|we|PRON|_|_|6|nsubj|6:nsubj|CorrectSpaceAfter=No
6|do|do|AUX|_|_|2|conj|2:conj|SpaceAfter=No
7|.|.|PUNCT|_|_|2|punct|2:punct|_

# sent_id = a
# text = Go
# text = Go
1|Go|_|_|_|_|_|_|_|_

# participant = 9
# reader_problem = memory overflowed
1|cafe\u0301|_|_|_|_|_|_|_|_

""".replace("|", "\t")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("bank.conllu").write_text(TREEBANK)
    Path("story.txt").write_text("# A title\n\nIt  ran.\u00a0It\nran. It ran.\n")
    Path("stimuli.csv").write_text("item,cond,sentence\n1,e\u0301,It | ran_off.\n1,b,It | ran.\n")


@pytest.fixture
def is_valid(monkeypatch):
    def validate(text):
        Path("checked.conllu").write_text(text)
        monkeypatch.setattr(
            sys, "argv", ["udvalidate", "--lang", "en", "--level", "2", "checked.conllu"]
        )
        return bool(text) and udvalidate() == 0

    return validate


def comments(key, text):
    return re.findall(f"^# {key} = (.*)", text, re.MULTILINE)


@pytest.mark.parametrize(
    "arguments",
    [
        ["The cafe\u0301 didn’t open_up.", "Go.", "Go."],
        ["--file", "story.txt"],
        ["--file", "stimuli.csv", "--participants", "2"],
        ["--file", "bank.conllu"],
        ["Dogs bark at cats.", "--kill", "0.9"],
    ],
)
def test_our_trees_are_valid_and_so_when_read_again(command, is_valid, arguments):
    command("read", *arguments, "--out", "first.conllu")
    first = Path("first.conllu").read_text()
    again = command("read", "--file", "first.conllu", "--format", "conllu").stdout
    assert is_valid(first) and is_valid(again)
    assert all(comments(key, first) == comments(key, again) for key in ("sent_id", "text"))
    assert not any(comments(key, again) for key in ("participant", "cond", "reader_problem"))


def test_a_treebank_keeps_its_own_comments_and_loses_stale_ones(is_valid):
    reading = nengo_parsing.read(file="bank.conllu")
    trees = reading.to_conllu()
    assert not is_valid(TREEBANK) and is_valid(trees)
    assert comments("sent_id", trees) == ["a", "a-2", "3"] and comments("item", trees) == ["7"]
    assert comments("text", trees) == ["They don't, we do.", "Go", "caf\u00e9"]
    assert trees.startswith("# newdoc id = d\n") and "participant" not in trees
    assert all(is_valid(sentence.to_conllu()) for sentence in reading)
    assert is_valid("".join(sentence.to_conllu() for sentence in nengo_parsing.read(["A.", "B."])))


def test_the_ids_of_participants_stay_unique_across_a_stop(command, is_valid, monkeypatch):
    call = "read", "--file", "bank.conllu", "--participants", 2, "--out", "out.conllu"
    write, stops = RunOutput.write, iter([False, True])

    def write_or_stop(*arguments):
        if next(stops, False):
            raise KeyboardInterrupt
        write(*arguments)

    monkeypatch.setattr(RunOutput, "write", write_or_stop)
    assert command(*call).returncode == 130 and "Going on" in command(*call).stderr
    trees = Path("out.conllu").read_text()
    ids = [f"p{participant}-{name}" for participant in (1, 2) for name in ("a", "a-2", "3")]
    assert is_valid(trees) and comments("sent_id", trees) == ids
