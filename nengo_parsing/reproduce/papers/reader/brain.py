"""The reader's activity against three kinds of recording from people's brains."""

from pathlib import Path
from typing import Any

import numpy as np

from nengo_parsing.inputs.tables import read_table
from nengo_parsing.output import new_figure
from nengo_parsing.reader import Reader
from nengo_parsing.reader.constants import SIGNAL_CYCLE
from nengo_parsing.reading_times.comparison import held_out_gain, lexical_predictors
from nengo_parsing.reproduce.estimates import Estimate, mean_of, percent_of
from nengo_parsing.reproduce.experiment import Finding, Outcome, Run, experiment

_FILE = "ucl.tsv"
_N_FOLDS = 10
_PARSING = ("stack", "rules")
# Model-labelled: an adjective, a noun, a verb and a noun, as in Ding et al.'s English sentences.
_FOUR_WORDS = """big dogs chase cats, old men tell lies, young cows eat grass, smart girls read
books, sharp knives cut bread, tall trees lose leaves, kind words warm hearts, rich kings build
ships, black bears catch fish, small boys throw stones, wild winds break boats, good cooks bake
cakes, brave troops guard towns, sick kids need rest, fast trains bring mail, poor farms grow corn,
loud bells wake monks, new laws help banks, fat rats steal cheese, thin walls leak heat"""
_RATE = 2  # words a second: half of the paper's, at which the reader falls behind on these words
_N_IN_A_ROW = 5  # sentences
_NEIGHBOURS = (-2, -1, 1, 2)  # frequencies
_ADJECTIVES = "young tired clever polite nervous friendly quiet cheerful tall lonely"
_NOUNS = "students farmers nurses soldiers lawyers singers sailors painters doctors pilots"
_VERBS = "visited praised helped followed thanked blamed trusted hired warned watched"
_MOVE = 5  # cycles in which the stack takes in a word
_N_OPEN = range(2, 7)  # words in the subject


@experiment("reader-erps", "Frank et al. 2015", needs=_FILE)
def erps(run: Run) -> Outcome:
    """What the two signals explain of the N400 and the P600, beyond frequency, length and place."""
    names = ["item", "sentence", "position", "word", "N400", "P600", "gpt2"]
    rows = [row.cells for row in read_table(run.find(_FILE) or Path(_FILE), names)]
    items = {row["item"]: row["sentence"] for row in rows}
    with Reader(backend=run.backend) as reader:
        read = {item: reader.read_words(text.split()).words for item, text in items.items()}
    words = [read[row["item"]][int(row["position"]) - 1] for row in rows]
    numbers = {
        name: np.array([row[name] for row in rows], float) for name in names[4:] + names[2:3]
    }
    lexical = lexical_predictors([row["word"] for row in rows])[:, :2]
    usual = np.column_stack([np.ones(len(rows)), lexical, numbers["position"]])
    sentence = np.array([list(items).index(row["item"]) for row in rows])
    predictors = {name: [getattr(w, name) for w in words] for name in ("n400", "p600", "surprisal")}
    predictors["gpt2"], findings, figure = list(numbers["gpt2"]), [], new_figure(9, 3.2)
    for wave, axes in zip(("N400", "P600"), figure.subplots(1, 2, sharex=True), strict=True):
        gains = {
            name: held_out_gain(numbers[wave], usual, np.c_[own], sentence % _N_FOLDS, sentence)
            for name, own in predictors.items()
        }
        for name, (gain, low, high, slope) in gains.items():
            quantity, found = f"{wave}_gain_of_{name}", Estimate(gain, len(items), (low, high))
            findings.append(Finding.describe(quantity, found))
            if name == wave.lower():
                findings.append(Finding.describe(f"{wave}_slope_of_{name}", slope))
        if wave == "N400":
            is_ahead = gains["n400"].gain >= gains["gpt2"].gain
            lead = gains["n400"].gain - gains["gpt2"].gain
            findings.append(Finding.judged("N400_lead_over_gpt2", None, lead, "≥ 0", is_ahead))
        gain, low, high, _ = np.transpose(list(gains.values()))
        axes.barh(list(gains), gain, xerr=np.abs([gain - low, high - gain]), capsize=3)
        axes.axvline(0, color="black", linewidth=0.6)
        axes.invert_yaxis()
        axes.set(title=f"People's {wave}", xlabel="Gain in R², with 95% interval")
    return Outcome(findings, figure)


def _parsing_activity(sentence: Any) -> np.ndarray:
    return np.sum([sentence.signals.counts[name] for name in _PARSING], 0)


@experiment("reader-tracking", "Ding et al. 2016, Figure 4")
def tracking(run: Run) -> Outcome:
    """Peaks at the rates of sentences and phrases, in a stream of words with no marks or pauses."""
    rng, n_trials = np.random.default_rng(run.seed), 3 if run.small else 24
    sentences = np.array([text.split() for text in _FOUR_WORDS.split(",")])
    # The first sentence is left out, as in the paper, and two more words let the last be parsed.
    n_kept, span = _N_IN_A_ROW - 1, round(4 / (_RATE * SIGNAL_CYCLE))
    n_late = 0
    spectra: dict[str, list[np.ndarray]] = {"sentences": [], "shuffled": []}
    with Reader(backend=run.backend, rate=_RATE) as reader:
        for _ in range(n_trials):
            words = rng.permutation(sentences).ravel()[: 4 * _N_IN_A_ROW + 2]
            for own, shown in zip(spectra.values(), (words, rng.permutation(words)), strict=True):
                read = reader.read_words(shown.tolist())
                start, n_late = read.onsets[0] + span, n_late + ("behind" in (read.error or ""))
                own.append(np.fft.rfft(_parsing_activity(read)[start:][: n_kept * span]))
    findings = [Finding.describe("trials_with_a_late_word", percent_of(n_late, 2 * n_trials))]
    figure = new_figure(7, 3.5)
    axes, shown_bins = figure.subplots(), np.arange(2, 5 * n_kept)
    for name, trials in spectra.items():
        evoked = 20 * np.log10(np.abs(np.mean(trials, 0)))
        axes.plot(
            shown_bins / n_kept * _RATE / 4, evoked[shown_bins], "o-", markersize=3, label=name
        )
        for unit, times in ("sentence", 1), ("phrase", 2), ("word", 4):  # in a sentence
            at = times * n_kept
            peak = evoked[at] - evoked[at + np.array(_NEIGHBOURS)].mean()
            findings.append(Finding.describe(f"{name}_{unit}_peak_db", peak))
    for unit, times in ("sentence", 1), ("phrase", 2):
        ordered, shuffled = (np.array(own)[:, times * n_kept] for own in spectra.values())
        # Each half of the trials is projected on the other's phase, so that noise gives 0.
        gap = mean_of(_in_phase(ordered) - _in_phase(shuffled))
        findings.append(Finding.judged(f"{unit}_over_shuffled", None, gap, "> 0", gap.value > 0))
    axes.set(xlabel="Frequency (Hz)", ylabel="Evoked power of stack and rules (dB)")
    axes.legend()
    return Outcome(findings, figure)


def _in_phase(coefficients: np.ndarray) -> np.ndarray:
    is_odd = np.arange(len(coefficients)) % 2 == 1
    other = np.where(is_odd, coefficients[~is_odd].mean(), coefficients[is_odd].mean())
    return (coefficients * np.exp(-1j * np.angle(other))).real


@experiment("reader-open-words", "Nelson et al. 2017, Figure 2")
def open_words(run: Run) -> Outcome:
    """Activity that grows with the open words of a phrase, and falls when the phrase closes."""
    rng, n_items = np.random.default_rng(run.seed), 3 if run.small else 20
    lists = [text.split() for text in (_ADJECTIVES, _NOUNS, _VERBS)]
    activity = np.zeros((2, n_items, len(_N_OPEN), 2))  # at the noun, and once it has been attached
    with Reader(backend=run.backend, rate=2) as reader:
        for item, (column, size) in (
            (i, pair) for i in range(n_items) for pair in enumerate(_N_OPEN)
        ):
            adjectives, nouns, verbs = (rng.permutation(words).tolist() for words in lists)
            words = ["the", *adjectives[: size - 2], nouns[0], verbs[0], "the", nouns[1]]
            words += ["in", "the", "morning"]
            for row, shown in enumerate((words, rng.permutation(words).tolist())):
                activity[row, item, column] = _stack_per_word(reader.read_words(shown))[
                    size - 1 :: 2
                ][:2]
    slopes = np.polyfit(_N_OPEN, activity[..., 0].reshape(-1, len(_N_OPEN)).T, 1)[0].reshape(2, -1)
    drops, findings = (activity[..., -1, 0] - activity[..., -1, 1]), []
    for name, (ordered, shuffled) in ("growth_per_word", slopes), ("drop_at_closing", drops):
        found, gap = mean_of(ordered), mean_of(ordered - shuffled)
        findings += [
            Finding.judged(name, None, found, "> 0", found.value > 0),
            Finding.judged(f"{name}_over_shuffled", None, gap, "> 0", gap.value > 0),
        ]
    figure = new_figure(8, 3.5)
    panels = figure.subplots(1, 2, sharey=True)
    for axes, means, title in zip(panels, activity.mean(1), ("Sentences", "Shuffled"), strict=True):
        axes.plot(_N_OPEN, means, "o-", label=["At its last word", "Two words later"])
        axes.set(title=title, xlabel="Words in the subject", xticks=_N_OPEN)
    panels[0].set_ylabel("Spikes of the stack as the word enters")
    panels[0].legend()
    return Outcome(findings, figure)


def _stack_per_word(sentence: Any) -> np.ndarray:
    """The stack's spikes in the first move after each word reaches the rules."""
    counts, first = sentence.signals.counts["stack"], []
    for onset in sentence.onsets[2:]:  # the rules are two words behind
        start = onset + np.flatnonzero(counts[onset:])[0]
        first.append(counts[start:][:_MOVE].sum())
    return np.array(first)
