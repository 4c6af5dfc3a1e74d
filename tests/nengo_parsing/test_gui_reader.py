"""The GUI's scripts and stored sentences, without a browser."""

import html
import math
import re
import runpy
import socket

import pytest

import nengo_parsing
from event_backend import Simulator
from nengo_parsing.errors import InputError
from nengo_parsing.gui import layouts
from nengo_parsing.gui.drawing import response_line, tree_table
from nengo_parsing.gui.sentences import Sentences
from nengo_parsing.gui.server import Utf8Socket
from nengo_parsing.gui.store import typed_sentences, users_copy


@pytest.fixture(autouse=True)
def data_folder(tmp_path, monkeypatch):
    monkeypatch.setattr("platformdirs.user_data_path", lambda name: tmp_path / name)


def script_of(name):
    return runpy.run_path(str(layouts()[name].with_suffix("")))


def result_shown(script, view, text, dt=0.01):
    sentences = script["sentences"]
    sentences.add(text)
    sentences.ended = math.inf
    with Simulator(script["model"], dt=dt, progress_bar=False) as simulator:
        while sentences.ended == math.inf:
            assert simulator.time < 60
            simulator.run(0.5)
        shown = script[view].output._nengo_html_
        simulator.run(0.5)
    assert script[view].output._nengo_html_ == shown
    return shown


def test_the_view_draws_the_trees_of_read_until_the_context_is_silenced():
    script = script_of("reader")
    texts = script["SENTENCES"]
    shown = [result_shown(script, "tree", text) for text in texts]
    trees = [tree_table(nengo_parsing.read(text)[0].tokens, []) for text in texts]
    assert [view[-len(tree) :] for view, tree in zip(shown, trees, strict=True)] == trees
    assert shown[0].startswith(response_line(["Who", "was", "attacked", "?"], "reporter"))
    script["silence"].output = [1.0]
    assert trees[0] not in result_shown(script, "tree", texts[0])


def test_cabot_shows_the_frame_of_a_typed_sentence_or_that_there_is_none():
    script = script_of("cabot")
    shown = result_shown(script, "meaning", "i saw the GIRL with the telescope")
    assert re.search("object: +the girl\n +instrument: +with the telescope", shown)
    assert "no parse" in result_shown(script, "meaning", "The the.")


def test_binding_tests_the_slots_of_the_typed_verb():
    script = script_of("binding")
    script["sentences"].add("Turn him toward the door.")
    with Simulator(script["model"], dt=0.01, progress_bar=False) as simulator:
        while script["teacher"].doing != "erasing":
            assert simulator.time < 60
            simulator.run(0.5)
    shown = html.unescape(script["meaning"].output._nengo_html_)
    assert "object: him" in shown and re.search("location: .*door", shown)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" ?", "the sentence has no words"),
        ("the pyramd", "unknown word 'pyramd'; did you mean 'pyramid'?"),
        ("Go. Go.", "give one sentence at a time"),
        ("go go go go", "the sentence has 4 words; the limit is 3"),
    ],
)
def test_a_refused_sentence_gets_one_line_and_changes_nothing(text, message):
    sentences = Sentences("view", ["go"], known=["go", "the", "pyramid"], most_words=3)
    with pytest.raises(InputError) as refusal:
        sentences.add(text)
    assert str(refusal.value) == message
    assert sentences.texts == ["go"] and typed_sentences("view") == []


def test_a_stored_sentence_with_a_word_no_longer_known_is_passed_over_and_kept():
    Sentences("view", ["go"], known=["go", "stop"]).add("stop")
    sentences = Sentences("view", ["go"], known=["go"])
    assert sentences.words == ["go"]
    sentences.add("go go")
    assert typed_sentences("view") == ["go go", "stop"]


def test_an_upgrade_keeps_typed_sentences_and_those_in_the_earlier_script(tmp_path, capsys):
    script, layout = tmp_path / "view.py", tmp_path / "view.py.cfg"
    layout.touch()
    script.write_text('SENTENCES = ["An example."]')
    earlier = users_copy(layout)
    earlier.write_text(edited := 'SENTENCES = ["An example.", "Zoë’s own."]', "utf-8")
    Sentences("view", ["An example."]).add("It’s\ntyped.")
    script.write_text('SENTENCES = ["An example."]  # of the next release')
    assert users_copy(layout).read_text() == script.read_text()
    assert Sentences("view", ["An example."]).texts == ["It’s typed.", "Zoë’s own.", "An example."]
    assert earlier.read_text("utf-8") == edited and str(earlier) in capsys.readouterr().err


def test_the_socket_joins_frames_that_cut_a_character():
    ours, browsers = socket.socketpair()
    with ours, browsers:
        ours.setblocking(False)
        # RFC 6455: an unfinished text frame, its final continuation, and a whole text frame.
        browsers.sendall(b"\x01\x02a\xe2" + b"\x80\x02\x80\x99" + b"\x81\x03\xe2\x86\x92")
        reader = Utf8Socket(ours)
        assert [reader.read_frame().data for _ in range(2)] == ["a’", "→"]
        assert reader.read_frame() is None
