"""The manual's examples run as they are pasted, and its links lead somewhere.

`make docs` runs the notebooks.
"""

import doctest
import importlib
import re
import shlex
import shutil
from itertools import pairwise
from pathlib import Path

import nengo
import numpy as np
import pytest

import nengo_parsing
from nengo_parsing.cli.commands.examples import EXAMPLES

ROOT = Path(__file__).parent.parent
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))]
PACKAGES = ("custom_neurons", "event_backend", "nengo_parsing", "spa_models")
WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for package in PACKAGES
    for path in sorted((ROOT / package).rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


def blocks(page, language):
    return re.findall(rf"^```(?:{language})\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


@pytest.fixture
def with_example_files(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(EXAMPLES, tmp_path / "examples"))


@pytest.mark.parametrize(
    "example",
    [
        pytest.param(example, id=f"{page.name}-{number}")
        for page in PAGES
        for number, example in enumerate(blocks(page, "python"), 1)
        if "LESIONS" not in example  # it has a test of its own
    ],
)
def test_an_example_runs_alone(example, with_example_files):
    assert not re.search(r"^[\w.]+\.plot\w*\([^()]*\) *(#.*)?$", example, re.M) or (
        "savefig" in example
    ), "a script shows no figure unless it saves it"
    exec(compile(example, "example", "exec"), {"__name__": "example"})


@pytest.mark.parametrize(
    ("line", "shown"),
    [
        pytest.param(*found, id=found[0])
        for page in PAGES
        for block in blocks(page, "console")
        for found in re.findall(r"^\$ nengo-parsing (.*)\n((?:[^$].*\n)+)", block, re.M)
    ],
)
def test_a_command_prints_what_the_page_shows(line, shown, command, with_example_files):
    printed = command(*shlex.split(line, comments=True)).stdout
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    assert doctest.OutputChecker().check_output(shown.replace("…", "..."), printed, flags), printed


def test_the_tutorials_experiment_shows_what_its_text_says(with_example_files):
    names = {}
    exec(blocks(ROOT / "docs" / "tutorial.md", "python")[-1], names)
    assert names["scores"].to_numpy().tolist() == [[100, 100, 100], [100, 100, 0], [0, 0, 0]]
    assert Path("lesions.png").exists()


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_docstrings_examples(name, with_example_files):
    names = {"nengo": nengo, "nengo_parsing": nengo_parsing, "np": np}
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    tried = doctest.testmod(importlib.import_module(name), extraglobs=names, optionflags=flags)
    assert tried.attempted and not tried.failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_command_reads_only_files_that_ship_or_that_the_page_wrote(page):
    there = {path.name for path in EXAMPLES.iterdir()}
    for block in blocks(page, "sh|console"):
        for line in re.findall(r"^(?:\$ )?nengo-parsing .*", block.replace("\\\n", ""), re.M):
            words = shlex.split(line, comments=True)
            for before, word in pairwise(words):
                if before in (">", "--out", "--plot", "--save", "--signals"):
                    there.add(word)
                elif re.fullmatch(r"\S+\.[a-z]{3,6}", word):
                    assert word in there, line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    prose = re.sub(r"```.*?```|`.*?`", "", page.read_text(encoding="utf-8"), flags=re.S)
    targets = re.findall(r"\]\((?!http)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_examples_command_copies_the_files_and_spares_the_users(command, tmp_path):
    (tmp_path / "my.cfg").write_text("mine")
    done = command("examples", tmp_path)
    assert done.returncode == 0 and "my.cfg is there already" in done.stderr
    assert (tmp_path / "my.cfg").read_text() == "mine"
    assert (tmp_path / "words.csv").read_bytes() == (EXAMPLES / "words.csv").read_bytes()
    assert command("examples", tmp_path / "my.cfg").returncode == 2


def test_the_version_is_the_same_everywhere(command):
    version = nengo_parsing.__version__
    assert f"\n## {version}\n" in (ROOT / "CHANGELOG.md").read_text("utf-8")
    assert command("--version").stdout.startswith(f"nengo-parsing {version} ")
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
