import itertools
import signal
from types import SimpleNamespace

import numpy as np
import pytest
import torch

from nengo_parsing.inputs.treebanks import read_treebank
from nengo_parsing.reader import reference
from nengo_parsing.reader.training import descent, oracle, schedule
from nengo_parsing.reader.training.checkpoint import Checkpoint
from nengo_parsing.reader.training.examples import Batch, examples_of
from nengo_parsing.reader.training.export import export
from nengo_parsing.reader.training.layers import Noise, choice_error
from nengo_parsing.reader.training.learner import Learner
from nengo_parsing.reader.training.plan import Recipe, Sizes
from nengo_parsing.reader.training.pretrained import Vectors
from nengo_parsing.reader.weights import Layer

TINY = Sizes(2048, 48, 32, 48, 40, 32, 8, 64)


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
