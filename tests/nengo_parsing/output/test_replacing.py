import os
import sys
from pathlib import Path

import pytest

import nengo_parsing
from nengo_parsing import InputError, bliss
from nengo_parsing.output import new_figure, save_figure
from nengo_parsing.reader import Weights

GOLD = "# sent_id = 1\n1\tGo\tgo\tVERB\tVB\t_\t0\troot\t_\t_\n\n"
OWN = {
    "story.txt": "The king kills a dog.\n",
    "stimuli.csv": "item,sentence\n1,It ran.\n",
    "a.conllu": GOLD,
    "b.conllu": GOLD,
    "cases": "ate soup with spoon V\nate soup of peas N\n",
    "other-cases": "1 saw girl with hat N\n",
    "notes.json": '{"sentence": "mine"}\n',
    "paper.pdf": "%PDF-1.4\n",
    "text.svg": "dogs die\n",
    "fig-2.png": "mine",
    "w.npz.checkpoint": "mine",
    "o.csv.resume": "mine",
    "index.html": "<!doctype html>\n<title>mine</title>",
}


@pytest.fixture(autouse=True)
def own_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in OWN.items():
        Path(name).write_text(text)
    os.symlink("story.txt", "soft")
    os.link("story.txt", "hard")


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def refused(command, call, cause):
    before, done = contents(), command(*call.split())
    assert (done.returncode, done.stdout, contents()) == (2, "", before) and cause in done.stderr


@pytest.mark.parametrize("name", ["read", "parse", "bliss score"])
def test_a_files_name_is_not_text_unless_we_are_told(command, name):
    refused(command, f"{name} story.txt --out story.txt", "put --file before it")
    refused(command, f"{name} -", "give --file -")
    Path("Stop").write_text("mine")
    refused(command, f"{name} Stop", "add --as-text")
    assert command(*name.split(), "Stop", "--as-text").stdout.lower().startswith("stop\n")


@pytest.mark.parametrize("call", [nengo_parsing.read, nengo_parsing.parse, bliss.score])
def test_nor_is_it_in_python(call):
    with pytest.raises(InputError, match="as_text=True"):
        call("cases")
    assert str(call("cases", as_text=True)).startswith("cases\n")


@pytest.mark.parametrize(
    "call",
    [
        "read --file story.txt --out soft",
        "parse --file soft --out hard",
        "read --file text.svg --plot text.svg",
        "parse go --lexicon text.svg --plot text.svg",
        "attach cases --train text.svg --plot text.svg",
        "attach cases --train other-cases --out cases",
        "bliss stats text.svg --plot text.svg",
        "bliss score --file text.svg --plot text.svg",
        "bliss generate --grammar text.svg --plot text.svg",
        "bliss pairs story.txt --out hard",
        "speak --corpus story.txt --save hard",
        "speak --corpus text.svg --plot text.svg",
        "train a.conllu --dev b.conllu --out b.conllu",
        "read --file o.csv.resume --out o.csv",
    ],
)
def test_an_input_is_not_replaced(command, call):
    refused(command, call, "would replace the input")


@pytest.mark.parametrize(
    "call",
    [
        "read Go --out stimuli.csv",
        "read Go --out a.conllu",
        "read Go --out notes.json",
        "read Go --out soft",
        "read Go --out o.csv",
        "read Go --plot paper.pdf",
        "read Go Stay --plot fig.png",
        "parse go --out story.txt",
        "parse go --json --out notes.json",
        "parse go stay --plot fig.png",
        "attach cases --train cases --out other-cases",
        "bliss score dogs --out story.txt",
        "bliss stats story.txt cases --plot fig.png",
        "bliss pairs story.txt --out cases",
        "speak --corpus story.txt --save cases",
        "speak --plot paper.pdf",
        "train --out a.conllu b.conllu",
        "train a.conllu --out w.npz",
        "reproduce partitioning-sine --out .",
        "reproduce partitioning-sine --plot paper.pdf",
    ],
)
def test_a_file_of_another_kind_is_not_replaced(command, call):
    refused(command, call, "would replace a file that is not")


def test_nor_by_a_save_in_python():
    before = contents()
    for result in Weights.load(), bliss.generate(2), bliss.PairCounts({("dog", "die"): 1}):
        with pytest.raises(InputError, match="would replace a file that is not"):
            result.save("story.txt")
        result.save("new")
        result.save("new")
        os.remove("new")
    assert contents() == before


def test_the_files_beside_an_earlier_result_and_the_result_as_input(command, monkeypatch):
    command("read", "Go", "--out", "t.conllu")
    with open("t.conllu") as redirected:
        monkeypatch.setattr(sys, "stdin", redirected)
        refused(command, "read --file - --out t.conllu", "would replace the input")
    Path("t.conllu.part").write_text("mine")
    refused(command, "read Go --out t.conllu", "t.conllu.part would replace a file")
    Weights.load().save("v.npz")
    Path("v-unfinished.npz").write_text("mine")
    refused(command, "train a.conllu --out v.npz", "v-unfinished.npz would replace a file")
    refused(command, "speak --corpus story.txt --save v.npz", "not a speaker")
    refused(command, "parse go stay --out p-2.png --plot p.png", "--plot would replace --out")


@pytest.mark.parametrize(
    "call",
    [
        "read --file stimuli.csv --out new",
        "read --file stimuli.csv --out new.tsv",
        "read --file a.conllu --out new.conllu",
        "read Go --out new.json",
        "parse zzz --out new",
        "parse zzz --json --out new",
        "attach cases --train cases --out new",
        "attach cases --train cases --json --out new",
        "bliss score dogs --out new",
        "bliss score zzz --out new",
        "bliss score zzz --json --out new",
        "bliss pairs . --out new.txt",
    ],
)
def test_a_command_replaces_its_own_result(command, call):
    first, path = command(*call.split()), Path(call.split()[-1])
    result = path.read_text()
    path.write_text(result + "older\n")
    assert command(*call.split()).returncode == first.returncode < 2
    assert path.read_text() == result


@pytest.mark.parametrize("ending", ["png", "pdf", "svg", "eps", "jpg"])
def test_a_plot_replaces_a_plot(ending):
    save_figure(new_figure(1, 1), path := Path(f"plot.{ending}"))
    older = path.read_bytes()
    save_figure(new_figure(2, 1), path)
    assert path.read_bytes() != older
