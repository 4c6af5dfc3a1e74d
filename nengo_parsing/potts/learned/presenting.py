"""Presents a corpus to a network, a word in each step."""

from collections.abc import Sequence
from typing import Any

import nengo
import numpy as np

from nengo_parsing.output import track
from nengo_parsing.potts.readout import simulator

WORD_SECONDS = 0.125  # for which each word is heard; also the time step of listening
_STEPS_AT_ONCE = 500


def presenter(sequence: np.ndarray, size: int) -> nengo.Node:
    """Add a Node that turns one of its channels on in each step."""
    one_hot, order = np.eye(size), sequence.tolist()
    return nengo.Node(lambda t: one_hot[order[round(t / WORD_SECONDS) - 1]], label="heard")


def hear(
    model: nengo.Network,
    n_steps: int,
    plastic: Sequence[nengo.Connection],
    backend: str,
    purpose: str,
    watched: Sequence[Any] = (),
) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """Run a model. Return the weights that it learned, and the winners of ``watched`` over time.

    Those are objects with one channel on, counted from 0, or none, which gives -1.
    """
    with model:
        weights = [nengo.Probe(c, "weights", sample_every=n_steps * WORD_SECONDS) for c in plastic]
        numbers = [nengo.Node(size_in=1) for _ in watched]
        for source, number in zip(watched, numbers, strict=True):
            nengo.Connection(
                source, number, transform=[1 + np.arange(source.size_out)], synapse=None
            )
        winners = [nengo.Probe(number) for number in numbers]
    with simulator(model, backend, WORD_SECONDS) as sim:
        starts = range(0, n_steps, _STEPS_AT_ONCE)
        for done in track(starts, f"listening for {purpose}", len(starts), log=True):
            sim.run_steps(min(_STEPS_AT_ONCE, n_steps - done))
    won = [np.rint(sim.data[probe][:, 0]).astype(int) - 1 for probe in winners]
    return [sim.data[probe][-1] for probe in weights], won
