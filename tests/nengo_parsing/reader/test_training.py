import io
import itertools
import json
import lzma
import signal
import subprocess
import sys
import zipfile
from types import SimpleNamespace

import numpy as np
import pytest

import nengo_parsing
from nengo_parsing import InputError
from nengo_parsing.inputs.treebanks import read_treebank
from nengo_parsing.reader import Reader, Weights
from nengo_parsing.reader.scoring import raw_text_las, running_text, score
from nengo_parsing.reader.training import run, schedule
from nengo_parsing.reader.training.learner import Learner
from nengo_parsing.reader.training.plan import Recipe, Sizes
from nengo_parsing.reader.training.text_learner import TextLearner

TINY = Sizes(2048, 48, 32, 48, 40, 32, 8, 64)


@pytest.fixture(scope="module", autouse=True)
def tiny_network():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(run, "plan_for", lambda *_: (TINY, Recipe(rate=0.01, dropout=0.1, batch=128)))
        yield


@pytest.fixture(scope="module")
def trained(files):
    path = files[0].with_name("toy.npz")
    nengo_parsing.train([files[0]], dev=files[1], epochs=12).save(path)
    return path


def test_another_language_is_learned_with_its_tokens(files, trained):
    weights, sentences = Weights.load(trained), list(read_treebank(files[1]))
    with Reader(trained) as reader:
        found = score(map(reader.read_sentence, sentences)).to_json()
        assert raw_text_las(reader.read(running_text(sentences)), sentences) > 90
        [read] = reader.read("кибан де факто молер нет тукиет.")
    assert found["las"] > 93 and found["upos"] > 97
    assert weights.about["scores"] == {"on": "dev.conllu", **found}
    assert (weights.about["treebank"], weights.about["licence"]) == (["train.conllu"], "CC0")
    assert read.source.forms == ["кибан", "де факто", "молер", "не", "есть", "тукиет", "."]


@pytest.mark.parametrize("options", [{}, {"participant": 1, "kill": 0.03}])
def test_both_simulators_give_the_same_spikes(trained, options):
    spikes = []
    for backend in ("event", "nengo"):
        with Reader(trained, backend=backend, **options) as reader:
            activity = reader.record(["кибан", "молеий", "молер", "тукиет"])
        spikes.append({name: np.array(activity.of(name)).tolist() for name in activity.sizes})
    assert spikes[0] == spikes[1] and len(spikes[0]["rules"][0]) > 100


def test_both_simulators_bind_and_answer_alike(trained):
    found = []
    for backend in ("event", "nengo"):
        with Reader(trained, backend=backend, count_spikes=False, memory="stp") as reader:
            found.append(reader.ask("кибан молер тукиет.", "молен кибар тукиет."))
    assert found[0] == found[1] and found[0].response == "No" and found[0].bindings


def sayings(n_lines, seed):
    """The second word follows from the first, across one that tells nothing."""
    rng = np.random.default_rng(seed)
    pairs, fillers = [("owls", "hoot"), ("bees", "hum"), ("cows", "low")], ["often", "never"]
    chosen = [(*pairs[rng.integers(3)], rng.choice(fillers)) for _ in range(n_lines)]
    return "".join(f"{noun} {filler} {verb} .\n" for noun, verb, filler in chosen)


def test_plain_text_teaches_the_neurons_what_comes_next(files, command, tmp_path):
    (tmp_path / "a.txt").write_text(sayings(1500, 0))
    (tmp_path / "b.txt.xz").write_bytes(lzma.compress(sayings(1500, 1).encode()))
    out, texts = tmp_path / "w.npz", [tmp_path / "a.txt", tmp_path / "b.txt.xz"]
    assert command("train", files[0], "--text", *texts, "--out", out, "--epochs", 1).returncode == 0
    assert Weights.load(out).about["text"] == ["a.txt", "b.txt.xz"]
    with Reader(out) as reader:
        apt, odd = (reader.read_words([noun, "never", "hum"]).words for noun in ("bees", "owls"))
    assert (apt[2].expected, odd[2].expected) == ("hum", "hoot")
    assert apt[2].surprisal < 1 < 4 < odd[2].surprisal
    assert apt[1].surprisal == pytest.approx(1, abs=0.7)  # one of two


def test_a_run_stopped_in_the_text_ends_as_an_unbroken_one(files, tmp_path, monkeypatch):
    def trained(name):
        nengo_parsing.train(files[1], epochs=1, out=tmp_path / name)
        with np.load(tmp_path / name) as archive:
            return dict(archive)

    def interrupted(learner, *arguments):
        steps.append(learner.n_steps)
        if len(steps) == 10:
            signal.raise_signal(signal.SIGINT)
        descend(learner, *arguments)

    unbroken, descend, steps = trained("one.npz"), TextLearner._descend, []
    monkeypatch.setattr(TextLearner, "_descend", interrupted)
    with pytest.raises(KeyboardInterrupt):
        trained("two.npz")
    np.testing.assert_equal(trained("two.npz"), unbroken)
    assert steps == list(range(1, len(steps) + 1))


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.txt", b" \n", "no words"),
        ("a.txt", b"caf\xe9", "not UTF-8"),
        ("a.gz", b"plain", "cannot be unpacked"),
        ("a.conllu", b"1", "name it before --text"),
    ],
)
def test_bad_text_is_named(files, tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name}.*{cause}"):
        nengo_parsing.train(files[1], text=tmp_path / name)


def test_only_training_needs_torch(files, tmp_path):
    code = """
import sys
sys.modules["torch"] = None
import nengo_parsing.reader.reference
from nengo_parsing.cli import main
main()
"""
    call = sys.executable, "-c", code, "train", files[0], "--out", tmp_path / "w.npz"
    done = subprocess.run(call, capture_output=True, text=True, check=False)
    assert done.returncode == 2 and "extra train" in done.stderr and done.stderr.count("\n") == 1


def test_a_stopped_run_leaves_weights_and_goes_on(files, command, tmp_path, monkeypatch):
    step, seen = Learner.step, []

    def interrupted(learner, progress):
        seen.append(progress)
        if len(seen) == 20:
            raise KeyboardInterrupt
        return step(learner, progress)

    monkeypatch.setattr(Learner, "step", interrupted)
    out = tmp_path / "toy.npz"
    call = "train", files[0], "--out", out, "--epochs", 2, "--json"
    assert command(*call).returncode == 130 and Weights.load(out).about["unfinished"]
    result = command(*call)
    assert result.returncode == 0 and seen[20] == seen[19] > 0.3
    assert json.loads(result.stdout)["scores"]["on"] == "held-out sentences"
    assert list(tmp_path.iterdir()) == [out] and "unfinished" not in Weights.load(out).about
    finished = out.read_bytes()
    seen.clear()
    assert "toy-unfinished.npz" in command(*call).stderr and out.read_bytes() == finished


@pytest.mark.parametrize(
    ("text", "arguments", "cause"),
    [
        ("", [], "no sentences"),
        ("Plain text.\n", [], "line 1: CoNLL-U has 10 columns"),
        ("# a\n1\tHi" + "\t_" * 8, [], "line 2: this word has no HEAD"),
        ("1\tHi\t_\tX\t_\t_\t0\troot\t_\t_", ["--minutes", 0], "minutes must be"),
        ("1\tHi\t_\tX\t_\t_\t0\troot\t_\t_\n\n" * 9000, ["--minutes", 0.3], "least --minutes 0.4"),
        ("1\tHi\t_\tX\t_\t_\t0\troot\t_\t_", ["--pretrained", "."], "cannot take word vectors"),
    ],
    ids=range(6),
)
def test_bad_input_is_named(command, tmp_path, text, arguments, cause):
    (tmp_path / "bank").write_text(text)
    result = command("train", tmp_path / "bank", "--out", tmp_path / "w.npz", *arguments)
    assert result.returncode == 2 and cause in result.stderr
    assert not (tmp_path / "w.npz").exists()


def test_a_budget_that_runs_out_before_learning_gives_no_weights(files, tmp_path, monkeypatch):
    clock = itertools.count(step=20)
    for module in (run, schedule):
        monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: next(clock)))
    with pytest.raises(InputError, match=r"saw only .* give at least --minutes"):
        nengo_parsing.train(files[0], minutes=1, out=tmp_path / "w.npz")
    assert not (tmp_path / "w.npz").exists()


def rewritten(path, **changes):
    with np.load(path) as archive:
        arrays = dict(archive)
    header = json.loads(bytes(arrays["header"])) | changes.pop("header", {})
    arrays |= {"header": np.frombuffer(json.dumps(header).encode(), np.uint8), **changes}
    np.savez(stream := io.BytesIO(), **arrays)
    return stream.getvalue()


def test_a_wrong_file_of_weights_is_named(trained, tmp_path):
    good, middle = trained.read_bytes(), trained.stat().st_size // 2
    with zipfile.ZipFile(other := io.BytesIO(), "w") as archive:
        archive.writestr("a.txt", "a")
    for content, cause in [
        (b"", "not a file of weights"),
        (other.getvalue(), "not a file of weights"),
        (good[:middle], "damaged"),
        (good[:middle] + bytes(8) + good[middle + 8 :], "damaged"),
        (rewritten(trained, header={"version": 3}), "version 3.*upgrade"),
        (rewritten(trained, rule=np.zeros((3, 3), np.int16)), "damaged.*layer rule"),
        (rewritten(trained, tag=np.array([{}])), "damaged"),  # a pickle is never opened
    ]:
        (tmp_path / "w.npz").write_bytes(content)
        with pytest.raises(InputError, match=f"w.npz: .*{cause}"):
            Weights.load(tmp_path / "w.npz")


def test_the_shipped_weights_credit_their_treebank(english):
    assert "CC BY-SA 4.0" in english.about["licence"] and english.about["scores"]["las"] > 84


def test_the_root_keeps_the_label_that_the_treebank_gives_it(tmp_path):
    rows = "1|{}|_|NOUN|_|_|2|SBJ|_|_\n2|{}|_|VERB|_|_|0|PRED|_|_\n\n".replace("|", "\t")
    text = "".join(rows.format(n, v) for n in ("Bees", "Owls", "Cats") for v in ("hum", "fly"))
    (tmp_path / "own.conllu").write_text(text)
    weights = nengo_parsing.train(tmp_path / "own.conllu", epochs=400)
    [sentence] = nengo_parsing.read("Bees hum", weights=weights)
    assert [token.deprel for token in sentence.tokens] == ["SBJ", "PRED"]
