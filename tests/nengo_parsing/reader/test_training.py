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
import torch

import nengo_parsing
from nengo_parsing import InputError
from nengo_parsing.inputs.treebanks import Word, read_treebank
from nengo_parsing.reader import Reader, Weights, reference
from nengo_parsing.reader.scoring import raw_text_las, running_text, score
from nengo_parsing.reader.spelling import spell
from nengo_parsing.reader.training import descent, oracle, run, schedule
from nengo_parsing.reader.training.checkpoint import Checkpoint
from nengo_parsing.reader.training.examples import Batch, examples_of
from nengo_parsing.reader.training.export import export
from nengo_parsing.reader.training.labelling import is_tree
from nengo_parsing.reader.training.layers import Noise, choice_error
from nengo_parsing.reader.training.learner import Learner
from nengo_parsing.reader.training.plan import Recipe, Sizes
from nengo_parsing.reader.training.pretrained import Vectors, pretrained_vectors, vocabulary_vectors
from nengo_parsing.reader.training.text_learner import TextLearner
from nengo_parsing.reader.weights import Layer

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


def test_both_simulators_bind_and_answer_alike(trained):
    found = []
    for backend in ("event", "nengo"):
        with Reader(trained, backend=backend, count_spikes=False, memory="stp") as reader:
            found.append(reader.ask("кибан молер тукиет.", "молен кибар тукиет."))
    assert found[0] == found[1] and found[0].response == "No" and found[0].bindings


def make_learner(trees, pretrained=None, sizes=TINY):
    return Learner(trees, sizes, Recipe(rate=0.01, batch=128, again_from=0.6), pretrained, 0)


@pytest.fixture(scope="module")
def trees(files):
    return [sentence.annotation() for sentence in read_treebank(files[0])]


def test_the_exported_weights_compute_what_was_trained(trees):
    """Rounding may tip a unit that is at its threshold."""
    rng = np.random.default_rng(0)
    learner = make_learner(trees, Vectors(rng.normal(size=(2048, 4)).astype("f"), set()))
    for _ in range(30):
        learner.step(0.5)
    encoder, chooser, inventory = learner.encoder.eval(), learner.chooser.eval(), learner.inventory
    weights, quiet = export(learner, None), Noise(0, 0, rng)
    policy = oracle.Policy(inventory.moves, inventory.kinds, 1.0, 0.0)
    for name, layer in weights.layers.items():
        assert layer.weights.dtype.kind == layer.bias.dtype.kind == "i", name
    same_items, same_rules = [], []
    for words in trees[:20]:
        batch, forms = Batch(list(examples_of([words], inventory))), [word.form for word in words]
        drive, *_ = encoder.spell(*batch.disguised(TINY.spelling, 0, rng), quiet)
        items, answers = encoder(drive, batch.position, quiet)
        items, (tags, exported) = items.detach(), reference.encode(weights, forms)
        for tag, evidence in zip(tags, answers["tag"][2:].detach(), strict=False):
            assert evidence[weights.tags.index(tag)] > evidence.max() - 0.05  # a tie, at worst
        same_items.append((items[2 : len(forms) + 3].numpy() == exported).mean())
        items[2 : len(forms) + 3] = torch.from_numpy(exported)
        trace = chooser.parse(batch, items, policy, 0)
        logits = chooser(items, trace, quiet).detach().numpy()
        chosen = np.where(trace.verdicts, logits, -np.inf).argmax(1)
        assert (chosen[: len(trace.fired)] == trace.fired).all()
        same_rules += (trace.fired == reference.parse(weights, forms).rules).tolist()
    assert np.mean(same_items) > 0.99 and np.mean(same_rules) > 0.95


def test_the_circuits_moves_are_those_that_training_follows(trees):
    """With the same whole numbers, the oracle's parser and the plain one fire the same rules."""
    learner, rng = make_learner(trees), np.random.default_rng(0)
    weights = export(learner, None)
    weights.rules = [(0, ""), (3, "root"), (0, "a"), (1, "a"), (1, "b"), (2, "a"), (4, "a b")]
    moves = np.array([move for move, _ in weights.rules])
    widths, fired = learner.chooser.widths, []
    for words in (list(itertools.chain(*trees[first : first + 4])) for first in range(20)):
        for name, shape in [("situation", (sum(widths) + 4 * 7, 64)), ("rule", (64, 7))]:
            weights.layers[name] = Layer(
                rng.integers(-99, 99, shape), rng.integers(-9, 9, shape[1])
            )
        *slots, sets = np.split(weights.layers["situation"].weights, np.cumsum(widths))
        forms = [word.form for word in words]
        items = reference.encode(weights, forms)[1]
        shares = np.vstack([*(items[:, : len(slot)] @ slot for slot in slots), sets])
        rest = (
            weights.layers["rule"].weights,
            *(weights.layers[n].bias for n in ("situation", "rule")),
        )
        scorer = oracle.Scorer(shares.astype("f"), len(items), *(a.astype("f") for a in rest))
        gold = oracle.Gold(*np.zeros((4, len(forms)), int))
        trace = oracle.follow(gold, oracle.Policy(moves, moves, 1.0, 0.0), scorer, 0, 0)
        assert trace.fired.tolist() == reference.parse(weights, forms).rules
        fired += trace.fired.tolist()
    assert set(fired) == set(range(7))


def test_the_best_logits_of_a_choice_are_log_odds():
    chances = torch.tensor([0.5, 0.3, 0.2])
    right = torch.eye(3).repeat_interleave(torch.tensor([5, 3, 2]), 0)
    logits = torch.zeros(3, requires_grad=True)
    for _ in range(200):
        error = choice_error(logits.expand(10, 3), right, 1 - right, torch.zeros(10, 3))
        logits.data -= 0.3 * torch.autograd.grad(error, logits)[0]
    assert logits.sigmoid().tolist() == pytest.approx(chances.tolist(), abs=0.01)


@pytest.mark.parametrize("shape", [(40, 24), (24, 40)])
def test_muons_step_is_that_of_pytorch(shape):
    gradients = torch.randn(3, *shape, generator=torch.Generator().manual_seed(0))
    theirs, ours, velocity = torch.zeros(3, *shape)
    settings = {"weight_decay": 0, "momentum": 0.9, "adjust_lr_fn": "match_rms_adamw"}
    optimiser = torch.optim.Muon([theirs], lr=1, **settings)
    for theirs.grad in gradients:
        ours -= descent.muon_step(theirs.grad, velocity, torch.float32)
        optimiser.step()
    assert (ours - theirs).norm() < 0.05 * theirs.norm()


@pytest.mark.parametrize("is_native", [False, True])
def test_bfloat16_is_used_only_where_the_processor_has_it(monkeypatch, is_native):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: False)
    monkeypatch.setattr(torch.cpu, "_is_avx512_bf16_supported", lambda: is_native)
    assert descent.fastest()[1] == (torch.bfloat16 if is_native else torch.float32)


@pytest.mark.parametrize("stop_at", [3, 25])
def test_a_run_stopped_inside_a_step_ends_as_an_unbroken_one(trees, tmp_path, monkeypatch, stop_at):
    def finished(checkpoint):
        learner = make_learner(trees)
        stored = Checkpoint(checkpoint, "key", learner)
        plan = schedule.Schedule(learner, 2500, np.inf, stored)
        try:
            plan.run("training")
        finally:
            stored.save(plan.progress)
        return learner.state_dict()

    def interrupted(learner, *arguments):
        if learner.n_steps == stop_at:
            signal.raise_signal(signal.SIGINT)
        descend(learner, *arguments)

    unbroken, descend = finished(tmp_path / "one"), Learner._descend
    monkeypatch.setattr(Learner, "_descend", interrupted)
    with pytest.raises(KeyboardInterrupt):
        finished(tmp_path / "two")
    np.testing.assert_equal(finished(tmp_path / "two"), unbroken)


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


def test_a_second_round_gives_the_mean_of_the_two_ends(trees):
    learner = make_learner(trees)
    learner.step(0.5)
    first = learner.chooser.slots.detach().clone()
    assert learner.result()[1].slots.equal(first)
    learner.step(0.7)
    assert not learner.chooser.slots.equal(first)
    assert learner.result()[1].slots.allclose((first + learner.chooser.slots) / 2, atol=1e-7)


def test_a_checkpoint_brings_its_sizes_and_a_damaged_one_changes_nothing(trees, tmp_path, capsys):
    small, learner = make_learner(trees, sizes=TINY._replace(window=16)), make_learner(trees)
    fresh = {name: array.copy() for name, array in learner.state_dict().items()}
    small.step(0)
    Checkpoint(tmp_path / "whole", "key", small).save(0.5)
    cut = dict(list(small.state_dict().items())[:-1])
    Checkpoint(tmp_path / "cut", "key", SimpleNamespace(state_dict=lambda: cut)).save(0.5)
    assert Checkpoint(tmp_path / "cut", "key", learner).restore() == 0
    assert Checkpoint(tmp_path / "whole", "another", learner).restore() == 0
    assert capsys.readouterr().err.count("starts afresh") == 2
    np.testing.assert_equal(learner.state_dict(), fresh)
    assert Checkpoint(tmp_path / "whole", "key", learner).restore() == 0.5
    assert learner.step(0.5) == small.step(0.5)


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


def save_model(folder, pieces, vectors):
    import transformers

    vocabulary = {piece: index for index, piece in enumerate(["[UNK]", *pieces])}
    transformers.BertTokenizer(vocab=vocabulary).save_pretrained(folder)
    sizes = {"num_hidden_layers": 1, "num_attention_heads": 1, "intermediate_size": 4}
    config = transformers.BertConfig(vocab_size=len(vocabulary), hidden_size=3, **sizes)
    model = transformers.BertModel(config)
    model.get_input_embeddings().weight.data[1:] = torch.tensor(vectors)
    model.save_pretrained(folder)
    return model


def test_pretrained_vectors_are_the_sums_of_their_spellings(tmp_path):
    rng = np.random.default_rng(0)
    words = sorted({"".join(rng.choice(list("abcdefgh"), 6)) for _ in range(60)})
    vectors = np.repeat([[1, 0, 0], [0, 1, 0]], [30, 31], 0) + rng.normal(0, 0.05, (61, 3))
    save_model(tmp_path, [*words, "##ing"], vectors)
    table, vocabulary = pretrained_vectors(str(tmp_path), 2048)
    assert vocabulary == set(words)
    first_axis = [table[spell(word, 2048)].sum(0)[0] for word in words]
    assert abs(np.corrcoef(first_axis, vectors[:60, 0])[0, 1]) > 0.98
    rows = vocabulary_vectors(str(tmp_path), words, 8, 0)
    assert ((rows @ rows[0] > 0) == (np.arange(60) < 30)).all()
    assert np.mean(rows**2) == pytest.approx(1)


def test_a_model_that_gives_no_vectors_is_refused(tmp_path):
    save_model(tmp_path / "flat", ["cat", "dog"], np.ones((2, 3)))
    save_model(tmp_path / "pieces", ["##s", "##ed"], np.eye(2, 3))
    model = save_model(tmp_path / "lost", ["cat", "dog"], np.eye(2, 3))
    kept = {name: value for name, value in model.state_dict().items() if "word_emb" not in name}
    model.save_pretrained(tmp_path / "lost", state_dict=kept)
    for name, cause in [("flat", "tell them"), ("pieces", "no whole words"), ("lost", "have none")]:
        with pytest.raises(InputError, match=rf"cannot take word vectors from .*{name}: .*{cause}"):
            pretrained_vectors(str(tmp_path / name), 2048)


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


def test_a_teacher_learns_a_treebank_and_labels_text(files, command, tmp_path):
    import transformers

    trees = [sentence.annotation() for sentence in read_treebank(files[0])]
    pieces = ["[UNK]", "[CLS]", "[SEP]", "[PAD]", "."]
    letters = sorted({letter for tree in trees for word in tree for letter in word.form} - {" "})
    endings = ["##н", "##р", "##ет", "##ий", "не", "есть", "де", "факто"]
    stems = sorted({word.form[:4] for tree in trees for word in tree if word.upos == "NOUN"})
    pieces += dict.fromkeys([*stems, *endings, *letters[1:]])
    vocabulary = {piece: index for index, piece in enumerate(pieces)}
    transformers.BertTokenizer(vocab=vocabulary, strip_accents=False).save_pretrained(tmp_path)
    sizes = {"num_hidden_layers": 1, "num_attention_heads": 2, "intermediate_size": 32}
    torch.manual_seed(0)
    config = transformers.BertConfig(vocab_size=len(vocabulary), hidden_size=64, **sizes)
    transformers.BertModel(config).save_pretrained(tmp_path)
    gold = {tuple(s.forms): s.annotation() for s in read_treebank(files[1])}
    text, out = tmp_path / "text.txt", tmp_path / "labelled.conllu"
    text.write_text("\n\n".join(s.text for s in read_treebank(files[1])), encoding="utf-8")
    call = "label", files[0], "--text", text, "--teacher", tmp_path, "--epochs", "60", "--out"
    assert "not model-labelled trees" in command(*map(str, (*call, files[1]))).stderr
    assert command(*map(str, (*call, out))).returncode == 0
    found = [sentence.annotation() for sentence in read_treebank(out)]
    right = [a == b for s in found for a, b in zip(s, gold[tuple(w.form for w in s)], strict=True)]
    assert len(found) > 20 and np.mean(right) > 0.8
    assert out.read_text(encoding="utf-8").startswith("# model-labelled by ")
    assert not out.with_suffix(".conllu.checkpoint").exists()


def test_the_parser_learns_from_labelled_trees_what_its_treebank_lacks(files):
    trees = [sentence.annotation() for sentence in read_treebank(files[0])]
    long = [tree for tree in trees if any(word.upos == "ADJ" for word in tree)]
    few = [tree for tree in trees if tree not in long] + long[:1]

    def right(labelled):
        recipe = Recipe(rate=0.01, batch=128, labelled=2 * bool(labelled), disguise=0.1)
        learner = Learner(few, TINY, recipe, None, 0, labelled)
        for step in range(80):
            learner.step(step / 80)
        weights = export(learner, None)
        parses = (reference.parse(weights, [word.form for word in tree]) for tree in long[100:])
        pairs = zip(parses, long[100:], strict=True)
        return np.mean([found.tags == [word.upos for word in tree] for found, tree in pairs])

    assert right(long[1:100]) > right([]) + 0.3


@pytest.mark.parametrize(
    ("heads", "expected"),
    [([2, 0, 2], True), ([0, 0], False), ([2, 1, 0], False), ([1], False), ([0], True)],
)
def test_only_whole_trees_are_kept_of_a_teachers(heads, expected):
    assert is_tree([Word("a", head=head) for head in heads]) == expected
