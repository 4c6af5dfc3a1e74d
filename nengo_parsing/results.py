"""What a parser makes of a sentence."""

import html
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from nengo_parsing.errors import InputError

if TYPE_CHECKING:
    import numpy as np
    from matplotlib.figure import Figure

_LISTS = ("conjuncts", "adjuncts", "clauses")  # of further parts, in the reader's meanings


class Pace(NamedTuple):
    """How a parse's ``word_times`` and ``spikes`` line up with the words.

    Attributes
    ----------
    words
        The words that the network was given.
    start
        The onset of the first, in seconds.
    cycle
        The seconds of one cycle, in a model that has cycles.
    recorded
        The share of the neurons whose spikes were recorded, where they are a sample.
    """

    words: list[str]
    start: float = 0.0
    cycle: float | None = None
    recorded: float = 1.0


@dataclass(frozen=True)
class ParseResult:
    """The result of parsing a sentence: its meaning or tree, and the network's spikes.

    Attributes
    ----------
    ok
        Whether the network found a complete parse. If not, ``error`` says why.
    meaning
        ``verb`` and the noun phrases ``actor``, ``object``, ``location`` and ``instrument``.
        The reader adds ``negated``, ``recipient``, and lists of further phrases and ``clauses``.
        When ``ok`` is false it holds what was understood.
    tree
        A bracketed tree, from a parser that gives trees.
    word_times
        Simulated seconds from the onset of each word to that of the next, or to the end.
    details
        Further JSON data that is particular to the model.
    spikes
        For each named group of neurons, an array of spike times for each neuron.
    n_neurons
        The size of the network.
    duration
        Simulated seconds in all.
    draw
        Makes the figure that `plot` returns, if the activity was kept.
    pace
        The words that ``word_times`` are of, and how those times line up with the spikes.
    """

    sentence: str
    model: str
    ok: bool
    meaning: dict[str, Any] | None = None
    tree: str | None = None
    error: str | None = None
    word_times: list[float] | None = None
    details: dict[str, Any] = field(default_factory=dict)
    spikes: dict[str, list["np.ndarray"]] = field(default_factory=dict, repr=False, compare=False)
    n_neurons: int = 0
    duration: float = 0.0
    draw: Callable[[], "Figure"] | None = field(default=None, repr=False, compare=False)
    pace: Pace | None = field(default=None, repr=False, compare=False)

    @property
    def n_spikes(self) -> int:
        """The number of spikes recorded."""
        return sum(len(times) for group in self.spikes.values() for times in group)

    def plot(self) -> "Figure":
        """Return a Matplotlib figure of the network's activity. Save it with ``savefig``."""
        if self.draw is None:
            raise InputError(f"nothing to plot: {self.error or 'the activity was not kept'}")
        return self.draw()

    def to_json(self) -> dict[str, Any]:
        """Return the object that ``parse --json`` prints."""
        optional = {
            "meaning": self.meaning,
            "tree": self.tree,
            "error": self.error,
            "word_times": self.word_times,
            "n_neurons": self.n_neurons or None,
            **self.details,
        }
        filled = {key: value for key, value in optional.items() if value not in (None, {}, [])}
        return {"sentence": self.sentence, "model": self.model, "ok": self.ok, **filled}

    def __str__(self) -> str:
        rows = [f"  {name + ':':<12}{value}" for name, value in self._rows()]
        return "\n".join([self.sentence, *rows])

    def _repr_html_(self) -> str:
        rows = [(name, html.escape(value)) for name, value in self._rows()]
        if self.ok and self.tree:
            rows.append(("", f"<pre>{html.escape(_drawn(self.tree))}</pre>"))
        body = "".join(
            f"<tr><th>{html.escape(name)}</th><td style='text-align:left'>{value}</td></tr>"
            for name, value in rows
        )
        caption = html.escape(f"{self.sentence} ({self.model})")
        no_maths = "class='tex2jax_ignore mathjax_ignore'"
        return f"<table {no_maths}><caption>{caption}</caption>{body}</table>"

    def _rows(self) -> Iterator[tuple[str, str]]:
        if not self.ok:
            yield "no parse", self.error or "the network did not settle"
        for slot, filler in (self.meaning or {}).items():
            for one in filler if isinstance(filler, list) else [filler]:
                yield slot.removesuffix("s"), _phrase(one)
        if self.tree:
            yield "tree", self.tree
        for phrase in self.details.get("unattached", []):
            yield "unattached", _phrase(phrase)
        if groups := self.details.get("groups"):
            yield "groups", "  ".join("[" + " ".join(group) + "]" for group in groups)


def _phrase(filler: Any) -> str:
    if not isinstance(filler, dict):
        return "yes" if filler is True else str(filler)
    words = [filler.get("link"), filler.get("negated") and "not", filler.get("prep")]
    words += [filler.get("det"), *filler.get("adj", []), filler.get("noun")]
    if "verb" in filler:
        slots = [slot for slot in filler if slot not in ("link", "negated", *_LISTS)]
        words.append(", ".join(f"{slot}: {_phrase(filler[slot])}" for slot in slots))
    if "modifier" in filler:
        words.append(f"({_phrase(filler['modifier'])})")
    words += [f"({_phrase(part)})" for name in _LISTS for part in filler.get(name, [])]
    return " ".join(word for word in words if word)


def _drawn(tree: str) -> str:
    from nltk import Tree
    from nltk.tree.prettyprinter import TreePrettyPrinter

    try:
        return TreePrettyPrinter(Tree.fromstring(tree)).text(unicodelines=True)
    except ValueError:  # a word that is itself a bracket
        return tree
