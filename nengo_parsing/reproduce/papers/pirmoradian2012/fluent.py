"""Whole sentences from a Potts network: what Pirmoradian (2012), section 4.5, leaves open."""

from typing import TYPE_CHECKING, Any

import numpy as np

from nengo_parsing.output import new_figure
from nengo_parsing.reproduce.estimates import Estimate, mean_of, percent_of
from nengo_parsing.reproduce.experiment import Finding, Outcome, Run, experiment
from nengo_parsing.reproduce.papers.pirmoradian2012.trials import over_seeds

if TYPE_CHECKING:
    from nengo_parsing.potts import Speech


@experiment("potts-fluent", "an extension of Pirmoradian 2012, section 4.5")
def fluent(run: Run) -> Outcome:
    """The fluent speaker says varied BLISS sentences. Does it prefer the corpus's pairs?"""
    from nengo_parsing.potts import measures
    from nengo_parsing.potts.semantic import norms_for_experiments

    seconds = 5.0 if run.small else 35.0
    settings: dict[str, dict[str, Any]] = {
        "correlated": {"seconds": seconds, "norms": norms_for_experiments()},
        "random": {"seconds": seconds, "correlated": False},
        "lesioned": {"seconds": min(seconds, 3.0), "hetero": 0.0},
    }
    speeches, random, lesioned = over_seeds(run, _trial, settings, 4).values()
    sentences = [text for speech in speeches for text in speech.sentences]
    lengths = [len(sentence.split()) for sentence in sentences]
    mixed = np.random.default_rng(run.seed).permutation(" ".join(sentences).split())
    shuffled = [" ".join(words) for words in np.split(mixed, np.cumsum(lengths)[:-1])]
    spoken = [{word.word for word in speech.words} - {"."} for speech in speeches]
    function_words = [len(words & set(measures.function_words())) for words in spoken]
    pairs, by_chance = ([measures.noun_partners([s])[0] for s in ss] for ss in (speeches, random))
    gain = mean_of(np.nan_to_num([pair.value - pair.shuffled for pair in pairs]))
    share = "corpus share of a noun beside its neighbour"
    findings = [
        Finding.at_least("% of sentences in BLISS", None, _grammatical(sentences), 90),
        Finding.at_least(
            "the same with random meanings",
            None,
            _grammatical([text for speech in random for text in speech.sentences]),
            90,
        ),
        Finding.describe("the same with the words shuffled", _grammatical(shuffled)),
        Finding.at_most(
            "words without hetero-association", None, mean_of([len(s.words) for s in lesioned]), 1
        ),
        Finding.describe("words in a sentence (5.08 in BLISS)", mean_of(lengths or [0])),
        Finding.describe(f"different words in {seconds:g} s", mean_of(list(map(len, spoken)))),
        Finding.describe("different function words, of 14", mean_of(function_words)),
        Finding.describe(share, mean_of(np.nan_to_num([pair.value for pair in pairs]))),
        Finding.describe(
            "that share with random meanings (chance is 1/18)",
            mean_of(np.nan_to_num([pair.value for pair in by_chance])),
        ),
        Finding.judged(
            "that share, less its shuffled control",
            None,
            gain,
            "interval above 0",
            (gain.interval or [gain.value])[0] > 0,
        ),
    ]
    shares = [measures.noun_partners(each)[1] for each in (speeches, random)]
    return Outcome(findings, _figure(speeches[0], lengths, shares))


def _trial(backend: str, seed: int, seconds: float, **options: Any) -> "Speech":
    from nengo_parsing.potts import FluentSpeaker, speak

    return speak(FluentSpeaker(seed=seed, **options), seconds=seconds, backend=backend)


def _grammatical(sentences: list[str]) -> Estimate:
    from nengo_parsing.potts.measures import grammatical

    return percent_of(round(grammatical(sentences) * len(sentences)), max(len(sentences), 1))


def _figure(speech: "Speech", lengths: list[int], shares: list[np.ndarray]) -> Any:
    from nengo_parsing.potts.readout import draw_trace

    assert speech.syntactic is not None
    figure = new_figure(13, 9)
    panels = figure.subplot_mosaic([["words", "words"], ["syntax", "syntax"], ["length", "pairs"]])
    stop = min(15.0, speech.semantic.times[-1])
    draw_trace(panels["words"], speech.semantic, [word.word for word in speech.words], stop=stop)
    draw_trace(panels["syntax"], speech.syntactic, stop=stop)
    panels["words"].set_ylabel("semantic overlap")
    panels["syntax"].set(xlabel="time (s)", ylabel="syntactic overlap")
    panels["length"].bar(*np.unique(lengths, return_counts=True))
    panels["length"].set(xlabel="words in a sentence", ylabel="sentences")
    panels["pairs"].hist(shares, bins=16, range=(0, 0.8), label=["correlated", "random"])
    panels["pairs"].set(xlabel="corpus share of a noun beside its neighbour", ylabel="pairs")
    panels["pairs"].legend()
    return figure
