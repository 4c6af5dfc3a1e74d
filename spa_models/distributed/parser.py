"""A spiking parser that holds its rival readings, and its tree, as superposed vectors."""

from typing import Any, NamedTuple

import nengo
import nengo_spa as spa
import numpy as np
import scipy.sparse
from nengo.exceptions import ValidationError

from spa_models.distributed.code import Code
from spa_models.distributed.moves import FULL_STOP, derive_moves
from spa_models.distributed.wiring import SLOW_TAU, TAU, Wiring, choose_sizes
from spa_models.grammar import PARSING_GRAMMAR, as_grammar
from spa_models.pools import Pools, selection, sparse

MAX_DEPTH = 8
PARTS = ("lexicon", "state", "stack", "history", "tree", "prediction", "choice", "clock")
_RESET = -2000.0


class LearnedGrammar(NamedTuple):
    """The result of `learn_grammar`, which a `DistributedParser` takes in place of a grammar.

    Attributes
    ----------
    code
        The moves that the examples had, and their pointers.
    depth
        How many phrases can wait at once.
    weights
        The learned weights from pool to pool. None before learning.
    """

    code: Code
    depth: int
    weights: scipy.sparse.csr_array | None


class DistributedParser(spa.Network):
    """A clocked left-corner automaton, with localist rules and superposed registers.

    Python compiles the grammar into steps, and each step gets its own pool of neurons. The network
    follows all readings at once while the words come. After the full stop it goes back over them,
    settles on one, and leaves its tree in ``output``. Its size does not depend on the length of
    the sentence, so it rejects what overfills its registers: deep nesting, a very ambiguous
    grammar, and more sentences the longer they are.

    Give each word, and last `full_stop`, for ``word_time``, and then silence for ``gap_time``.

    Parameters
    ----------
    grammar : nltk.CFG, nltk.PCFG, str or LearnedGrammar
        The default is the grammar of Stewart, Blouw and Eliasmith (2015).
    dimensions : int, optional
        Of the tree's vector. The other vectors, and their neurons, are in proportion. The default
        is 1,024, or as few as 744 if that keeps a large grammar within 60,000 neurons.
    depth : int
        How many phrases can wait at once for a centre-embedded one. A `LearnedGrammar` has its
        own ``dimensions`` and ``depth``.
    **kwargs
        For `nengo_spa.Network`.

    Attributes
    ----------
    input, output : nengo.Node
        A word, and the tree, as semantic pointers of ``vocab``.
    input_reset : nengo.Node
        A value of 1 for 0.05 s, and then 0.1 s of rest, clears the network.
    output_verdict : nengo.Node
        Rises to 1 when the tree is whole, and falls to -1 when no reading is left.
    output_state : nengo.Node
        The superposed readings, which `readings` names.
    keys : dict
        The name of each word's pointer.
    max_words : int
        The most words that the pointers of the steps can tell apart.
    word_time, gap_time : float
        In seconds. Going back takes no longer than hearing the sentence did.

    Examples
    --------
    >>> parser = DistributedParser("S -> 'a' S | 'b'", dimensions=256, seed=0)
    >>> parser.keys
    {'b': 'B', 'a': 'A'}
    """

    # Two steps take 0.26 s. The rest is for a clock that dead neurons have slowed.
    word_time = 0.3
    gap_time = 0.08

    def __init__(
        self,
        grammar: Any = PARSING_GRAMMAR,
        dimensions: int | None = None,
        depth: int = 3,
        **kwargs: Any,
    ) -> None:
        learned = isinstance(grammar, LearnedGrammar)
        check_depth(depth)
        if not learned:
            moves = derive_moves(as_grammar(grammar))
            sizes = choose_sizes(moves, dimensions, depth)
        super().__init__(**kwargs)
        self.code: Code = grammar.code if learned else Code(moves, sizes, self._rng())
        self.depth: int = grammar.depth if learned else depth
        self.wiring = Wiring(self.code, self.depth)
        self.vocab = self.code.tree.vocab
        self.max_words = self.code.tree.max_words
        self.keys = {word: self.code.tree.keys[word] for word in self.wiring.heard if word}
        with self:
            self._add_pools(grammar.weights if learned else self.wiring.weights("grammar"))
            self._add_inputs()
            self._add_outputs()
        self.declare_input(self.input, self.vocab)
        self.declare_input(self.input_reset, None)
        self.declare_output(self.output, self.vocab)
        self.declare_output(self.output_verdict, None)

    @property
    def full_stop(self) -> spa.SemanticPointer:
        """The pointer that ends a sentence."""
        return self.vocab[self.code.tree.keys[FULL_STOP]]

    def pointer(self, word: str) -> spa.SemanticPointer:
        """Return the pointer of a word, spelt as in the grammar."""
        if word not in self.keys:
            raise ValidationError(f"The grammar has no word {word!r}", "word")
        return self.vocab[self.keys[word]]

    def tree(self, state: np.ndarray) -> str | None:
        """Return the bracketed tree in one ``state`` of the output, or None if none is whole."""
        state = np.asarray(state, dtype=float)
        if state.shape != (self.vocab.dimensions,):
            cause = f"Must be one vector of {self.vocab.dimensions} (got shape {state.shape})"
            raise ValidationError(cause, "state")
        return self.code.tree.tree(state)

    def terms_over_time(self, states: np.ndarray, steps: np.ndarray) -> dict[str, np.ndarray]:
        """Return the amount, in each of the output's ``states``, of each term of the last one.

        ``steps`` says how far into the sentence the network was at each, since each step binds
        the vector anew.
        """
        tree, rows = self.code.tree, np.arange(len(states))[:, None]
        last = np.roll(states[-1], steps[-1])
        amounts = {}
        for term in sorted(tree.terms(last) or [], key=lambda term: (bool(term.role), term.step)):
            ones = (tree.elements(term) - steps[:, None]) % tree.pointers.dimensions
            amounts[str(term)] = np.median(states[rows, ones], axis=1) * tree.scale
        return amounts

    def readings(self, states: np.ndarray) -> dict[str, np.ndarray]:
        """Return how strongly each reading is present in ``states``, from ``output_state``.

        ``NP/PP`` is a reading in which an NP lacks only a PP, and ``/PP`` one in which the
        sentence does.
        """
        amounts: dict[str, np.ndarray] = {}
        for state, ones in self.code.state.items():
            if state.kind in ("seeks", "begun"):
                amount = np.asarray(states)[..., ones].min(axis=-1)
                amounts[str(state)] = np.maximum(amounts.get(str(state), 0), amount)
        return amounts

    def neurons_of(self, part: str) -> np.ndarray:
        """Return the indices in ``pools.ensemble`` of a part's neurons, for a lesion or a probe.

        The parts are ``lexicon``, the vectors ``state``, ``stack``, ``history`` and ``tree``, the
        clean-up memories ``prediction`` and ``choice``, and ``clock``.
        """
        if part not in PARTS:
            raise ValidationError(f"Must be one of {', '.join(PARTS)} (got {part!r})", "part")
        return self.pools.neurons_of(self.wiring.parts[part])

    def _rng(self) -> np.random.Generator:
        """Pointers come from this network's seed, or else from that of the enclosing model."""
        if self.seed is None and self.vocabs.rng is not None:
            return np.random.default_rng(self.vocabs.rng.randint(2**31))
        return np.random.default_rng(self.seed)

    def _add_pools(self, grammar: scipy.sparse.csr_array | None) -> None:
        wiring = self.wiring
        self.pools = Pools(wiring.biases, wiring.sizes, label="pools")
        fast = wiring.weights("fast")
        self.pools.project(fast if grammar is None else fast + grammar, self.pools.drive, TAU)
        slow = wiring.weights("slow")
        timed = np.unique(slow.nonzero()[0])
        self.pools.project(slow[timed], self.pools.drive[timed], SLOW_TAU)

    def _add_inputs(self) -> None:
        drive, heard = self.pools.drive, self.wiring.heard
        self.input = nengo.Node(size_in=self.vocab.dimensions, label="input")
        self.input_reset = nengo.Node(size_in=1, label="reset")
        words = np.array([self.vocab[self.code.tree.keys[word]].v for word in heard])
        nengo.Connection(self.input, drive[: len(heard)], transform=sparse(2 * words), synapse=TAU)
        reset = nengo.Node(size_in=1, label="inhibition")
        nengo.Connection(self.input_reset, reset, synapse=TAU)
        nengo.Connection(reset, drive, transform=np.full((drive.size_in, 1), _RESET), synapse=None)

    def _add_outputs(self) -> None:
        wiring = self.wiring
        self.output = self._output("output", wiring.tree, 1 / self.code.tree.scale)
        self.output_state = self._output("state", wiring.state.on)
        self.signals = self._output("signals", list(wiring.signals.values()))
        self.output_verdict = nengo.Node(size_in=1, label="verdict")
        nengo.Connection(self.signals[:2], self.output_verdict, transform=[[1, -1]], synapse=None)

    def _output(self, label: str, pools: Any, scale: float = 1.0) -> nengo.Node:
        node = nengo.Node(size_in=len(pools), label=label)
        self.pools.project(scale * selection(pools, len(self.wiring.sizes)), node, TAU)
        return node


def check_depth(depth: int) -> None:
    """Refuse a depth of the stack that is out of range."""
    if not isinstance(depth, int | np.integer) or not 1 <= depth <= MAX_DEPTH:
        cause = f"Must be a whole number from 1 to {MAX_DEPTH} (got {depth!r})"
        raise ValidationError(cause, "depth")
