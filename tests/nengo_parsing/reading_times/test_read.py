import io
import json
from pathlib import Path

import pandas as pd
import pytest

import nengo_parsing
from nengo_parsing import InputError
from nengo_parsing.output import RunOutput
from nengo_parsing.reader import Reader

STIMULI = """item,condition,time,sentence
1,+comma,=1+1,"While he ate, | the_dog | didn’t bark."
1,bare,-2.5,While he ate | the_dog | didn’t bark.
"""
TREEBANK = """# sent_id = a
1\tThey\t_\tPRON\t_\t_\t2\tnsubj\t_\t_
2\tarrived\t_\tVERB\t_\t_\t0\troot\t_\tSpaceAfter=No
3\t.\t_\tPUNCT\t_\t_\t2\tpunct\t_\t_

# sent_id = b
1\tThey\t_\tX\t_\t_\t0\troot\t_\t_
2\tarrived\t_\tX\t_\t_\t1\tdep\t_\tSpaceAfter=No
3\t.\t_\tX\t_\t_\t1\tdep\t_\t_

"""


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("stimuli.csv").write_text(STIMULI)
    Path("gold.txt").write_text(TREEBANK)


def stop_after(monkeypatch, n_results):
    write, calls = RunOutput.write, iter(range(1000))

    def write_or_stop(output, text, note):
        if next(calls) == n_results:
            raise KeyboardInterrupt
        write(output, text, note)

    monkeypatch.setattr(RunOutput, "write", write_or_stop)


def test_the_table_has_a_row_for_each_displayed_word(command):
    done = command("read", "--file", "stimuli.csv", "--format", "csv")
    table = pd.read_csv(io.StringIO(done.stdout))
    words = ["While", "he", "ate,", "the dog", "didn’t", "bark."]
    assert list(table.columns[:9]) == [
        *("item", "condition", "time", "sentence"),
        *("participant", "position", "word", "region", "model_time"),
    ]
    assert done.stdout.endswith(",TRUE\n")  # R takes True for text
    first = table[:6]
    assert (list(first.word), list(first.region)) == (words, [1, 1, 1, 2, 3, 3])
    assert list(table.position) == [1, 2, 3, 4, 5, 6] * 2 and table.revised.dtype == bool
    assert (set(table.condition), set(table.time)) == ({"'+comma", "bare"}, {"'=1+1", "-2.5"})
    with Reader() as reader:
        own = reader.read_words(words).words
    columns = ["word", "model_time", "cycles", "spikes", "upos", "head", "deprel", "revised"]
    columns += ["surprisal", "expected", "first_head", "first_deprel", "open", "n400", "p600"]
    assert list(first[columns].itertuples(index=False)) == own

    frame = nengo_parsing.read(pd.read_csv("stimuli.csv")).to_frame()
    assert set(frame.condition) == {"+comma", "bare"}
    same = [name for name in table if name not in ("condition", "time")]
    pd.testing.assert_frame_equal(frame[same], table[same])


def test_participants_differ_and_survive_ctrl_c_and_more_jobs(command, monkeypatch):
    arguments = ["read", "--file", "stimuli.csv", "--participants", "2", "--seed", "3"]
    whole = command(*arguments).stdout
    times = pd.read_csv(io.StringIO(whole)).groupby("participant").model_time.apply(tuple)
    assert list(times.index) == [1, 2] and times[1] != times[2]
    stop_after(monkeypatch, 1)
    assert command(*arguments, "--out", "times.csv").returncode == 130
    assert Path("times.csv").read_text().count("\n") == 7
    assert "unfinished run" in command(*arguments[:-1], "4", "--out", "times.csv").stderr
    command(*arguments, "--out", "times.csv", "--jobs", "2", "--plot", "times.png")
    assert Path("times.csv").read_text() == whole and Path("times.png").exists()


def test_a_treebank_is_scored_across_a_stop(command, monkeypatch):
    stop_after(monkeypatch, 1)
    arguments = ["read", "--file", "gold.txt", "--score", "--out", "out.conllu"]
    assert command(*arguments).returncode == 130
    # Only the first sentence's annotation is right.
    assert command(*arguments).stdout.startswith("UPOS 50.00  UAS 50.00  LAS 50.00  (6 words")
    right = TREEBANK.split("\n\n")[0].replace("\n", "\n# text = They arrived.\n", 1) + "\n\n"
    assert Path("out.conllu").read_text() == right + right.replace("= a", "= b")


def test_a_tree_names_its_stimulus_as_in_python(command):
    reading = nengo_parsing.read(file="stimuli.csv")
    trees = command("read", "--file", "stimuli.csv", "--format", "conllu").stdout
    assert trees == reading.to_conllu() and trees.startswith("# item = 1\n# condition = +comma\n")
    lines = command("read", "--file", "stimuli.csv", "--json").stdout.splitlines()
    assert list(map(json.loads, lines)) == reading.to_json()


def test_any_columns_make_the_lines_of_the_figure():
    design = {"long": [False, True, True], "verb": list("aab"), "sentence": ["It ran."] * 3}
    reading = nengo_parsing.read(pd.DataFrame(design))
    assert list(reading.to_frame().long) == [False] * 2 + [True] * 4
    (legend,) = reading.plot_times(by=["long", "verb"]).legends
    assert [text.get_text() for text in legend.texts] == ["False a", "True a", "True b"]


def test_text_is_cut_into_sentences_and_keeps_its_characters(command):
    text = "The dog barked. I saw my_file / her | it."
    records = list(map(json.loads, command("read", "--json", text).stdout.splitlines()))
    assert " ".join(record["sentence"] for record in records) == text and len(records) == 2
    assert [word["word"] for word in records[0]["words"]] == ["The", "dog", "barked."]
    Path("lines.txt").write_text("The dog barked. It ran.\n\nand so on")
    reading = nengo_parsing.read(Path("lines.txt"), lines=True)
    assert [sentence.text for sentence in reading] == ["The dog barked. It ran.", "and so on"]
    assert reading.to_conllu().count("\troot\t") == 2


@pytest.mark.parametrize(
    ("model", "text"),
    [
        ("cabot", "I saw the_girl, with the telescope."),
        ("cabot1", "Move the_pyramid."),
        ("phase", "Mary loves the_boy!"),
        ("vsa", "dogs, chase_cats"),
    ],
)
def test_other_models_give_the_same_table(model, text):
    options = {"grammar": "S -> 'dogs' 'chase' 'cats'"} if model == "vsa" else {}
    frame = nengo_parsing.read(text, model=model, marks="|", **options).to_frame()
    result = nengo_parsing.parse(text.replace("_", " "), model, **options)
    seconds = iter(result.word_times)
    expected = [1000 * sum(next(seconds) for _ in word.split("_")) for word in text.split()]
    assert list(frame.time) == pytest.approx(expected) and frame.ok.all()
    assert list(frame.word) == [word.replace("_", " ") for word in text.split()]
    assert (frame.spikes > 0).all() and frame.spikes.sum() <= result.n_spikes / result.pace.recorded
    assert frame["head"].isna().all()


def test_a_failed_parse_is_marked(command):
    done = command("read", "--model", "cabot", "Move the the pyramid. Turn left.")
    table = pd.read_csv(io.StringIO(done.stdout))
    assert done.returncode == 1 and "no rule applies at word 3" in done.stderr
    assert list(table.ok) == [False] * 4 + [True] * 2
    assert list(table.time.isna()) == [False, False, False, True, False, False]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "give some text"),
        ([" "], "no sentences"),
        (["a", "--file", "stimuli.csv"], "not both"),
        (["a", "--score"], "--score needs CoNLL-U"),
        (["a", "--participants", "0"], "from 1 to"),
        (["a", "--model", "cabot", "--format", "conllu"], "no dependency trees"),
        (["a", "--lexicon", "stimuli.csv"], "takes no --lexicon"),
        (["a", "--published"], "takes no --published"),
        (["a", "--out", "absent/a.csv"], "no folder absent"),
        (["--file", "stimuli.csv", "--plot", "a.png", "--by", "condtion"], "mean 'condition'"),
        (["a", "--plot", "a.png", "--out", "./a.png"], "would replace --out"),
        (["a", "--by", "item"], "the lines of --plot"),
        (["a", "--out", "a.xlsx"], "write a .csv"),
        (["--file", "stimuli.csv", "--out", "./stimuli.csv"], "would replace the input"),
        (["--file", "stimuli.csv", "--column", "sentense"], "did you mean 'sentence'"),
    ],
)
def test_a_wrong_call_is_refused_before_any_work(command, arguments, cause):
    done = command("read", *arguments)
    assert (done.returncode, done.stdout) == (2, "") and cause in done.stderr


def test_a_wrong_call_in_python():
    with pytest.raises(TypeError, match="did you mean 'weights'"):
        nengo_parsing.read("a", weight="x")
    with pytest.raises(InputError, match="a list of strings"):
        nengo_parsing.read([["a", "b"]])
