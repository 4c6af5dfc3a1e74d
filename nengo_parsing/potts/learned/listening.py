"""Present a corpus to a speaker, and let its synapses learn."""

from collections import Counter
from dataclasses import replace

import nengo
import numpy as np
from scipy.sparse import csr_matrix

from custom_neurons import LogHebb
from nengo_parsing import bliss
from nengo_parsing.backends import standalone
from nengo_parsing.inputs.stimuli import Layout
from nengo_parsing.inputs.text import PathLike
from nengo_parsing.output import track
from nengo_parsing.potts.learned.corpus import Heard, Sentences, gather
from nengo_parsing.potts.learned.induction import Analysis, analyse
from nengo_parsing.potts.learned.memory import PATTERN_UNITS, Memory
from nengo_parsing.potts.learned.speaker import LearnedSpeaker
from nengo_parsing.potts.network import PottsNetwork, check_seed
from nengo_parsing.potts.readout import around, simulator

WORD_SECONDS = 0.125  # for which each word is heard; also the time step of listening
_CLAMP = 10.0  # the field of what is heard, far above all others
_STEPS_AT_ONCE = 500

# The spans were fitted so that the speaker's noise reproduces the probabilities that it heard.
TRANSITION_RULE = LogHebb(1 / PATTERN_UNITS, span=19.0, pre_synapse=0)
WORDING_RULE = LogHebb(1 / PATTERN_UNITS, span=23.0)


def learn(
    corpus: PathLike | Sentences | None = None,
    *,
    grammar: bliss.Grammar | PathLike | None = None,
    n_sentences: int | None = None,
    vocabulary: int | None = None,
    seed: int = 0,
    backend: str = "event",
    kind: str | None = None,
    encoding: str | None = None,
) -> LearnedSpeaker:
    """Let a Potts network hear sentences, and return it as a speaker of their language.

    Parameters
    ----------
    corpus
        A file with a sentence on each line, or the sentences as texts or lists of words.
    grammar
        In place of a corpus, a ``.pcfg`` or ``.cfg`` file. The network hears a sample of its
        sentences, and nothing of its rules.
    n_sentences
        The size of that sample; 20,000 by default.
    vocabulary
        Hear only the sentences that consist of this many commonest words.
    seed
        Seed of the sample and of the speaker's noise.
    backend
        ``event`` or ``nengo``. Both learn the same weights.
    kind, encoding
        Those of the file, as for `nengo_parsing.read`.

    Examples
    --------
    >>> from nengo_parsing import potts
    >>> speaker = potts.learn(["dogs bark", "cats bark", "a dog barks", "a cat barks"] * 20)
    >>> ["dogs", "cats"] in speaker.categories
    True
    >>> potts.speak(speaker, cue="cats", seconds=0.4).sentences
    ['cats bark']
    """
    heard = gather(
        corpus, grammar, n_sentences, vocabulary, check_seed(seed), Layout(kind, encoding=encoding)
    )
    return LearnedSpeaker(listen(heard, analyse(heard), backend), seed=seed)


@standalone()
def listen(heard: Heard, analysis: Analysis, backend: str = "event") -> Memory:
    """Clamp a blank speaker to each word and its context in turn, and return what it learned."""
    words, blank = heard.stream, _blank_memory(heard, analysis)
    speaker = LearnedSpeaker(blank, noise=0)
    speaker.transitions.learning_rule_type = TRANSITION_RULE
    speaker.wording.learning_rule_type = WORDING_RULE
    assert speaker.syntactic is not None
    with around(speaker) as model:
        _present(speaker.semantic, words)
        _present(speaker.syntactic, analysis.contexts)
        probes = [
            nengo.Probe(link, "weights", sample_every=len(words) * WORD_SECONDS)
            for link in (speaker.transitions, speaker.wording)
        ]
    with simulator(model, backend, WORD_SECONDS) as sim:
        starts = range(0, len(words), _STEPS_AT_ONCE)
        for done in track(starts, "listening", len(starts), log=True):
            sim.run_steps(min(_STEPS_AT_ONCE, len(words) - done))
    transitions, wording = (csr_matrix(sim.data[probe][-1]) for probe in probes)
    return replace(
        blank, transitions=transitions, wording=wording, n_sentences=len(heard.sentences)
    )


def _present(network: PottsNetwork, sequence: np.ndarray) -> None:
    active = [np.flatnonzero(row) for row in network.patterns.activity]
    silence = np.full(network.patterns.n_neurons, -_CLAMP)

    def field(t: float) -> np.ndarray:
        clamp = silence.copy()
        clamp[active[sequence[round(t / WORD_SECONDS) - 1]]] = _CLAMP
        return clamp

    nengo.Connection(nengo.Node(field, label="heard"), network.neurons, synapse=None)


def _blank_memory(heard: Heard, analysis: Analysis) -> Memory:
    words = heard.stream
    places = np.arange(len(words))
    since_stop = places - np.maximum.accumulate(np.where(words == 0, places, 0))
    earliest_first = np.argsort(since_stop, kind="stable")
    first_heard = earliest_first[np.unique(words[earliest_first], return_index=True)[1]]
    ((opener, _),) = Counter(sentence[0] for sentence in heard.sentences).most_common(1)
    return Memory(
        heard.words,
        analysis.names,
        tuple(analysis.categories.tolist()),
        tuple(analysis.contexts[first_heard].tolist()),
        heard.words[opener],
    )
