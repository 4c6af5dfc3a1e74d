"""The reader as a Nengo network."""

from collections import defaultdict
from collections.abc import Collection, Sequence

import nengo

from custom_neurons import SelfPaced
from nengo_parsing.damage import damage, lesion_shares
from nengo_parsing.errors import InputError
from nengo_parsing.reader.circuit import UNIT, Circuit
from nengo_parsing.reader.constants import LESIONS, SUBNETS, Constants
from nengo_parsing.reader.events.registers import Frame
from nengo_parsing.reader.memory import memory_class
from nengo_parsing.reader.memory.base import SUBNET as BINDING
from nengo_parsing.reader.rules import LAG
from nengo_parsing.reader.screen import due_cycles
from nengo_parsing.reader.weights import Weights
from nengo_parsing.reader.wiring import ReaderCircuit

CARRIED = ("priming", "expectation", "spillover")  # the subnets that a text's next sentence needs
Shown = tuple[Sequence[str], Sequence[bool] | None]
_HASTE = 2  # words that need not ignite come sooner, and the stack must recover between them


class ReaderNetwork(nengo.Network):
    """A network of fLIF neurons that reads a sentence word by word, at its own pace.

    Run it with ``dt=0.01``, on either simulator, after a call of `show`.

    Parameters
    ----------
    weights : Weights, optional
        By default the English ones that ship in the package.
    lesions : list of str, or dict
        Parts to leave out, from ``LESIONS`` and ``SUBNETS`` in ``nengo_parsing.reader.constants``.
        ``"memory=0.3"``, or a dict, gives the share that is lost; ``seed`` draws it.
    constants : Constants
        The pace of its races, and how fast its memory fades.
    noisy : bool
        Whether the races have noise, which follows the simulator's seed.
    memory : str, optional
        ``stp``, ``vsa`` or ``phase``: a memory for the events that it reads, and their questions.
    dimensions : int, optional
        The size of the semantic pointers ``verb``, ``actor`` and ``object``, if they are wanted.

    Attributes
    ----------
    outputs : dict
        The neurons that the read-out hears: ``rules`` and ``tags``, with an assembly of 8 for
        each; ``request``, which asks for each token, the first too; ``overflow``;
        ``hesitation``, while no rule wins; and, if the weights have an expectation, ``word``, with
        a neuron for each word of its vocabulary. With a memory also ``frame``, ``answer``,
        ``verdict`` (yes and no) and ``responded``.
    primed : ensemble.neurons or None
        A neuron for each such word, whose ``activation`` is how much the word is expected.
    attend : ensemble.neurons or None
        Fires when a word is about to be attended to, so that ``primed`` is then its expectation.
    verb, actor, object : nengo.Node
        Outputs for nengo_spa, in ``vocab``: the main clause of the last sentence that was finished.
    units : list
        The ensembles of the learned layers.
    subnets : dict
        The ensembles of each part.
    """

    def __init__(
        self,
        weights: Weights | None = None,
        lesions: Collection[str] = (),
        constants: Constants = Constants(),  # noqa: B008 (a tuple)
        noisy: bool = False,
        label: str | None = "reader",
        seed: int | None = 0,
        add_to_container: bool | None = None,
        memory: str | None = None,
        dimensions: int | None = None,
    ) -> None:
        kind = None if memory is None else memory_class(memory)
        lost = defaultdict(float, lesion_shares(lesions, [*LESIONS, *SUBNETS]))
        super().__init__(label, seed, add_to_container)
        self.weights = weights = weights or Weights.load()
        constants = constants.lesioned(lost)
        if weights.expectation is None:
            constants = constants._replace(recovery=_HASTE * constants.recovery)
        circuit, has_frames = Circuit(seed or 0), memory is not None or dimensions is not None
        wired = ReaderCircuit(circuit, weights, constants, lost, noisy, kind, has_frames)
        self._screen, self.memory, lexicon = wired.screen, wired.memory, wired.lexicon
        with self:
            circuit.build()
            self.outputs = {name: circuit.neurons(cells) for name, cells in wired.heard.items()}
            letters = circuit.ensembles[wired.screen.letters.pool]
            self.screen = SelfPaced(letters, self.outputs["request"])
            if self.memory:
                self.memory.connect(circuit)
            if wired.frames and dimensions is not None:
                self._add_pointers(circuit, wired.frames.main, dimensions)
        self.units = [ensemble for (_, kind), ensemble in circuit.ensembles.items() if kind == UNIT]
        self.primed = circuit.ensembles[lexicon.primed.pool].neurons if lexicon else None
        self.attend = circuit.neurons(lexicon.attend) if lexicon else None
        self.subnets: dict[str, list[nengo.Ensemble]] = {}
        for (name, _), ensemble in circuit.ensembles.items():
            self.subnets.setdefault(name, []).append(ensemble)
        if self.memory and self.memory.network is not None:
            self.subnets[BINDING] += self.memory.network.all_ensembles
            damage(self.memory.network, lost[BINDING], seed=seed or 0)

    def show(
        self,
        tokens: Sequence[str],
        joined: Sequence[bool] | None = None,
        goes_on: bool = False,
        period: float = 0,
    ) -> None:
        """Put a sentence on the screen, which shows a token whenever the network asks for one.

        Blanks follow the last token. Reset the simulator between sentences.

        Parameters
        ----------
        joined
            For each token, whether it is displayed together with the one before.
        goes_on
            Whether the sentence follows another, whose charge the expectation was given back.
        period
            The cycles from one displayed word to the next, at the least: see `due_cycles`.
        """
        patterns = [self._screen.opening(goes_on), *self._screen.patterns(tokens, joined)]
        due = due_cycles(joined or [False] * len(tokens), period)
        self.screen.show(patterns, [0, *due, *[0] * LAG] if period else None)

    def show_passage(self, sentences: Sequence[Shown], question: Shown | None = None) -> None:
        """Put sentences on the screen, and then a question. It needs ``memory`` or ``dimensions``.

        Each is its tokens and their ``joined``, as for `show`. The network goes from one to the
        next by itself, with no reset.
        """
        if not len(self._screen.stem):
            raise InputError("to read a passage, give the network a memory or dimensions")
        patterns = [self._screen.opening(False)]
        for tokens, joined in sentences:
            patterns += self._screen.patterns(tokens, joined)
        if question:
            patterns += self._screen.patterns(*question, is_question=True)
        self.screen.show(patterns)

    def _add_pointers(self, circuit: Circuit, main: Frame, dimensions: int) -> None:
        from nengo_parsing.reader.events.pointers import WordVocabulary, pointer_output

        self.vocab = WordVocabulary(dimensions)
        self.verb = pointer_output(circuit, main.word.code, self.vocab, "verb")
        self.actor = pointer_output(circuit, main.actor.code, self.vocab, "actor")
        self.object = pointer_output(circuit, main.object.code, self.vocab, "object")
