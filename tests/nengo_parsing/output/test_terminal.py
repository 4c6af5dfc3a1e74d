import re
import sys
from pathlib import Path

import pytest

TEXT = "dogs\x1b[2J\x07 die\x9b"
RAW = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f]")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a\x1b[2J.txt").write_text(TEXT + "\n")
    Path("g.pcfg").write_text("S -> 'dogs\x1b[2J' [1.0]\n")
    Path("cases").write_text("ate soup\x1b[2J with spoon V\nate soup of peas N\n")


@pytest.mark.parametrize(
    ("is_data", "arguments"),
    [
        (False, ["parse", TEXT]),
        (False, ["bliss", "score", "--file", "a\x1b[2J.txt"]),
        (False, ["bliss", "stats", "a\x1b[2J.txt", "cases"]),
        (False, ["examples", "new\x1b[2J"]),
        (False, ["read", "--file", "absent\x1b[2J"]),
        (False, ["speak", "extra\x1b[2J"]),
        (True, ["read", TEXT, "--format", "csv"]),
        (True, ["read", TEXT, "--format", "conllu"]),
        (True, ["attach", "cases", "--train", "cases"]),
        (True, ["bliss", "generate", "--grammar", "g.pcfg"]),
        (True, ["bliss", "generate", "--grammar", "g.pcfg", "--tree"]),
    ],
)
def test_control_characters_are_spelled_out(command, monkeypatch, is_data, arguments):
    if is_data:
        assert "\x1b" in command(*arguments).stdout  # a program in a pipe gets the user's text
        monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    done = command(*arguments)
    assert not RAW.search(done.stdout + done.stderr) and r"\x1b" in done.stdout + done.stderr


def test_a_file_keeps_them(command, monkeypatch):
    command("parse", TEXT, "--out", "out")
    with open("redirected", "w") as redirected, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", redirected)
        command("parse", TEXT)
    assert Path("out").read_text() == Path("redirected").read_text()
    assert Path("out").read_text().startswith(TEXT)
