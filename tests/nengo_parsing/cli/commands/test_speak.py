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
    ],
)
def test_a_wrong_call_names_its_cause(command, arguments, cause):
    result = command("speak", *arguments)
    assert (result.returncode, result.stdout) == (2, "")
    assert cause in result.stderr
