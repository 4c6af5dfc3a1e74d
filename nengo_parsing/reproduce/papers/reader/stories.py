"""The reader's word times against self-paced reading of Natural Stories (Futrell et al. 2021)."""

import itertools
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nengo_parsing.errors import InputError
from nengo_parsing.inputs.tables import read_table
from nengo_parsing.inputs.text import file_error
from nengo_parsing.output import literal, new_figure
from nengo_parsing.reader import Reader
from nengo_parsing.reader.constants import OFFSET, SCALE
from nengo_parsing.reproduce.estimates import Estimate
from nengo_parsing.reproduce.experiment import Finding, Outcome, Run, experiment

_FILE = "natural-stories.tsv"
_LESIONS = ("priming", "frequency", "spillover", "reanalysis")
_SPILL_OVER = 2  # words


class Stories(NamedTuple):
    """The words in order, each with its story and sentence, and people's time in milliseconds."""

    words: list[str]
    story: np.ndarray
    sentence: np.ndarray
    ms: np.ndarray

    @classmethod
    def read(cls, path: Path) -> "Stories":
        """Read a table with a row for each word. A word may lack its time."""
        rows = [row.cells for row in read_table(path, ["story", "sentence", "word", "ms"])]
        stories = np.unique([row["story"] for row in rows], return_inverse=True)[1]
        if len(set(stories)) < 2:
            raise file_error(path, "each story is predicted from the others, so two are needed")
        places = [(row["story"], row["sentence"]) for row in rows]
        sentences = np.cumsum([False, *(a != b for a, b in itertools.pairwise(places))])
        times = [row["ms"] if row["ms"].replace(".", "", 1).isdecimal() else "nan" for row in rows]
        return cls([row["word"] for row in rows], stories, sentences, np.array(times, float))

    def measures(self, backend: str, lesion: str = "") -> np.ndarray:
        """Return the reader's cycles for each word, and in a second row its surprisal."""
        starts = np.flatnonzero(np.diff(self.sentence)) + 1
        goes_on = [False, *(self.story[starts] == self.story[starts - 1])]
        sentences = zip(np.split(np.array(self.words), starts), goes_on, strict=True)
        with Reader(backend=backend, lesions=lesion.split(), count_spikes=False) as reader:
            read = [reader.read_words(words.tolist(), follows) for words, follows in sentences]
        return np.array([(w.cycles, w.surprisal) for one in read for w in one.words], float).T


def gain(stories: Stories, times: np.ndarray, seed: int = 0) -> tuple[Estimate, float]:
    """Return the variance of log times that ``times`` adds to the usual predictors, and its slope.

    Each story is predicted from the others, and the interval is a bootstrap over sentences.
    """
    position, usual = _usual_predictors(stories)
    predictors = np.hstack([usual, _with_spill_over(stories, times[:, None])])
    known = np.isfinite(predictors).all(axis=1) & np.isfinite(stories.ms) & (position > 1)
    table, story = np.column_stack([np.log(stories.ms), predictors])[known], stories.story[known]
    for number in np.unique(story):
        table[story == number] -= table[story == number].mean(axis=0)
    people, errors = table[:, 0], np.empty((2, len(table)))
    for row, inputs in enumerate((table[:, 1 : 1 + usual.shape[1]], table[:, 1:])):
        for number in np.unique(story):
            own = story == number
            fitted = np.linalg.lstsq(inputs[~own], people[~own])[0]
            errors[row, own] = (people[own] - inputs[own] @ fitted) ** 2
    sentence = np.unique(stories.sentence[known], return_inverse=True)[1]
    won, total = np.bincount(sentence, errors[0] - errors[1]), np.bincount(sentence, people**2)
    drawn = np.random.default_rng(seed).multinomial(len(won), np.full(len(won), 1 / len(won)), 2000)
    low, high = np.quantile(drawn @ won / (drawn @ total), [0.025, 0.975])
    slope = np.linalg.lstsq(table[:, 1:], people)[0][usual.shape[1] :].sum()
    return Estimate(won.sum() / total.sum(), len(won), (low, high)), slope


def _usual_predictors(stories: Stories) -> tuple[np.ndarray, np.ndarray]:
    """Each word's position; and its length, frequency, punctuation and place, with spill-over."""
    try:
        from wordfreq import zipf_frequency
    except ImportError:
        raise InputError("this needs the extra notebooks: pip install '.[notebooks]'") from None
    lexical = []
    for word in stories.words:
        bare, last = word.strip("\"'(),.:;!?"), word.removesuffix("'")[-1:]
        n, zipf = len(word), zipf_frequency(bare, "en")
        marks = last in (".", "!", "?"), last in (",", ";", ":"), bare[:1].isupper()
        lexical.append([n, zipf, n * n, n * zipf, zipf * zipf, *marks])
    places = np.column_stack([_places(stories.sentence), _places(stories.story)])
    spilled = _with_spill_over(stories, np.array(lexical))
    return places[:, 0], np.hstack([spilled, places, np.log(places)])


def _places(group: np.ndarray) -> np.ndarray:
    return np.concatenate([np.arange(len(list(run))) + 1 for _, run in itertools.groupby(group)])


def _with_spill_over(stories: Stories, columns: np.ndarray) -> np.ndarray:
    place = _places(stories.story)[:, None]
    lags = range(_SPILL_OVER + 1)
    return np.hstack([np.where(place > lag, np.roll(columns, lag, 0), np.nan) for lag in lags])


@experiment("reader-stories", "Futrell et al. 2021, Natural Stories", needs=_FILE)
def natural_stories(run: Run) -> Outcome:
    """What the reader's word times explain of people's, beyond length, frequency and position."""
    stories = Stories.read(run.find(_FILE) or Path(_FILE))
    _usual_predictors(stories)  # a missing library is reported before the long work
    lesions = ["", *_LESIONS[: 1 if run.small else None]]
    times, bits = zip(*run.map(partial(stories.measures, run.backend), lesions), strict=True)
    gains, slopes = zip(*(gain(stories, cycles, run.seed) for cycles in times), strict=True)
    known = np.isfinite(stories.ms)
    scale, offset = np.polyfit(times[0][known], stories.ms[known], 1)
    missed = (stories.ms - OFFSET - SCALE * times[0])[known]
    is_above = gains[0].interval[0] > 0
    findings = [
        Finding.judged("gain_in_variance", None, gains[0], "interval above 0", is_above),
        Finding.judged("slope_per_cycle", None, slopes[0], "> 0", slopes[0] > 0),
        Finding.describe("r2_of_single_words", 1 - np.mean(missed**2) / np.var(stories.ms[known])),
        Finding.describe("fitted_ms_per_cycle", scale),
        Finding.describe("fitted_offset_ms", offset),
        Finding.describe("gain_of_surprisal", gain(stories, bits[0], run.seed)[0]),
        *(
            Finding.describe(
                f"r2_refitted_without_{n}", np.corrcoef(t[known], stories.ms[known])[0, 1] ** 2
            )
            for n, t in zip(lesions[1:], times[1:], strict=True)
        ),
        *(
            Finding.describe(f"gain_without_{n}", g)
            for n, g in zip(lesions, gains, strict=True)
            if n
        ),
    ]
    figure = new_figure(11, 4)
    text, bars = figure.subplots(1, 2, width_ratios=[3, 1.3])
    shown = slice(0, 45)
    text.plot(stories.ms[shown], "o-", color="0.3", markersize=3, label="People")
    text.plot(OFFSET + SCALE * times[0][shown], "o-", markersize=3, label="Reader")
    labels = [literal(word) for word in stories.words[shown]]
    text.set_xticks(range(len(labels)), labels, rotation=90, size=8)
    text.set(ylabel="Reading time (ms)", title="The first words")
    text.legend()
    spread = np.abs([np.subtract(found.interval, found.value) for found in gains]).T
    names = [f"without {lesion}" if lesion else "intact" for lesion in lesions]
    bars.barh(names, [found.value for found in gains], xerr=spread)
    bars.invert_yaxis()
    bars.set(xlabel="Gain in R², with 95% interval", title="All stories")
    return Outcome(findings, figure)
