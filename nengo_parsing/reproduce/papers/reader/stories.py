"""The reader's word times against self-paced reading of Natural Stories (Futrell et al. 2021)."""

import itertools
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nengo_parsing.inputs.tables import read_table
from nengo_parsing.inputs.text import file_error
from nengo_parsing.output import literal, new_figure
from nengo_parsing.reader import Reader
from nengo_parsing.reader.constants import OFFSET, SCALE
from nengo_parsing.reading_times.comparison import Observations, Regression, lexical_predictors
from nengo_parsing.reproduce.estimates import Estimate
from nengo_parsing.reproduce.experiment import Finding, Outcome, Run, experiment

_FILE = "natural-stories.tsv"
_LESIONS = ("priming", "frequency", "spillover", "reanalysis")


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
    """Return what ``times`` adds to the variance explained, as ``--against``, and its slope."""
    words, story, sentence, ms = stories
    found = Regression(Observations(words, story, story, sentence, ms), seed).gain(times)
    return Estimate(found.gain, len(set(sentence)), (found.low, found.high)), found.slope


@experiment("reader-stories", "Futrell et al. 2021, Natural Stories", needs=_FILE)
def natural_stories(run: Run) -> Outcome:
    """What the reader's word times explain of people's, beyond length, frequency and position."""
    stories = Stories.read(run.find(_FILE) or Path(_FILE))
    lexical_predictors([])  # a missing library is reported before the long work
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
