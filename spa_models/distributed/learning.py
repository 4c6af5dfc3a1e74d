"""Copy the steps of example trees into the distributed parser's weights, while it runs."""

from collections.abc import Iterable, Iterator
from typing import Any

import nengo
import nengo_spa as spa
import numpy as np
import scipy.sparse
from nengo.exceptions import ValidationError

from spa_models.distributed.code import Code
from spa_models.distributed.moves import observe_moves
from spa_models.distributed.parser import DistributedParser, LearnedGrammar, check_depth
from spa_models.distributed.wiring import EXCITE, TAU, Wiring, choose_sizes
from spa_models.pools import RATE, selection
from spa_models.trees.notation import Tree, as_tree

MAX_LESSONS = 3000
_MAX_HEIGHT = 100
_SHOWING, _TEACHING = 0.04, 0.035
_CLAMP = 2000.0
_GROWTH = 280.0  # of a pool's drive in a second, at the learning rate 1
_STRENGTH = 5 * EXCITE  # so that what is left of a damaged pool still suffices
_NEGLIGIBLE = 0.02


def learn_grammar(
    trees: Iterable[Any],
    dimensions: int | None = None,
    depth: int = 3,
    learning_rate: float = 1.0,
    seed: int | None = None,
    simulator: Any = nengo.Simulator,
) -> LearnedGrammar:
    """Extract a table of steps from example trees, and copy it into weights by the PES rule.

    Python makes the table, and gives each step a unit in each clean-up memory: the network induces
    no rule. The weights from a state to the next states, and from a word to its categories, start
    at zero. A teacher then puts each step's state into the running network, and error neurons
    compare what the network predicts with the table. They teach until the prediction is there.

    Parameters
    ----------
    trees : iterable of nltk.Tree or str
        Whole trees with their words, such as ``(S (NP (N dogs)) (VP bark))``.
    dimensions, depth
        As for `DistributedParser`.
    learning_rate : float
        With 1, one showing of a step is enough. With 0, nothing is learned.
    seed : int, optional
        For the pointers and the neurons.
    simulator : type
        `event_backend.Simulator` is some ten times as fast as the default.

    Returns
    -------
    LearnedGrammar
        Give it to `DistributedParser` as its ``grammar``.
    """
    check_depth(depth)
    if not 0 <= learning_rate <= 10:
        raise ValidationError(f"Must be from 0 to 10 (got {learning_rate!r})", "learning_rate")
    examples = [_example(tree) for tree in trees]
    if not examples:
        raise ValidationError("Must hold at least one tree", "trees")
    moves = observe_moves(examples)
    if (size := len(moves.moves) + len(moves.words)) > MAX_LESSONS:
        cause = f"The examples have {size:,} different steps and words"
        raise ValidationError(f"{cause}; the limit is {MAX_LESSONS:,}", "trees")
    code = Code(moves, choose_sizes(moves, dimensions, depth), np.random.default_rng(seed))
    with spa.Network(seed=seed) as model:
        pupil = _Pupil(DistributedParser(LearnedGrammar(code, depth, None)), learning_rate)
    with simulator(model, progress_bar=False) as sim:
        for shown, wanted in _lessons(pupil.wiring):
            pupil.show(shown)
            sim.run(_SHOWING)
            pupil.teach(wanted)
            sim.run(_TEACHING)
        return LearnedGrammar(code, depth, pupil.weights(sim))


def _example(source: Any) -> Tree:
    from nltk import Tree as Bracketed

    try:
        tree = Bracketed.fromstring(source) if isinstance(source, str) else source
    except ValueError:
        cause = f"Cannot read {source[:60]!r}; a tree is like (S (NP dogs) (VP bark))"
        raise ValidationError(cause, "trees") from None
    if not isinstance(tree, Bracketed):
        raise ValidationError(f"Must be text or an nltk.Tree (got {source!r})", "trees")
    if not tree.label() and len(tree) == 1:  # the outer brackets of the Penn Treebank
        return _example(tree[0])
    level = [tree]
    for _ in range(_MAX_HEIGHT):
        if not all(len(node) and node.label() for node in level):
            raise ValidationError("A node of an example has no label or no children", "trees")
        level = [child for node in level for child in node if isinstance(child, Bracketed)]
    if level:
        raise ValidationError(f"An example is more than {_MAX_HEIGHT} nodes deep", "trees")
    return as_tree(tree)


def _lessons(wiring: Wiring) -> Iterator[tuple[list[int], list[int]]]:
    """The pools that the teacher turns on, and those that the network should then predict."""
    code = wiring.code
    for word, heard in wiring.heard.items():
        lexicon = code.moves.categories.items()
        yield [heard], [wiring.categories[name] for name, words in lexicon if word in words]
    for move in code.moves.moves:
        state, waiting, current, previous = move.cue
        shown = [*wiring.state.on[code.state[state]], *wiring.stack.on[code.waiting(waiting)]]
        shown += [wiring.predicting, *([wiring.categories[current]] if current else [])]
        shown += [wiring.previous[previous]] if previous else []
        yield shown, wiring.outcome(move)


class _Pupil:
    """Adds a plastic connection, error neurons and a teacher's inputs to a parser."""

    def __init__(self, parser: DistributedParser, learning_rate: float) -> None:
        self.wiring = wiring = parser.wiring
        self._pools = pools = parser.pools
        categories = list(wiring.categories.values())
        self._sources = np.array([*wiring.heard.values(), *wiring.cues.values()])
        self._targets = np.r_[
            categories, wiring.next_state, wiring.pushed, list(wiring.actions.values())
        ]
        inputs = [*wiring.heard.values(), *categories, *wiring.previous.values()]
        inputs += [*wiring.state.on, *wiring.stack.on]
        self._held = np.array(wiring.parts["clock"] + inputs)
        self._clamp, self._wanted = np.zeros(len(self._held)), np.zeros(len(self._targets))
        nengo.Connection(nengo.Node(lambda t: self._clamp), pools.drive[self._held], synapse=None)

        cells = pools.neurons_of(self._sources)
        prediction = nengo.Node(size_in=len(self._targets), label="prediction")
        rate = learning_rate * _GROWTH * len(cells) / (4 * RATE**2)
        self._plastic = nengo.Connection(
            pools.ensemble.neurons[cells],
            prediction,
            transform=np.zeros((len(self._targets), len(cells))),
            learning_rule_type=nengo.PES(rate, pre_synapse=TAU),
            synapse=TAU,
        )
        nengo.Connection(prediction, pools.drive[self._targets], synapse=None)
        # These fire only for what is missing, so a state's other successors are not unlearned.
        ones = np.ones(len(self._targets))
        errors = nengo.Ensemble(len(ones), 1, gain=2 * ones, bias=0 * ones, label="errors").neurons
        nengo.Connection(nengo.Node(lambda t: self._wanted), errors, synapse=None)
        nengo.Connection(prediction, errors, transform=-1, synapse=None)
        nengo.Connection(errors, self._plastic.learning_rule, transform=-1 / RATE, synapse=TAU / 2)

    def show(self, pools: list[int]) -> None:
        self._clamp[:] = np.where(np.isin(self._held, pools), _CLAMP, -_CLAMP)
        self._wanted[:] = 0

    def teach(self, pools: list[int]) -> None:
        self._wanted[:] = _STRENGTH * np.isin(self._targets, pools)

    def weights(self, sim: Any) -> scipy.sparse.csr_array:
        """The plastic weights, summed over each pool's neurons."""
        learned = sim.signals[sim.model.sig[self._plastic]["weights"]]
        sizes = self.wiring.sizes
        starts = np.cumsum(sizes[self._sources]) - sizes[self._sources]
        pooled = RATE * np.add.reduceat(learned, starts, axis=1)
        pooled[abs(pooled) < _NEGLIGIBLE] = 0
        targets, sources = (
            selection(pools, len(sizes)) for pools in (self._targets, self._sources)
        )
        return scipy.sparse.csr_array(targets.T @ scipy.sparse.csr_array(pooled) @ sources)
