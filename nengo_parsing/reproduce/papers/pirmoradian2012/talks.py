"""A learner hears a corpus and speaks; its sentences are scored beside simple baselines."""

import random
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from nengo_parsing import bliss
from nengo_parsing.reproduce.estimates import Estimate, percent_of

GRAMMARS = Path(__file__).parent / "data"
_LONGEST_WALK = 100  # words, since a loop may have no way out
_WALKS = 300  # sentences that the automaton says
INSIDE = "categories and contexts found in the network"
INDUCED = "both induced by Python"
NO_CATEGORIES, NO_STATES = "the network, with one category", "the network, with one state"
LINEAR, NO_NOISE = "weights linear in the chance, as in eq. 3.17", "no noise"


class Talk(NamedTuple):
    """What a speaker heard and said, the CPU seconds for both, and what its automaton says."""

    heard: list[str]
    said: list[str]
    seconds: float = 0.0
    walked: Sequence[str] = ()


def talk(
    backend: str, seed: int, n: int, seconds: float, grammar: Any = None, design: str = INSIDE
) -> Talk:
    """Let a speaker hear ``n`` sentences of a grammar, and speak."""
    from nengo_parsing.potts.learned.corpus import MAX_SENTENCE_WORDS

    texts = bliss.generate(n, grammar=grammar, seed=seed, max_words=MAX_SENTENCE_WORDS)
    return talk_after(list(texts), backend, seed, seconds, design)


def talk_after(
    texts: list[str], backend: str, seed: int, seconds: float, design: str = INSIDE
) -> Talk:
    """Let a speaker hear some sentences, and speak."""
    from nengo_parsing.potts import LearnedSpeaker, speak
    from nengo_parsing.potts.learned import acquisition, corpus, induction, listening

    started, heard = time.process_time(), corpus.read_corpus(texts)
    if design == INDUCED:
        analysis = induction.analyse(heard)
        memory = listening.listen(heard, analysis, backend)
    else:
        lesions = {NO_CATEGORIES: ["categories"], NO_STATES: ["states"]}.get(design, [])
        learned = acquisition.acquire(heard, backend, lesions)
        memory, analysis = listening.listen_through(heard, learned, backend)
    if design == LINEAR:
        transitions = _linear(memory.transitions, listening.TRANSITION_RULE)
        wording = _linear(memory.wording, listening.WORDING_RULE)
        memory = replace(memory, transitions=transitions, wording=wording)
    options: dict[str, Any] = {"noise": 0} if design == NO_NOISE else {}
    speaker = LearnedSpeaker(memory, seed=seed, **options)
    said = speak(speaker, seconds=seconds, backend=backend).sentences
    spent = time.process_time() - started
    words = [heard.words[word] for word in heard.stream]
    return Talk(texts, said, spent, _walk(analysis.contexts.tolist(), words, _WALKS, seed))


def _walk(contexts: list[int], words: list[str], n: int, seed: int) -> list[str]:
    """Speak with no network: draw each context from the last one's followers, then a word of it.

    ``contexts`` has one for each of the corpus's ``words``, or -1 where there was none.
    A walk that comes to a context with no follower ends there.
    """
    followers, wording = defaultdict(list), defaultdict(list)
    for before, context, word in zip(contexts, contexts[1:], words[1:], strict=False):
        if min(before, context) >= 0:
            followers[before].append(context)
            wording[context].append(word)
    rng, said = random.Random(seed), []
    for _ in range(n):
        context, sentence = 0, list[str]()
        while followers[context] and len(sentence) < _LONGEST_WALK:
            context = rng.choice(followers[context])
            if (word := rng.choice(wording[context])) == words[0]:
                break
            sentence.append(word)
        said.append(" ".join(sentence))
    return said


def automaton_alone(talks: list[Talk]) -> list[Talk]:
    """Put the walks through the contexts in the place of the speech."""
    return [Talk(talk.heard, list(talk.walked)) for talk in talks]


def _linear(weights: Any, rule: Any) -> Any:
    """Undo the logarithm, and give each sender's likeliest receiver the full weight."""
    chances = weights.copy()
    chances.data = np.exp(rule.span * (chances.data / rule.max_weight - 1))
    return (
        rule.max_weight * chances.multiply(1 / np.maximum(chances.max(0).toarray(), 1e-9)).tocsr()
    )


def chain_of(heard: list[str], order: int, n: int, seed: int) -> Talk:
    """The baseline: each word is drawn from those that followed the last ``order - 1``."""
    start, followers = ("",) * (order - 1), defaultdict(list)
    for *before, word in _runs(heard, order):
        followers[tuple(before)].append(word)
    rng, said = np.random.default_rng(seed), []
    for _ in range(n):
        words = list(start)
        while word := (known := followers[tuple(words[1 - order :])])[rng.integers(len(known))]:
            words.append(word)
        said.append(" ".join(words).strip())
    return Talk(heard, said)


def _runs(sentences: list[str], length: int) -> list[tuple[str, ...]]:
    """All runs of so many words, with empty ones for the edges of a sentence."""
    padded = ([""] * (length - 1) + sentence.split() + [""] for sentence in sentences)
    return [
        tuple(words[n : n + length]) for words in padded for n in range(len(words) - length + 1)
    ]


def percent(cases: Sequence[bool]) -> Estimate:
    """Return the share of some cases."""
    return percent_of(sum(cases), len(cases)) if cases else Estimate(0.0, 0, None)


def grammatical(talks: list[Talk], accepts: Callable[[str], bool]) -> Estimate:
    """Return the share of the sentences said that a grammar accepts."""
    return percent([bool(text) and accepts(text) for talk in talks for text in talk.said])


def novel(talks: list[Talk], accepts: Callable[[str], bool]) -> Estimate:
    """Return the share of the grammatical sentences that were never heard."""
    pairs = [(talk.said, set(talk.heard)) for talk in talks]
    return percent([t not in heard for said, heard in pairs for t in said if t and accepts(t)])


def attested(own: Talk, length: int) -> Estimate:
    """Return the share of the runs of so many words that were heard."""
    heard = set(_runs(own.heard, length))
    return percent([words in heard for words in _runs(own.said, length)])


def word_counts(talks: list[Talk]) -> np.ndarray:
    """How often each word was heard and said, as two rows."""
    heard = Counter(word for talk in talks for text in talk.heard for word in text.split())
    said = Counter(word for talk in talks for text in talk.said for word in text.split())
    return np.array([(n, said[word]) for word, n in heard.items()]).T
