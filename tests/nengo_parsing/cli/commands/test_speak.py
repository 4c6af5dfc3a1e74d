import json

import pytest


def test_words_are_printed_a_sentence_to_a_line(command, tmp_path):
    result = command("speak", "--cue", "Greeks", "--seconds", 5, "--plot", tmp_path / "a.png")
    assert result.returncode == 0
    assert result.stdout.startswith("Greeks ") and result.stdout.endswith("\n")
    assert result.stdout.splitlines()[0].endswith(" .")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_json_has_an_object_for_each_word(command):
    result = command("speak", "--preset", "random", "--cue", "dogs", "--seconds", 1, "--json")
    words = [json.loads(line) for line in result.stdout.splitlines()]
    assert words[0]["word"] == "dogs" and words[0]["time"] == 0.01
    assert len(words) > 1 and all(0.5 <= word["overlap"] <= 1 for word in words)


def test_silence_is_reported(command, monkeypatch):
    from nengo_parsing.potts import fluent

    monkeypatch.setitem(fluent.FluentSpeaker.__init__.__kwdefaults__, "hetero", 0.0)
    result = command("speak", "--seconds", 1.5)
    assert result.stdout == "the\n"
    assert "fell silent after 0." in result.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--cue", "chruch"], "did you mean 'church'"),
        (["--seconds", "0"], "seconds must be"),
        (["--seconds", "nan"], "seconds must be"),
        (["--norms", "missing.txt"], "missing.txt"),
        (["--preset", "thesis", "--norms", "missing.txt"], "these are random"),
        (["--preset", "fast"], "fluent"),
        (["--corpus", "a.txt", "--load", "b.npz"], "give one of them"),
        (["--save", "a.npz"], "--corpus or --grammar"),
        (["--load", "missing.npz"], "missing.npz: no such file"),
    ],
)
def test_a_wrong_call_names_its_cause(command, arguments, cause):
    result = command("speak", *arguments)
    assert (result.returncode, result.stdout) == (2, "")
    assert cause in result.stderr


def test_a_corpus_is_learned_saved_and_loaded(command, tmp_path):
    corpus, kept = tmp_path / "corpus.txt", tmp_path / "kept.npz"
    corpus.write_text("Über $uns$ fliegt er.\r\n" * 5, "utf-8-sig")
    learned = command("speak", "--corpus", corpus, "--save", kept, "--seconds", 1)
    assert learned.stdout.startswith("Über $uns$ fliegt er .\nÜber")
    assert "5 sentences heard: 4 words" in learned.stderr
    assert command("speak", "--load", kept, "--seconds", 1).stdout == learned.stdout
    for arguments, cause in [
        (["--cue", "wir"], "wir"),
        (["--save", corpus], "would replace the input"),
    ]:
        refused = command("speak", "--corpus", corpus, *arguments)
        assert refused.returncode == 2 and cause in refused.stderr
        assert "listening" not in refused.stderr


def test_a_grammar_is_learned_from_a_sample(command, tmp_path):
    grammar = tmp_path / "a.cfg"
    grammar.write_text("S -> 'x' ',' 'y'")
    result = command("speak", "--grammar", grammar, "--sentences", 9, "--seconds", 0.6)
    assert result.stdout.startswith("x , y .\n") and "9 sentences heard" in result.stderr
    assert "give it as --grammar" in command("speak", "--corpus", grammar).stderr
