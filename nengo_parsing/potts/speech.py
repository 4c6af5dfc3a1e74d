"""Let a Potts network speak."""

import html
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from nengo_parsing.backends import standalone
from nengo_parsing.errors import InputError, unknown
from nengo_parsing.inputs.text import PathLike, encoded
from nengo_parsing.output import new_figure
from nengo_parsing.potts.fluent import FluentSpeaker
from nengo_parsing.potts.network import END, Speaker, check_seed
from nengo_parsing.potts.readout import (
    Reader,
    Retrieval,
    Trace,
    around,
    count_samples,
    draw_trace,
    stream_overlaps,
)
from nengo_parsing.potts.thesis import SemanticSpeaker, ThesisSpeaker

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_PRESETS: dict[str, Callable[..., Speaker]] = {
    "fluent": FluentSpeaker,
    "thesis": ThesisSpeaker,
    "random": SemanticSpeaker,
}


@dataclass(frozen=True)
class Word:
    """A word, when it took the lead, and the highest overlap that it reached.

    ``syntax`` names the syntactic pattern that was most active meanwhile.
    """

    word: str
    time: float
    overlap: float
    syntax: str | None = None

    def to_json(self) -> dict[str, Any]:
        """The object that ``speak --json`` prints."""
        record = {"word": self.word, "time": self.time, "overlap": round(self.overlap, 3)}
        return record if self.syntax is None else {**record, "syntax": self.syntax}


@dataclass(frozen=True, eq=False)
class Speech:
    """All that a speaker said, and the overlaps that it was read from."""

    words: list[Word]
    semantic: Trace = field(repr=False)
    syntactic: Trace | None = field(repr=False)

    @property
    def sentences(self) -> list[str]:
        """The words before each full stop. Those after the last one are unfinished and left out."""
        spoken = [word.word for word in self.words]
        stops = [n for n, word in enumerate(spoken) if word == END]
        return [" ".join(spoken[a + 1 : b]) for a, b in zip([-1, *stops], stops, strict=False)]

    @property
    def silent_since(self) -> float | None:
        """When the speaker fell silent, if it did."""
        return self.semantic.silent_since

    def plot(self, start: float = 0.0, stop: float | None = None) -> "Figure":
        """Draw the labelled overlaps of the sub-networks, by default for the first 20 s."""

        return plot_speech(self, start, start + 20.0 if stop is None else stop)

    def __str__(self) -> str:
        return "".join(w.word + ("\n" if w.word == END else " ") for w in self.words)[:-1]

    def _repr_html_(self) -> str:
        note = "" if self.silent_since is None else f" <em>(silent from {self.silent_since} s)</em>"
        return "<p>" + html.escape(str(self)).replace("\n", "<br>") + note + "</p>"


@standalone()
def speak(
    preset: str | Speaker = "fluent",
    *,
    cue: str | None = None,
    seconds: float | None = None,
    seed: int = 0,
    backend: str = "event",
    norms: PathLike | None = None,
    encoding: str | None = None,
    on_word: Callable[[Word], None] | None = None,
) -> Speech:
    """Cue a Potts network with one word and let it latch.

    Parameters
    ----------
    preset
        ``fluent``, ``thesis`` (Fig. 4-13), ``random`` (section 4.1), or a speaker: one of your
        own, or one from `learn`.
    cue, seconds
        By default ``the`` and 20 s for ``fluent``, and ``church`` and 4.5 s for the others.
    seed
        Seed of a preset's patterns and dilution. Their dynamics have no noise.
    norms, encoding
        A file of feature norms in McRae's format, for the nouns of ``fluent``, and its encoding.
    on_word
        Called with each word as soon as it is over.

    Examples
    --------
    >>> from nengo_parsing import potts
    >>> print(potts.speak(cue="Greeks", seconds=0.1))
    Greeks
    """
    speaker = _speaker(preset, seed, encoded(norms, encoding))
    n_samples = count_samples(speaker.default_seconds if seconds is None else seconds)
    with around(speaker) as model:
        speaker.cue(speaker.default_cue if cue is None else cue)
    watched = [(speaker.semantic, speaker.semantic.patterns)]
    if speaker.syntactic is not None and speaker.syntax is not None:
        watched.append((speaker.syntactic, speaker.syntax))
    overlaps = [np.empty((n_samples, len(patterns)), np.float32) for _, patterns in watched]
    syntactic = Trace(speaker.syntax_names, overlaps[1]) if len(watched) == 2 else None
    reader, words, done = Reader(), [], 0

    def utter(retrievals: Iterable[Retrieval]) -> None:
        for retrieval in retrievals:
            words.append(_word(speaker, retrieval, syntactic))
            if on_word is not None:
                on_word(words[-1])

    for stretches in stream_overlaps(model, watched, n_samples, backend):
        rows = slice(done, done := done + len(stretches[0]))
        for kept, stretch in zip(overlaps, stretches, strict=True):
            kept[rows] = stretch
        utter(reader.read(overlaps[0][rows]))
    utter(reader.finish())
    return Speech(words, Trace(speaker.semantic.names, overlaps[0]), syntactic)


def _speaker(preset: str | Speaker, seed: int, norms: PathLike | None) -> Speaker:
    if isinstance(preset, Speaker):
        if norms is not None or seed != 0:
            raise InputError("this speaker is built already; give it the seed and norms itself")
        return preset
    if preset not in _PRESETS:
        raise InputError(unknown("preset", str(preset), _PRESETS))
    return _PRESETS[preset](seed=check_seed(seed), norms=norms)


def _word(speaker: Speaker, retrieval: Retrieval, syntactic: Trace | None) -> Word:
    if syntactic is None:
        return Word(speaker.spell(retrieval.pattern, None), retrieval.time, retrieval.overlap)
    syntax = int(syntactic.overlaps[retrieval.start : retrieval.stop].sum(axis=0).argmax())
    spelled = speaker.spell(retrieval.pattern, syntax)
    return Word(spelled, retrieval.time, retrieval.overlap, syntactic.names[syntax])


def plot_speech(speech: "Speech", start: float, stop: float) -> "Figure":
    """Draw a panel for each sub-network."""
    stop = min(stop, float(speech.semantic.times[-1]))
    if not 0 <= start < stop:
        raise InputError(f"nothing to plot between {start} and {stop} s")
    n_panels = 1 if speech.syntactic is None else 2
    figure = new_figure(min(max(9, 1.1 * (stop - start)), 24), 0.4 + 2.8 * n_panels)
    panels = figure.subplots(n_panels, sharex=True, squeeze=False)[:, 0]
    draw_trace(panels[0], speech.semantic, [word.word for word in speech.words], start, stop)
    panels[0].set_ylabel("semantic overlap")
    if speech.syntactic is not None:
        draw_trace(panels[1], speech.syntactic, None, start, stop)
        panels[1].set_ylabel("syntactic overlap")
    panels[-1].set_xlabel("time (s)")
    return figure
