"""Joins the reader's parts into one circuit, and decides which waits for which."""

import numpy as np

from nengo_parsing.reader.circuit import GATE, Cells, Circuit
from nengo_parsing.reader.constants import SUBNETS, Constants, Shares
from nengo_parsing.reader.events.answering import Answering
from nengo_parsing.reader.events.frames import Frames
from nengo_parsing.reader.events.registers import FILLER, Frame
from nengo_parsing.reader.expectation import ExpectationSystem
from nengo_parsing.reader.lexicon import Lexicon
from nengo_parsing.reader.memory.base import SUBNET as BINDING
from nengo_parsing.reader.memory.base import Memory, Ports
from nengo_parsing.reader.rules import ROOT, SHIFT
from nengo_parsing.reader.screen import Screen
from nengo_parsing.reader.spillover import SpillOver
from nengo_parsing.reader.stack import Stack
from nengo_parsing.reader.weights import Expectation, Weights
from nengo_parsing.reader.words import WordSystem

_PRIMING_STANDS = 32  # cycles, at the least, from the priming until the next word is attended to
_TO_START = 2  # cycles from a word's ignition until the parser's clock starts
_EMPTYING = 4  # cycles from a sentence's root until the next may begin


class ReaderCircuit:
    """The neurons and synapses of a `ReaderNetwork`, before they are Nengo's objects.

    Attributes
    ----------
    heard : dict
        The cells that are the network's outputs.
    """

    def __init__(
        self,
        circuit: Circuit,
        weights: Weights,
        constants: Constants,
        lost: Shares,
        noisy: bool,
        memory: type[Memory] | None,
        has_frames: bool,
    ) -> None:
        self._circuit, self._weights, self._constants, self._lost = (
            circuit,
            weights,
            constants,
            lost,
        )
        restless = circuit.cells("control", 3, 1, GATE._replace(spontaneous=0.5)) if noisy else None
        self._restless, self.screen = restless, Screen(circuit, weights.n_inputs, has_frames)
        # ``start`` follows a token, ``ready`` what is shown before the first, ``over`` the root.
        self._start, self._ready, over = (circuit.any_of() for _ in range(3))
        self._words = words = WordSystem(
            circuit, weights, constants, lost, restless, self.screen, self._start, over
        )
        timing = (memory.shown_for, memory.waits_for) if memory else (1, 1)
        self.frames = Frames(circuit, weights, self.screen, words, *timing) if has_frames else None
        stack = self._add_rules(over)
        self.heard = {"rules": stack.winners, "tags": words.tags, "overflow": stack.overflow}
        self.heard["hesitation"] = stack.hesitating
        settled = circuit.latch(circuit.delay(words.done, 1), self._ready)
        self.lexicon: Lexicon | None = None
        if weights.expectation is None:
            self._pace_by_rules(settled)
        else:
            self._pace_by_ignition(settled, weights.expectation)
        self.memory = self._add_memory(memory, self.frames) if memory and self.frames else None
        for name in BINDING, *SUBNETS:
            circuit.silence_subnet(name, lost[name])

    def _add_rules(self, over: Cells) -> Stack:
        circuit, words, frames = self._circuit, self._words, self.frames
        has_item, self._is_last = circuit.latch(words.has_item), circuit.latch(words.is_last)
        push = due = circuit.both(words.done, has_item)
        if frames:  # they must know whether the word is a verb
            push = circuit.once(circuit.latch(due), words.tagging)
        at_end, busy = circuit.latch(circuit.both(push, self._is_last)), circuit.latch(due)
        self._at_work, follow = [busy, words.tagging], frames.follow if frames else None
        settings = self._weights, self._constants, self._lost, self._restless
        stack = Stack(circuit, *settings, words.item, push, at_end, follow)
        moves = np.array([move for move, _ in self._weights.rules])
        circuit.inhibit(stack.rules[moves == SHIFT], busy)
        if frames:
            circuit.excite(stack.rules[moves == ROOT], over)
            stack.clear(over)
            is_empty = circuit.delay(over, _EMPTYING)
            for latch in has_item, self._is_last, at_end, busy:
                circuit.inhibit(is_empty, latch)
        return stack

    def _pace_by_rules(self, settled: Cells) -> None:
        """With no expectation, a token is asked for once the rules have shifted."""
        circuit, screen = self._circuit, self.screen
        self.heard["request"] = circuit.once(settled, *self._at_work)
        circuit.excite(screen.onset, self._start)
        for mark in screen.new_text, screen.same_text:
            circuit.excite(mark, self._ready)

    def _pace_by_ignition(self, settled: Cells, expectation: Expectation) -> None:
        """The next token is asked for at once, and waits unread while the rules work on."""
        circuit, screen = self._circuit, self.screen
        self.heard["request"], attend = circuit.once(settled, self._is_last), circuit.any_of()
        self.lexicon = lexicon = Lexicon(circuit, expectation, self._constants, screen, attend)
        self.heard["word"] = lexicon.attended
        circuit.excite(circuit.once(circuit.latch(screen.blank), *self._at_work), self._start)
        is_primed = self._add_expectation(lexicon, expectation)
        unprimed = circuit.latch(lexicon.igniting, screen.new_text, screen.same_text)
        circuit.inhibit(is_primed, unprimed)
        efforts, share = [lexicon.igniting, self.heard["hesitation"]], 1 - self._lost["spillover"]
        spill = SpillOver(circuit, screen.press, self._restless, efforts, share)
        is_joined = circuit.unless(screen.onset, screen.press, screen.blank)
        waiting = circuit.latch(spill.done, is_joined)
        circuit.excite(circuit.once(waiting, unprimed, *self._at_work), attend)

    def _add_expectation(self, lexicon: Lexicon, expectation: Expectation) -> Cells:
        """A token that ignites starts the parser and primes the next. Return when that may come."""
        circuit, screen, context = self._circuit, self.screen, self._words.context
        has_begun = circuit.latch(screen.onset)
        circuit.excite(circuit.both(lexicon.ignited, has_begun), self._start)
        context = context.at(context.when + _TO_START)
        primed = ExpectationSystem(circuit, expectation, lexicon, context, self._lost).done
        has_stood = circuit.delay(circuit.any_of(primed, screen.same_text), _PRIMING_STANDS - 1)
        circuit.excite(has_stood, self._ready)
        circuit.inhibit(has_begun, self._ready)
        return has_stood

    def _add_memory(self, kind: type[Memory], frames: Frames) -> Memory:
        answering, lanes = Answering(self._circuit, self.screen, frames), frames.shown.lanes
        self.heard |= {"answer": answering.word, "verdict": answering.verdict}
        self.heard |= {"responded": answering.done, "frame": lanes}
        word, actor, thing, rest = np.split(np.arange(len(lanes)), FILLER * np.arange(1, 4))
        is_crossed = self._circuit.draw(FILLER, self._lost["roles"])
        roles = np.where(is_crossed, [thing, actor], [actor, thing])
        shown = Frame(lanes[np.concatenate([word, *roles, rest])])
        ports = Ports(self.screen.new_text, shown, frames.storing, answering)
        return kind(self._circuit, ports, self._constants.retention, self._restless is not None)
