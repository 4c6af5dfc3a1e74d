import io
import itertools
import json
import zipfile
from types import SimpleNamespace

import numpy as np
import pytest

import nengo_parsing
from nengo_parsing import InputError
from nengo_parsing.inputs.treebanks import read_treebank
from nengo_parsing.reader import Reader, Weights
from nengo_parsing.reader.scoring import raw_text_las, running_text, score
from nengo_parsing.reader.spelling import spell
from nengo_parsing.reader.training import run
from nengo_parsing.reader.training.examples import Batch, examples_of
from nengo_parsing.reader.training.layers import Noise
from nengo_parsing.reader.training.learner import Learner, Recipe
from nengo_parsing.reader.training.model import Sizes
from nengo_parsing.reader.training.pretrained import Vectors, pretrained_vectors

TINY = Sizes(2048, 48, 32, 48, 40, 32, 8, 64)


@pytest.fixture(scope="module", autouse=True)
def tiny_network():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(run, "plan_for", lambda *_: (TINY, Recipe(rate=0.01, dropout=0.1, batch=128)))
        yield


@pytest.fixture(scope="module")
def files(toy_treebank, tmp_path_factory):
    folder = tmp_path_factory.mktemp("toy")
    (folder / "README.md").write_text("Data available since: never\nLicense: CC0\n")
    return toy_treebank(folder / "train.conllu", 300, 0), toy_treebank(folder / "dev.conllu", 40, 1)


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


def make_learner(files, pretrained=None):
    trees = [sentence.annotation() for sentence in read_treebank(files[0])]
    return Learner(trees, TINY, Recipe(rate=0.01, batch=128), pretrained, 0), trees


def test_the_gradients_are_those_of_the_error(files):
    table = np.random.default_rng(0).normal(size=(2048, 4)).astype("f")
    learner, trees = make_learner(files, Vectors(table, set()))
    batch = Batch(list(examples_of(trees[:6], learner.inventory, TINY.spelling)))
    traces = learner.chooser.parse(batch, learner.encoder.forward(batch, None), 0.0, 0)

    def error():
        noise = Noise(1.0, 0.1, 0)
        learner.chooser.parse(batch, learner.encoder.forward(batch, noise), 0.0, 0)
        total, of_items = learner.chooser.backward(traces, noise)
        return total + learner.encoder.backward(batch, of_items)

    for parameter in learner.parameters:
        error()
        rows, slope = slice(None) if parameter.rows is None else parameter.rows, parameter.slope
        size = np.linalg.norm(slope)
        step, ends = 0.003 * slope / (size + 1e-9), []
        for change in (step, -2 * step, step):
            parameter.value[rows] += change
            ends.append(error())
        assert (ends[0] - ends[1]) / 0.006 == pytest.approx(size, rel=0.05, abs=0.05)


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


def test_pretrained_vectors_are_the_sums_of_their_spellings(tmp_path):
    from safetensors.numpy import save_file

    rng = np.random.default_rng(0)
    words = sorted({"".join(rng.choice(list("abcdefgh"), 6)) for _ in range(60)})
    vectors = np.repeat([[1, 0, 0], [0, 1, 0]], 30, 0) + rng.normal(0, 0.05, (60, 3))
    save_file({"wte.weight": vectors}, tmp_path / "model.safetensors")
    (tmp_path / "vocab.json").write_text(json.dumps({f"Ġ{w}": i for i, w in enumerate(words)}))
    table, vocabulary = pretrained_vectors(str(tmp_path), 2048)
    assert vocabulary == set(words)
    first_axis = [table[spell(word, 2048)].sum(0)[0] for word in words]
    assert abs(np.corrcoef(first_axis, vectors[: len(words), 0])[0, 1]) > 0.98
    (tmp_path / "vocab.json").write_text(json.dumps({f"▁{w}": i for i, w in enumerate(words)}))
    with pytest.raises(InputError, match="marks no word"):
        pretrained_vectors(str(tmp_path), 2048)


def test_a_budget_that_runs_out_before_learning_gives_no_weights(files, tmp_path, monkeypatch):
    clock = itertools.count(step=20)
    monkeypatch.setattr(run, "time", SimpleNamespace(monotonic=lambda: next(clock)))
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
        (rewritten(trained, header={"version": 2}), "version 2.*upgrade"),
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
    weights = nengo_parsing.train(tmp_path / "own.conllu", epochs=30)
    [sentence] = nengo_parsing.read("Bees hum", weights=weights)
    assert [token.deprel for token in sentence.tokens] == ["SBJ", "PRED"]
