import itertools
import random

import nengo
import nengo_spa as spa
import nltk
import numpy as np
import pytest
from nengo.exceptions import ValidationError

import event_backend
from spa_models import DistributedParser, learn_grammar
from spa_models.distributed.code import Term, assemble
from spa_models.distributed.plain import PlainParser

ATTACHMENT = """
S -> 'I' VP [1]
VP -> 'saw' NP [{rest}] | VP PP [{verb}]
NP -> 'owls' [{verb}] | NP PP [{rest}]
PP -> 'with' NP [1]
"""
# Most of its words have two categories, and a phrase can attach nearly anywhere.
AMBIGUOUS = """
S -> NP VP | S Conj S | PP S | NP Aux VP
NP -> Det Nom | Pro | NP PP | NP Conj NP | NP Rel | Nom
Nom -> N | A Nom | N Nom
VP -> V | V NP | V NP NP | V NP PP | V S | V C S | VP PP | VP Conj VP
Rel -> C VP | C NP V
PP -> P NP
Det -> 'the' | 'her' | 'that'
N -> 'man' | 'duck' | 'saw' | 'boats' | 'old' | 'can'
V -> 'saw' | 'duck' | 'man' | 'said'
A -> 'old' | 'red'
Pro -> 'she' | 'her'
P -> 'in' | 'with'
Conj -> 'and'
Aux -> 'can'
C -> 'that' | 'who'
"""
NESTED = "S -> 'a' S 'b' | 'c' S | 'd'"


def nltk_trees(grammar, words):
    trees = nltk.ChartParser(nltk.CFG.fromstring(grammar)).parse(words)
    return {tree.pformat(margin=10**6) for tree in trees}


class Listener:
    """A user's model: words in through nengo_spa, and probes on the three outputs."""

    def __init__(self, grammar, lesion=None, simulator=event_backend.Simulator, dimensions=320):
        self.script = []
        with spa.Network(seed=3) as model:
            self.parser = parser = DistributedParser(grammar, dimensions)
            self.period = parser.word_time + parser.gap_time
            spa.Transcode(self._word, output_vocab=parser.vocab) >> parser
            reset = nengo.Node(lambda t: self._word(t) == "0 * NEXT" and t % self.period < 0.05)
            nengo.Connection(reset, parser.input_reset, synapse=None)
            if lesion:
                cells = parser.pools.ensemble.neurons[parser.neurons_of(lesion)]
                nengo.Connection(nengo.Node(np.full(len(cells), -1e6)), cells, synapse=None)
            outputs = parser.output, parser.output_verdict, parser.output_state
            self.probes = [nengo.Probe(o, synapse=0.01, sample_every=0.01) for o in outputs]
        self.sim = simulator(model, progress_bar=False)

    def _word(self, t):
        place, phase = divmod(t, self.period)
        is_spoken = place < len(self.script) and phase <= self.parser.word_time
        return self.script[int(place)] if is_spoken else "0"

    def keys(self, sentence):
        keys = [*map(self.parser.keys.get, sentence.split()), "FULL_STOP"]
        return keys + ["0"] * len(keys)

    def hear(self, *sentences):
        """The last tree and verdict. The network is reset between sentences."""
        self.script = [key for s in sentences for key in ("0 * NEXT", *self.keys(s))][1:]
        self.sim.reset()
        self.sim.run(self.period * len(self.script))
        self.trees, verdicts, self.states = (self.sim.data[probe] for probe in self.probes)
        return self.parser.tree(self.trees[-1]), round(float(verdicts[-1, 0]))

    def readings(self, seconds):
        amounts = self.parser.readings(self.states[round(100 * seconds)])
        return {name for name, amount in amounts.items() if amount > 0.5}


@pytest.fixture(scope="module")
def nested():
    return Listener(NESTED)


@pytest.mark.parametrize(
    "grammar, sentence",
    [
        ("S -> S 'a' | 'b'", "b" + " a" * 14),
        ("S -> 'a' S | 'b'", "a " * 14 + "b"),
        ("S -> A\nA -> B\nB -> C\nC -> 'x' | 'x' S", "x x x"),
        ("S -> A 'b' A 'c' A\nA -> 'a' | A A", "a b a a c a"),
        ("S -> E A E 'b' E\nA -> 'a' |\nE -> F F\nF ->", "a b"),
        ("S -> E A E 'b' E\nA -> 'a' |\nE -> F F\nF ->", "b"),
        ("S -> A | 'x' 'x'\nA -> B | A\nB -> S | 'y'", "y"),
        (
            "S -> S v\nS -> 'S' | 'NEXT'\nv -> 'v' | 'V' | '猫' | 'FULL_STOP'",
            "NEXT v V 猫 FULL_STOP",
        ),
        ("S -> A X 'y' | B X 'z'\nA -> 'a'\nB -> 'a'\nX -> 'x' | 'x' X", "a x x x x z"),
    ],
)
def test_plain_vectors_give_one_of_nltks_trees(grammar, sentence):
    words = sentence.split()
    assert PlainParser.from_grammar(grammar).parse(words) in nltk_trees(grammar, words)


@pytest.mark.parametrize("seed", range(4))
def test_plain_vectors_agree_with_nltk_on_all_short_strings(seed):
    rng = random.Random(seed)
    symbols = ["S", "A", "B", "'a'", "'b'"]
    rules = [f"{left} -> {' '.join(rng.choices(symbols, k=rng.randint(2, 3)))}" for left in "SAB"]
    grammar = "\n".join([*rules, "S -> A B", "A -> 'a'", "B -> 'b'"])
    parser = PlainParser.from_grammar(grammar)
    for words in (w for length in range(1, 6) for w in itertools.product("ab", repeat=length)):
        assert parser.parse(words) in (nltk_trees(grammar, words) or {None})


@pytest.mark.parametrize("odds", [0.1, 0.9])
@pytest.mark.parametrize(
    "rules, sentence",
    [
        ("S -> A [{p}] | B [{q}]\nA -> 'a' [1]\nB -> 'a' [1]", "a"),
        ("S -> A 'b' [{p}] | B 'b' [{q}]\nA -> 'a' [1]\nB -> 'a' [1]", "a b"),
        ("S -> X 'b' [1]\nX -> A [{p}] | B [{q}]\nA -> 'a' [1]\nB -> 'a' [1]", "a b"),
        ("S -> 'a' A [{p}] | 'a' B [{q}]\nA -> 'b' [1]\nB -> 'b' [1]", "a b"),
        ("S -> 'v' N P [{p}] | 'v' N [{q}]\nN -> N P [0.4] | 'n' [0.6]\nP -> 'p' N [1]", "v n p n"),
    ],
)
def test_the_likelier_reading_wins(rules, sentence, odds):
    grammar = nltk.PCFG.fromstring(rules.format(p=odds, q=round(1 - odds, 1)))
    (best,) = nltk.ViterbiParser(grammar).parse(sentence.split())
    assert PlainParser.from_grammar(grammar).parse(sentence.split()) == best.pformat(10**6)


def test_ten_ambiguous_words_do_not_overflow_the_history():
    sentence = "the old man saw her duck with the red boats"
    tree, _ = Listener(AMBIGUOUS, dimensions=1024).hear(sentence)
    assert tree in nltk_trees(AMBIGUOUS, sentence.split())


def test_a_full_history_gives_no_tree_rather_than_a_guess():
    """So few dimensions also crowd the state, which must not pass for the sentence's end."""
    words = "a b b a " * 3
    assert PlainParser.from_grammar("S -> S S | 'a' | 'b'", 1024).parse(words.split())
    assert PlainParser.from_grammar("S -> S S | 'a' | 'b'", 128).settle(words.split()) is None
    assert Listener("S -> S S | 'a' | 'b'", dimensions=128).hear(words) == (None, -1)


def test_centre_embedding_fails_where_the_stack_ends():
    for depth in (1, 2, 3):
        parser = PlainParser.from_grammar(NESTED, depth=depth)
        parsed = [n for n in range(7) if parser.parse(["a"] * n + ["d"] + ["b"] * n)]
        assert parsed == list(range(depth + 2))  # the innermost "d" needs no place


@pytest.mark.parametrize(
    "verb, phrase",
    [(0.7, "(VP (VP saw (NP owls)) (PP"), (0.3, "(NP (NP owls) (PP")],
)
def test_rivals_are_held_together_and_the_likelier_wins(verb, phrase):
    listener = Listener(ATTACHMENT.format(verb=verb, rest=round(1 - verb, 1)), dimensions=448)
    tree, verdict = listener.hear("I saw owls with owls")
    assert phrase in tree and verdict == 1
    assert {"/PP", "VP/PP"} <= listener.readings(4 * listener.period)
    going_back = [listener.readings(t) for t in np.arange(6.2, 12, 0.1) * listener.period]
    assert max(map(len, going_back)) == 1


@pytest.mark.parametrize("sentence, verdict", [("a c d b", 1), ("a a a d b b", -1), ("b", -1)])
def test_the_network_gives_the_verdict(nested, sentence, verdict):
    (tree,) = nltk_trees(NESTED, sentence.split()) or [None]
    assert nested.hear(sentence) == (tree, verdict)


def test_a_reset_clears_a_rejection_and_the_output_can_be_unbound(nested):
    assert nested.hear("b", "c d") == ("(S c (S d))", 1)
    vocab = nested.parser.vocab
    tree = spa.SemanticPointer(nested.trees[-1], vocab=vocab)
    second = tree * ~vocab.parse("NEXT * NEXT * NEXT")
    assert max("ABCD", key=lambda key: second.dot(vocab[key])) == "D"
    assert (second * ~vocab["LAST_0"]).dot(vocab["S"]) > 0.9


def test_it_runs_on_nengos_simulator():
    listener = Listener("S -> 'a'", simulator=nengo.Simulator, dimensions=96)
    with listener.sim:
        assert listener.hear("a") == ("(S a)", 1)


@pytest.mark.parametrize("part", ["state", "prediction"])
def test_without_readings_it_rejects_a_sentence_but_still_takes_in_its_first_word(part):
    listener = Listener(NESTED, part)
    assert listener.hear("c d") == (None, -1)
    two_steps_back = np.roll(listener.trees[-1], 2)
    assert listener.parser.code.tree.terms(two_steps_back) == [Term(1, "", "c")]


def test_without_the_stack_it_cannot_count_but_branches_to_the_right(nested):
    listener = Listener(NESTED, "stack")
    assert (nested.hear("a a a d b b")[1], listener.hear("a a a d b b")[1]) == (-1, 1)
    assert listener.hear("c c d") == ("(S c (S c (S d)))", 1)


def test_without_the_tree_it_still_judges():
    listener = Listener(NESTED, "tree")
    assert [listener.hear(sentence) for sentence in ("c d", "d c")] == [(None, 1), (None, -1)]


def test_without_the_choice_it_follows_the_words_but_never_settles(nested):
    listener = Listener(NESTED, "choice")
    assert listener.hear("a d b") == (None, -1)
    nested.hear("a d b")
    for seconds in np.arange(1, 3) * listener.period:
        assert listener.readings(seconds) == nested.readings(seconds) != set()


def test_without_the_history_it_judges_but_guesses_the_likelier_rule():
    listener = Listener("S -> A [0.9] | B [0.1]\nA -> 'a' [1]\nB -> 'b' [1]", "history")
    assert [listener.hear(word) for word in "ab"] == [("(S (A a))", 1), ("(S (A b))", 1)]
    assert listener.hear("a a")[1] == -1


@pytest.fixture(scope="module")
def large():
    return DistributedParser(AMBIGUOUS, seed=0)


@pytest.mark.parametrize("register", ["state", "stack", "history", "tree"])
def test_the_registers_are_superposed(large, register):
    """Each symbol has several pools, and they are shared as often as chance would have it."""
    pointers = large.code.tree.pointers if register == "tree" else getattr(large.code, register)
    users = np.bincount(np.concatenate(list(pointers.values())), minlength=pointers.dimensions)
    (ones,) = {len(set(pools)) for pools in pointers.values()}
    chance = 1 - (1 - ones / pointers.dimensions) ** (len(pointers) - 1)
    shared = users[users > 1].sum() / users.sum()
    assert ones >= 5 and chance / 2 < shared < 2 * chance


def test_no_pool_of_the_tree_belongs_to_a_place_or_a_word(large):
    code = large.code.tree
    used = np.zeros((code.pointers.dimensions, 2 * code.max_words, len(large.keys)), bool)
    for step, (number, word) in itertools.product(range(used.shape[1]), enumerate(large.keys)):
        used[code.elements(Term(step, "", word)), step, number] = True
    assert used.any(axis=2).sum(axis=1).min() > 1 and used.any(axis=1).sum(axis=1).min() > 1


def test_the_rules_are_localist(large):
    moves, parts = large.code.moves.moves, large.wiring.parts
    assert len(parts["choice"]) == len(moves)
    assert sorted(large.wiring.cues.values()) == parts["prediction"]
    assert set(large.wiring.cues) == {move.cue for move in moves}


def test_no_python_runs_inside_it(nested):
    assert not any(callable(node.output) for node in nested.parser.all_nodes)
    assert all(connection.function is None for connection in nested.parser.all_connections)


def test_only_the_clean_up_memories_grow_with_the_grammar():
    small = DistributedParser("S -> 'a'", 128)
    large = DistributedParser(ATTACHMENT.format(verb=0.5, rest=0.5), 128)
    for part in ("state", "stack", "history", "clock"):
        assert len(small.neurons_of(part)) == len(large.neurons_of(part))


def test_the_vectors_of_a_large_grammar_shrink_to_fit_60000_neurons():
    rules = [f"X{i} -> X{(i + 1) % 22} X{i} | X{(i + 2) % 22} 'b' | 'a{i}'" for i in range(22)]
    fitted, full = (DistributedParser("\n".join(rules), size) for size in (None, 1024))
    assert 59_500 < fitted.n_neurons <= 60_000 < full.n_neurons


def test_the_read_out_repairs_nothing():
    s, part = ("(S", ")"), ("", "")
    terms = [Term(1, "", "a"), Term(2, "LAST_0", s), Term(3, "", "b"), Term(3, "LAST_0", part)]
    assert assemble(terms) == "(S a b)"
    for lost in terms:
        assert assemble([term for term in terms if term != lost]) is None
    for extra in (Term(1, "", "b"), Term(5, "", "a"), Term(2, "OPEN", s), Term(2, "FIRST_1", s)):
        assert assemble([*terms, extra]) is None


@pytest.mark.parametrize(
    "rate, answer", [(1, ("(S (NP the (N owl)) (V runs))", 1)), (0, (None, -1))]
)
def test_learned_weights_parse_a_new_sentence(rate, answer):
    trees = ["(S (NP the (N dog)) (V runs))", nltk.Tree.fromstring("(S (NP (N owl)) (V flies))")]
    learned = learn_grammar(trees, 320, 3, rate, seed=0, simulator=event_backend.Simulator)
    listener = Listener(learned)
    assert listener.hear("the owl runs") == answer
    assert listener.hear("owl the")[1] == -1


@pytest.mark.parametrize(
    "settings, cause",
    [
        ({"grammar": "S -> S 'a'"}, "no sentence"),
        (
            {"grammar": "".join(f"X{i} -> X{i + 1}\n" for i in range(1500)) + "X1500 -> 'a'"},
            "unary",
        ),
        ({"dimensions": 8}, "from 64"),
        ({"depth": 0}, "from 1 to 8"),
    ],
)
def test_refusals(settings, cause):
    with pytest.raises(ValidationError, match=cause):
        DistributedParser(**settings)
