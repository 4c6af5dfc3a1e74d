"""The reader as a Nengo network."""

from collections.abc import Collection, Sequence

import nengo
import numpy as np

from custom_neurons import SelfPaced
from nengo_parsing.damage import checked_lesions
from nengo_parsing.reader.circuit import GATE, Circuit
from nengo_parsing.reader.constants import LESIONS, Constants
from nengo_parsing.reader.rules import LAG, SHIFT
from nengo_parsing.reader.spelling import BLANK, spell
from nengo_parsing.reader.stack import Stack
from nengo_parsing.reader.weights import Weights
from nengo_parsing.reader.words import WordSystem


class ReaderNetwork(nengo.Network):
    """A network of fLIF neurons that reads a sentence word by word, at its own pace.

    Run it with ``dt=0.01``, on either simulator, after a call of `show`.

    Parameters
    ----------
    weights : Weights, optional
        By default the English ones that ship in the package.
    lesions : list of str
        Parts to leave out: ``memory``, ``context``, ``priming``, ``frequency``, ``race``,
        ``fading``, ``interference`` or ``reanalysis``.
    constants : Constants
        The pace of its races, and how fast its memory fades.
    noisy : bool
        Whether the races have noise, which follows the simulator's seed.

    Attributes
    ----------
    outputs : dict
        The neurons that the read-out hears: ``rules`` and ``tags``, with an assembly of 8 for
        each; ``request``, which asks for the next word; ``overflow``; and ``reanalysis``.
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
        circuit = Circuit()
        restless = circuit.cells("control", 3, 1, GATE._replace(spontaneous=0.5)) if noisy else None
        words = WordSystem(circuit, weights, constants, lesions, restless)
        # The next word is asked for once this one is settled and the rules want another item.
        settled, busy = circuit.latch(words.roles.settled), circuit.latch()
        request = circuit.unless(settled, busy, words.tagging)
        circuit.inhibit(request, request)
        circuit.inhibit(request, settled)
        push = circuit.both(request, circuit.latch(words.has_item))
        at_end = circuit.latch(circuit.both(push, circuit.latch(words.is_last)))
        item = [words.item, words.roles.final]
        stack = Stack(circuit, weights, constants, lesions, restless, item, push, at_end)
        circuit.excite(push, busy)
        circuit.inhibit(stack.rules[np.array([move == SHIFT for move, _ in weights.rules])], busy)
        with self:
            circuit.build()
            self.screen = SelfPaced(circuit.ensembles[words.letters.pool], circuit.neurons(request))
        self._onset, self._blank = words.onset.index.ravel(), words.blank.index.ravel()
        self.outputs = {
            "rules": circuit.neurons(stack.rules),
            "tags": circuit.neurons(words.tags),
            "request": circuit.neurons(request),
            "overflow": circuit.neurons(stack.overflow),
            "reanalysis": circuit.neurons(words.roles.broken),
        }
        self.subnets: dict[str, list[nengo.Ensemble]] = {}
        for (name, _), ensemble in circuit.ensembles.items():
            self.subnets.setdefault(name, []).append(ensemble)

    def show(self, tokens: Sequence[str]) -> None:
        """Put a sentence on the screen, which shows a token whenever the network asks for one.

        Blanks follow the last token. Reset the simulator between sentences.
        """
        size = self.weights.n_inputs
        blank = np.concatenate([spell(BLANK, size), self._onset, self._blank])
        spelled = [np.concatenate([spell(token, size), self._onset]) for token in tokens]
        self.screen.show(spelled + [blank] * (LAG + 1))
