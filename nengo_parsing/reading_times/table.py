"""The tidy table of word times: a row for each displayed word and participant."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from nengo_parsing.inputs.displays import Stimulus
from nengo_parsing.word_times import TimedSentence

if TYPE_CHECKING:
    import pandas as pd

# Each of our columns, and its type in pandas.
COLUMNS = {
    "participant": "int64",
    "position": "int64",
    "word": "str",
    "region": "str",
    "time": "float64",
    "cycles": "Int64",
    "spikes": "Int64",
    "upos": "str",
    "head": "Int64",
    "deprel": "str",
    "revised": "boolean",
    "surprisal": "float64",
    "expected": "str",
    "first_head": "Int64",
    "first_deprel": "str",
    "open": "Int64",
    "n400": "Int64",
    "p600": "Int64",
    "ok": "bool",
}
_MOST_SHOWN = 60  # rows
_TRUTHS = {"TRUE": True, "True": True, "FALSE": False, "False": False}
_FORMULA_START = ("=", "+", "-", "@", "\t", "\r")
_HARMLESS = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?|-+")


class Trial(NamedTuple):
    """One participant's reading of one stimulus, which ``goes_on`` from the last or does not."""

    participant: int
    stimulus: Stimulus
    sentence: TimedSentence
    goes_on: bool = False

    def rows(self) -> Iterator[list[Any]]:
        """Yield each word's row: the input's own cells, and then `COLUMNS`."""
        pairs = zip(self.stimulus, self.sentence.words, strict=True)
        for position, (shown, read) in enumerate(pairs, 1):
            place = [self.participant, position, shown.text, shown.region or None]
            yield [*shown.cells, *place, *read[1:], self.sentence.ok]

    def without_signals(self) -> "Trial":
        """Return the trial without its activity over time, which is large."""
        sentence: Any = self.sentence
        has_signals = getattr(sentence, "signals", None)
        return self._replace(sentence=replace(sentence, signals=None)) if has_signals else self


def header(own: Sequence[str], ours: Iterable[str] = COLUMNS) -> list[str]:
    """Return the table's column names. One of ours that the input has too gets ``model_``."""
    names = list(own)
    for name in ours:
        while name in names:
            name = f"model_{name}"
        names.append(name)
    return names


def header_end(ours: Iterable[str]) -> str:
    """Return a pattern for these columns of ours in a first line, whatever the input's own are."""
    return "[,\t]".join(f"(model_)*{name}" for name in ours)


def to_csv(rows: Iterable[Sequence[Any]], delimiter: str = ",") -> str:
    """Write rows as CSV. A cell that a spreadsheet would run as a formula gets a leading ``'``."""
    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=delimiter, lineterminator="\n")
    writer.writerows(map(_as_text, row) for row in rows)
    return stream.getvalue()


def to_frame(own: Sequence[str], trials: Iterable[Trial]) -> "pd.DataFrame":
    """Make the table of word times as a DataFrame."""
    return typed_frame(own, COLUMNS, [row for trial in trials for row in trial.rows()])


def to_html(frame: "pd.DataFrame") -> str:
    """Show a table in a notebook, where its text is not to be taken for mathematics."""
    return frame.to_html(max_rows=_MOST_SHOWN, classes="tex2jax_ignore mathjax_ignore")


def typed_frame(own: Sequence[str], ours: dict[str, str], rows: list[list]) -> "pd.DataFrame":
    """Make a DataFrame with our columns' types. An input's numbers and truth values get theirs."""
    import pandas as pd

    names = header(own, ours)
    frame = pd.DataFrame(rows, columns=names)
    for name, kind in zip(names[len(own) :], ours.values(), strict=True):
        if kind != "str":
            is_whole = kind == "float64" or frame[name].notna().all()
            whole_kind = {"Int64": "int64", "boolean": "bool"}.get(kind, kind)
            frame[name] = frame[name].astype(whole_kind if is_whole else kind)
    regions = [name for name, our in zip(names[len(own) :], ours, strict=True) if our == "region"]
    for name in [*own, *regions]:
        filled = frame[name].where(~frame[name].isin(["", "NA"]))
        numbers = pd.to_numeric(filled, errors="coerce")
        if numbers.notna().equals(filled.notna()):
            frame[name] = numbers
        elif frame[name].isin(_TRUTHS).all():
            frame[name] = frame[name].map(_TRUTHS)
    return frame


def _as_text(cell: Any) -> Any:
    if isinstance(cell, bool):
        return "TRUE" if cell else "FALSE"  # the one spelling that both R and pandas know
    is_formula = isinstance(cell, str) and cell.startswith(_FORMULA_START)
    return f"'{cell}" if is_formula and not _HARMLESS.fullmatch(cell) else cell
