"""Present a corpus to a speaker, and let its synapses learn."""

from collections import Counter
from typing import Any

import nengo
import numpy as np
from scipy.sparse import csr_matrix

from custom_neurons import LogHebb
from nengo_parsing import bliss
from nengo_parsing.backends import standalone
from nengo_parsing.errors import InputError, unknown
from nengo_parsing.inputs.stimuli import Layout
from nengo_parsing.inputs.text import PathLike
from nengo_parsing.potts.learned.acquisition import Hearing, Learned, acquire
from nengo_parsing.potts.learned.competition import link
from nengo_parsing.potts.learned.corpus import Heard, Sentences, gather
from nengo_parsing.potts.learned.induction import MAX_CONTEXTS, Analysis, analyse, names_of
from nengo_parsing.potts.learned.memory import PATTERN_UNITS, Memory, separate_patterns
from nengo_parsing.potts.learned.presenting import hear, presenter
from nengo_parsing.potts.learned.speaker import LearnedSpeaker
from nengo_parsing.potts.network import END, PottsNetwork, check_seed
from nengo_parsing.potts.readout import around

LEARNERS = "network", "python"
_CLAMP = 10.0  # the field of what is heard, far above all others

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
    learner: str = "network",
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
    learner
        What finds the categories and contexts: the ``network`` as it listens, or ``python``, by
        statistical tests on the whole corpus.

    Examples
    --------
    >>> from nengo_parsing import potts
    >>> speaker = potts.learn(["dogs bark", "cats bark", "a dog barks", "a cat barks"] * 20)
    >>> ["dogs", "cats"] in speaker.categories
    True
    >>> potts.speak(speaker, cue="cats", seconds=0.4).sentences
    ['cats bark']
    """
    if learner not in LEARNERS:
        raise InputError(unknown("learner", learner, LEARNERS))
    heard = gather(
        corpus, grammar, n_sentences, vocabulary, check_seed(seed), Layout(kind, encoding=encoding)
    )
    return LearnedSpeaker(listen_as(learner, heard, backend), seed=seed)


def listen_as(learner: str, heard: Heard, backend: str = "event") -> Memory:
    """Return what a blank speaker learns from a corpus, with one of the `LEARNERS`."""
    if learner == "python":
        return listen(heard, analyse(heard), backend)
    return listen_through(heard, acquire(heard, backend), backend)[0]


@standalone()
def listen(heard: Heard, analysis: Analysis, backend: str = "event") -> Memory:
    """Clamp a blank speaker to each word and its given context, and return what it learned."""
    model, _, speaker = _listener(heard, len(analysis.names))
    with model:
        _clamp(speaker.syntactic, presenter(analysis.contexts, len(analysis.names)))
    plastic = speaker.transitions, speaker.wording
    weights, _ = hear(model, len(analysis.contexts), plastic, backend, "speech")
    return _memory(heard, analysis, weights)


@standalone()
def listen_through(
    heard: Heard, learned: list[Learned], backend: str = "event"
) -> tuple[Memory, Analysis]:
    """Let the layers that have ``learned`` set a blank speaker's context for each word.

    Return what it learned, and a read-out of their winners, in which -1 is no context.
    """
    stream, (model, words, speaker) = heard.stream, _listener(heard, MAX_CONTEXTS)
    with model:
        hearing = Hearing(words, len(stream), learned, MAX_CONTEXTS)
        _clamp(speaker.syntactic, hearing.contexts)
    watched = hearing.categories.output, hearing.states.output, hearing.contexts
    plastic = speaker.transitions, speaker.wording
    weights, (found, states, contexts) = hear(
        model, len(stream), plastic, backend, "speech", watched
    )
    categories = found[np.unique(stream, return_index=True)[1]]
    categories[categories < 0] = categories.max() + 1  # words that were too rare to sort
    firsts = np.unique(contexts, return_index=True)[1][int(contexts.min() < 0) :]
    pairs = list(zip(categories[stream[firsts]].tolist(), states[firsts].tolist(), strict=True))
    keys = [(*pair, pairs[:number].count(pair)) for number, pair in enumerate(pairs)]
    analysis = Analysis(categories, contexts, names_of(heard, categories, keys))
    return _memory(heard, analysis, weights), analysis


def _listener(heard: Heard, n_contexts: int) -> tuple[nengo.Network, nengo.Node, LearnedSpeaker]:
    """Make a model in which a blank speaker hears the words, and the Node that presents them."""
    no_labels = (0,) * len(heard.words)
    speaker = LearnedSpeaker(
        Memory(heard.words, (END,) * n_contexts, no_labels, no_labels, END), noise=0
    )
    speaker.transitions.learning_rule_type = TRANSITION_RULE
    speaker.wording.learning_rule_type = WORDING_RULE
    with around(speaker) as model:
        words = presenter(heard.stream, len(heard.words))
        _clamp(speaker.semantic, words)
    return model, words, speaker


def _clamp(network: PottsNetwork | None, source: Any) -> None:
    """Hold a network in the pattern whose channel of ``source`` is on, or else silent."""
    assert network is not None
    activity = network.patterns.activity.T
    link(source, network.neurons, nengo.Sparse(activity.shape, np.argwhere(activity), 2 * _CLAMP))
    link(nengo.Node(np.full(len(activity), -_CLAMP)), network.neurons)


def _memory(heard: Heard, analysis: Analysis, weights: list[np.ndarray]) -> Memory:
    words, contexts = heard.stream, analysis.contexts
    places = np.arange(len(words))
    since_stop = places - np.maximum.accumulate(np.where(words == 0, places, 0))
    earliest_first = np.lexsort([since_stop, contexts < 0])
    first_heard = earliest_first[np.unique(words[earliest_first], return_index=True)[1]]
    ((opener, _),) = Counter(sentence[0] for sentence in heard.sentences).most_common(1)
    # Attractors that were never used come last, and have no synapses to keep.
    n_used, (transitions, wording) = separate_patterns(len(analysis.names)).n_neurons, weights
    return Memory(
        heard.words,
        analysis.names,
        tuple(analysis.categories.tolist()),
        tuple(np.maximum(contexts[first_heard], 0).tolist()),
        heard.words[opener],
        csr_matrix(transitions[:n_used, :n_used]),
        csr_matrix(wording[:, :n_used]),
        len(heard.sentences),
    )
