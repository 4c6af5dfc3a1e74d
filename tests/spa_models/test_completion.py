import nengo
import nengo_spa as spa
import nltk
import numpy as np
import pytest
from nengo.exceptions import ValidationError
from nltk.parse.generate import generate

import event_backend
from spa_models import TreeCompleter, TreeConstraints, harmony
from spa_models.trees.notation import as_tree

OWN = "S -> A B | B A\nA -> 'x' | 'y' A\nB -> 'z' 'w'"


def complete(constraints, partials, simulator=event_backend.Simulator):
    shown = [None]
    with spa.Network(seed=0) as model:
        network = TreeCompleter(constraints, n_neurons=40 * len(constraints.pointers))
        spa.Transcode(lambda t: shown[0], output_vocab=network.vocab) >> network
        probe = nengo.Probe(network.output, synapse=0.03)
    trees = []
    with simulator(model, progress_bar=False) as sim:
        for partial in partials:
            shown[0] = network.pointer(partial)
            sim.reset()
            sim.run(0.6)
            trees.append(network.tree(sim.data[probe][-1]))
    return trees


@pytest.mark.parametrize("simulator", [nengo.Simulator, event_backend.Simulator])
def test_the_papers_grammar(simulator):
    cases = {
        "S(?, NP(DET, ?), VP(?, V, ?))": "S(AUX, NP(DET, N), VP(V))",
        "S(?(DET, ...), ?(?, ?(N, ...), ...), ...)": "S(NP(DET, N), VP(V, NP(N)))",
    }
    assert complete(TreeConstraints.from_grammar(), cases, simulator) == list(cases.values())


def test_a_recursive_grammar_with_words():
    partials = ["S(?(z, ...), ?(y, ?(x)))", "(S (A x) ?)"]
    trees = complete(TreeConstraints.from_grammar(OWN, max_depth=3), partials)
    assert trees == ["S(B(z, w), A(y, A(x)))", "S(A(x), B(z, w))"]


def test_without_the_weights_nothing_is_filled_in():
    constraints = TreeConstraints.from_grammar(OWN, max_depth=3)
    constraints.weights[:] = 0
    assert complete(constraints, ["S(A(x), ?)"]) == ["S(A(x))"]


def test_the_trees_are_the_grammars():
    def leaves(tree):
        return [leaf for child in tree.children for leaf in leaves(child)] or [tree.label]

    trees = TreeConstraints.from_grammar(OWN, max_depth=4).features.trees()
    assert sorted(map(leaves, trees)) == sorted(generate(nltk.CFG.fromstring(OWN), depth=5))


def test_any_one_change_to_a_whole_tree_lowers_its_harmony():
    constraints = TreeConstraints.from_grammar()
    for tree in constraints.features.trees():
        whole = constraints.features.of_whole(tree)
        states = [whole, *abs(whole - np.eye(len(whole)))]
        own, *changed = harmony(constraints.weights, states, constraints.biases, leak=1)
        assert own > max(changed) + 0.5


def test_learned_constraints_complete_a_tree_that_they_never_saw():
    seen = ["(S (NP N) (VP V))", "(S (NP DET N) (VP V))", "(S (NP N) (VP V ADV))"]
    constraints = TreeConstraints.learn(map(nltk.Tree.fromstring, seen))
    assert complete(constraints, ["S(NP(DET, ...), ?(?, ?))"]) == ["S(NP(DET, N), VP(V, ADV))"]


@pytest.mark.parametrize("text", ["", "S(", "S(a))", "a b", "S(a)(b)", "()", "S(" * 99 + ")" * 99])
def test_unreadable_trees(text):
    with pytest.raises(ValidationError, match="Cannot read"):
        as_tree(text)


@pytest.mark.parametrize(
    "make, cause",
    [
        (lambda: TreeCompleter().pointer("S(VP, NP)"), "No tree has VP"),
        (lambda: TreeCompleter().pointer("S(NP, VP, VP, VP)"), "No tree has S"),
        (lambda: TreeCompleter().pointer("S(?, ?, ?, ?)"), "No tree has S"),
        (lambda: TreeConstraints.from_grammar("S -> S S | a", 12), "1,000 features"),
        (lambda: TreeConstraints.from_grammar("S -> S a"), "no tree within 4"),
        (lambda: TreeConstraints.from_grammar("S -> a |"), "empty"),
        (lambda: TreeConstraints.learn([]), "at least one"),
        (lambda: TreeConstraints.learn(["S(?, a)"]), "whole trees"),
    ],
)
def test_refusals(make, cause):
    with pytest.raises(ValidationError, match=cause):
        make()
