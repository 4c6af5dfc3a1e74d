"""The reader as a Nengo network."""

from collections.abc import Collection, Sequence

import nengo
import numpy as np

from custom_neurons import SelfPaced
from nengo_parsing.damage import checked_lesions
from nengo_parsing.errors import InputError
from nengo_parsing.reader.circuit import GATE, Cells, Circuit
from nengo_parsing.reader.constants import LESIONS, Constants
from nengo_parsing.reader.events.answering import Answering
from nengo_parsing.reader.events.frames import Frames
from nengo_parsing.reader.events.registers import FILLER, Frame
from nengo_parsing.reader.expectation import ExpectationSystem
from nengo_parsing.reader.lexicon import Lexicon
from nengo_parsing.reader.memory import memory_class
from nengo_parsing.reader.memory.base import SUBNET as BINDING
from nengo_parsing.reader.memory.base import Memory, Ports
from nengo_parsing.reader.rules import ROOT, SHIFT
from nengo_parsing.reader.screen import Screen
from nengo_parsing.reader.spillover import SpillOver
from nengo_parsing.reader.stack import Stack
from nengo_parsing.reader.weights import Weights
from nengo_parsing.reader.words import WordSystem

# The priming stands unchanged for at least so many cycles before the next word is attended to,
# so that a probe which samples only so often sees it.
PRIMING_STANDS = 32
CARRIED = ("priming", "expectation", "spillover")  # the subnets that a text's next sentence needs
_TO_START = 2  # cycles from a word's ignition until the parser's clock starts
_EMPTYING = 4  # cycles
Shown = tuple[Sequence[str], Sequence[bool] | None]
_HASTE = 2  # words that need not ignite come sooner, and the stack must recover between them


class ReaderNetwork(nengo.Network):
    """A network of fLIF neurons that reads a sentence word by word, at its own pace.

    Run it with ``dt=0.01``, on either simulator, after a call of `show`.

    Parameters
    ----------
    weights : Weights, optional
        By default the English ones that ship in the package.
    lesions : list of str
        Parts to leave out, from ``nengo_parsing.reader.constants.LESIONS``.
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
        each; ``request``, which asks for each token, the first too; ``overflow``; and, if the
        weights have an expectation, ``word``, with a neuron for each word of its vocabulary.
        With a memory also ``frame``, ``answer``, ``verdict`` (yes and no) and ``responded``.
    primed : ensemble.neurons or None
        A neuron for each such word, whose ``activation`` is how much the word is expected.
    verb, actor, object : nengo.Node
        Outputs for nengo_spa, in ``vocab``: the main clause of the last sentence that was finished.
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
        lesions = checked_lesions(lesions, LESIONS)
        super().__init__(label, seed, add_to_container)
        self.weights = weights = weights or Weights.load()
        if "race" in lesions:
            constants = constants._replace(choice_level=-6.0, choice_pace=6.0)
        if "fading" in lesions:
            constants = constants._replace(fatigue=0.0)
        if weights.expectation is None:
            constants = constants._replace(recovery=_HASTE * constants.recovery)
        circuit, has_frames = Circuit(), memory is not None or dimensions is not None
        restless = circuit.cells("control", 3, 1, GATE._replace(spontaneous=0.5)) if noisy else None
        self._screen = screen = Screen(circuit, weights.n_inputs, has_frames)
        # ``start`` follows a token, ``ready`` what is shown before the first, ``over`` the root.
        start, ready, over = (circuit.any_of() for _ in range(3))
        words = WordSystem(circuit, weights, constants, lesions, restless, screen, start, over)
        frames = None
        if has_frames:
            timing = (kind.shown_for, kind.waits_for) if kind else (1, 1)
            frames = Frames(circuit, weights, screen, words, *timing)
        stack, busy, is_last = _add_rules(
            circuit, weights, constants, lesions, restless, words, frames, over
        )
        at_work, settled = [busy, words.tagging], circuit.latch(circuit.delay(words.done, 1), ready)
        if weights.expectation is None:
            lexicon, request = None, circuit.once(settled, *at_work)
            circuit.excite(screen.onset, start)
            for mark in screen.new_text, screen.same_text:
                circuit.excite(mark, ready)
        else:
            # The next token is asked for at once, and waits unread while the rules work on.
            request, attend = circuit.once(settled, is_last), circuit.any_of()
            lexicon = Lexicon(circuit, weights.expectation, constants, screen, attend)
            circuit.excite(circuit.once(circuit.latch(screen.blank), *at_work), start)
            is_primed = self._add_expectation(circuit, lesions, lexicon, words, start, ready)
            unprimed = circuit.latch(lexicon.igniting, screen.new_text, screen.same_text)
            circuit.inhibit(is_primed, unprimed)
            efforts = [] if "spillover" in lesions else [lexicon.igniting, stack.hesitating]
            spill = SpillOver(circuit, screen.press, restless, efforts)
            is_joined = circuit.unless(screen.onset, screen.press, screen.blank)
            waiting = circuit.latch(spill.done, is_joined)
            circuit.excite(circuit.once(waiting, unprimed, *at_work), attend)

        heard = {"rules": stack.winners, "tags": words.tags, "request": request}
        heard |= {"overflow": stack.overflow} | ({"word": lexicon.attended} if lexicon else {})
        self.memory: Memory | None = None
        if frames and kind:
            answering = Answering(circuit, screen, frames)
            shown = _as_shown(circuit, frames.shown, lesions)
            ports = Ports(screen.new_text, shown, frames.storing, answering)
            self.memory = kind(circuit, ports, constants.retention, noisy)
            heard |= {"answer": answering.word, "verdict": answering.verdict}
            heard |= {"responded": answering.done, "frame": frames.shown.lanes}
        if "binding" in lesions:
            circuit.silence_subnet(BINDING)
        with self:
            circuit.build()
            self.screen = SelfPaced(
                circuit.ensembles[screen.letters.pool], circuit.neurons(request)
            )
            if self.memory:
                self.memory.connect(circuit)
            if frames and dimensions is not None:
                self._add_pointers(circuit, frames.main, dimensions)
        self.outputs = {name: circuit.neurons(cells) for name, cells in heard.items()}
        self.primed = circuit.ensembles[lexicon.primed.pool].neurons if lexicon else None
        self.subnets: dict[str, list[nengo.Ensemble]] = {}
        for (name, _), ensemble in circuit.ensembles.items():
            self.subnets.setdefault(name, []).append(ensemble)
        if self.memory:
            self.subnets[BINDING] += self.memory.ensembles

    def show(
        self, tokens: Sequence[str], joined: Sequence[bool] | None = None, goes_on: bool = False
    ) -> None:
        """Put a sentence on the screen, which shows a token whenever the network asks for one.

        Blanks follow the last token. Reset the simulator between sentences.

        Parameters
        ----------
        joined
            For each token, whether it is displayed together with the one before.
        goes_on
            Whether the sentence follows another, whose charge the expectation was given back.
        """
        self.screen.show([self._screen.opening(goes_on), *self._screen.patterns(tokens, joined)])

    def show_passage(self, sentences: Sequence[Shown], question: Shown | None = None) -> None:
        """Put sentences on the screen, and then a question. It needs ``memory`` or ``dimensions``.

        Each is its tokens and their ``joined``, as for `show`. The network goes from one to the
        next by itself, with no reset.
        """
        if not len(self._screen.stem):
            raise InputError("to read a passage, give the network a memory or dimensions")
        patterns = [self._screen.opening(False)]
        for number, (tokens, joined) in enumerate(
            [*sentences, question] if question else sentences
        ):
            patterns += self._screen.patterns(tokens, joined, number == len(sentences))
        self.screen.show(patterns)

    def _add_pointers(self, circuit: Circuit, main: Frame, dimensions: int) -> None:
        from nengo_parsing.reader.events.pointers import WordVocabulary, pointer_output

        self.vocab = WordVocabulary(dimensions)
        self.verb, self.actor, self.object = (
            pointer_output(circuit, filler.code, self.vocab, name)
            for name, filler in {
                "verb": main.word,
                "actor": main.actor,
                "object": main.object,
            }.items()
        )

    def _add_expectation(
        self,
        circuit: Circuit,
        lesions: Collection[str],
        lexicon: Lexicon,
        words: WordSystem,
        start: Cells,
        ready: Cells,
    ) -> Cells:
        """A token that ignites starts the parser and primes the next. Return when that may come."""
        screen, weights = self._screen, self.weights.expectation
        assert weights is not None
        has_begun = circuit.latch(screen.onset)
        circuit.excite(circuit.both(lexicon.ignited, has_begun), start)
        context = words.context.at(words.context.when + _TO_START)
        primed = ExpectationSystem(circuit, weights, lexicon, context, lesions).done
        has_stood = circuit.delay(circuit.any_of(primed, screen.same_text), PRIMING_STANDS - 1)
        circuit.excite(has_stood, ready)
        circuit.inhibit(has_begun, ready)
        return has_stood


def _add_rules(
    circuit: Circuit,
    weights: Weights,
    constants: Constants,
    lesions: Collection[str],
    restless: Cells | None,
    words: WordSystem,
    frames: Frames | None,
    over: Cells,
) -> tuple[Stack, Cells, Cells]:
    """Return the stack, and assemblies that fire until it shifts and after the last blank."""
    has_item, is_last = circuit.latch(words.has_item), circuit.latch(words.is_last)
    push = due = circuit.both(words.done, has_item)
    if frames:  # they must know whether the word is a verb
        push = circuit.once(circuit.latch(due), words.tagging)
    at_end, busy = circuit.latch(circuit.both(push, is_last)), circuit.latch(due)
    follow = frames.follow if frames else None
    stack = Stack(circuit, weights, constants, lesions, restless, words.item, push, at_end, follow)
    moves = np.array([move for move, _ in weights.rules])
    circuit.inhibit(stack.rules[moves == SHIFT], busy)
    if frames:
        circuit.excite(stack.rules[moves == ROOT], over)
        stack.clear(over)
        is_empty = circuit.delay(over, _EMPTYING)
        for latch in has_item, is_last, at_end, busy:
            circuit.inhibit(is_empty, latch)
    return stack, busy, is_last


def _as_shown(circuit: Circuit, frame: Frame, lesions: Collection[str]) -> Frame:
    """Return the frame as the memory's synapses take it."""
    if "roles" not in lesions:
        return frame
    lanes = np.arange(len(frame.lanes))
    word, actor, thing, rest = np.split(lanes, FILLER * np.arange(1, 4))
    return Frame(frame.lanes[np.concatenate([word, thing, actor, rest])])
