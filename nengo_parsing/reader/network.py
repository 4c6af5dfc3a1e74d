"""The reader as a Nengo network."""

from collections.abc import Collection, Sequence

import nengo
import numpy as np

from custom_neurons import SelfPaced
from nengo_parsing.damage import checked_lesions
from nengo_parsing.reader.circuit import GATE, Cells, Circuit
from nengo_parsing.reader.constants import LESIONS, Constants
from nengo_parsing.reader.expectation import ExpectationSystem
from nengo_parsing.reader.lexicon import Lexicon
from nengo_parsing.reader.rules import SHIFT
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
_HASTE = 2  # words that need not ignite come sooner, and the stack must recover between them


class ReaderNetwork(nengo.Network):
    """A network of fLIF neurons that reads a sentence word by word, at its own pace.

    Run it with ``dt=0.01``, on either simulator, after a call of `show`.

    Parameters
    ----------
    weights : Weights, optional
        By default the English ones that ship in the package.
    lesions : list of str
        Parts to leave out: ``memory``, ``context``, ``syntax``, ``priming``, ``frequency``,
        ``spillover``, ``race``, ``fading``, ``interference`` or ``reanalysis``.
    constants : Constants
        The pace of its races, and how fast its memory fades.
    noisy : bool
        Whether the races have noise, which follows the simulator's seed.

    Attributes
    ----------
    outputs : dict
        The neurons that the read-out hears: ``rules`` and ``tags``, with an assembly of 8 for
        each; ``request``, which asks for each token, the first too; ``overflow``; and, if the
        weights have an expectation, ``word``, with a neuron for each word of its vocabulary.
    primed : ensemble.neurons or None
        A neuron for each such word, whose ``activation`` is how much the word is expected.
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
    ) -> None:
        lesions = checked_lesions(lesions, LESIONS)
        super().__init__(label, seed, add_to_container)
        self.weights = weights = weights or Weights.load()
        if "race" in lesions:
            constants = constants._replace(choice_level=-6.0, choice_pace=6.0)
        if "fading" in lesions:
            constants = constants._replace(fatigue=0.0)
        if weights.expectation is None:
            constants = constants._replace(recovery=_HASTE * constants.recovery)
        circuit = Circuit()
        restless = circuit.cells("control", 3, 1, GATE._replace(spontaneous=0.5)) if noisy else None
        self._screen = screen = Screen(circuit, weights.n_inputs)
        # ``start`` follows a token, and ``ready`` what is shown before the first.
        start, ready = circuit.any_of(), circuit.any_of()
        words = WordSystem(circuit, weights, constants, lesions, restless, screen, start)
        push = circuit.both(words.done, circuit.latch(words.has_item))
        at_end = circuit.latch(circuit.both(push, circuit.latch(words.is_last)))
        stack = Stack(circuit, weights, constants, lesions, restless, words.item, push, at_end)
        busy = circuit.latch(push)
        circuit.inhibit(stack.rules[np.array([move == SHIFT for move, _ in weights.rules])], busy)
        at_work, settled = [busy, words.tagging], circuit.latch(circuit.delay(words.done, 1), ready)
        if weights.expectation is None:
            lexicon, request = None, circuit.once(settled, *at_work)
            circuit.excite(screen.onset, start)
            for mark in screen.new_text, screen.same_text:
                circuit.excite(mark, ready)
        else:
            # The next token is asked for at once, and waits unread while the rules work on.
            request, attend = circuit.once(settled), circuit.any_of()
            lexicon = Lexicon(circuit, weights.expectation, constants, screen, attend)
            circuit.excite(circuit.once(circuit.latch(screen.blank), *at_work), start)
            is_primed = self._add_expectation(circuit, lesions, lexicon, words, start, ready)
            spill = SpillOver(circuit, screen.press, restless)
            if "spillover" not in lesions:
                spill.charge(lexicon.igniting)
                spill.charge(stack.hesitating)
            is_joined = circuit.unless(screen.onset, screen.press, screen.blank)
            unprimed = circuit.latch(lexicon.igniting, screen.new_text, screen.same_text)
            circuit.inhibit(is_primed, unprimed)
            waiting = circuit.latch(spill.done, is_joined)
            circuit.excite(circuit.once(waiting, unprimed, *at_work), attend)

        heard = {"rules": stack.rules, "tags": words.tags, "request": request}
        heard |= {"overflow": stack.overflow} | ({"word": lexicon.attended} if lexicon else {})
        with self:
            circuit.build()
            self.screen = SelfPaced(
                circuit.ensembles[screen.letters.pool], circuit.neurons(request)
            )
        self.outputs = {name: circuit.neurons(cells) for name, cells in heard.items()}
        self.primed = circuit.ensembles[lexicon.primed.pool].neurons if lexicon else None
        self.subnets: dict[str, list[nengo.Ensemble]] = {}
        for (name, _), ensemble in circuit.ensembles.items():
            self.subnets.setdefault(name, []).append(ensemble)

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
        self.screen.show(self._screen.patterns(tokens, joined, goes_on))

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
