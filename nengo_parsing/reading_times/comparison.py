"""How much each of a model's measures explains of people's values, beyond the usual predictors."""

import itertools
import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from nengo_parsing.errors import InputError, unknown
from nengo_parsing.inputs.columns import STORY
from nengo_parsing.inputs.tables import places, present
from nengo_parsing.output import literal, new_figure
from nengo_parsing.reading_times.table import Trial

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

MEASURES = ("time", "surprisal", "spikes", "n400", "p600", "open", "revised")
SPILL_OVER = 2  # rows
_N_FOLDS, _N_DRAWS = 10, 2000
_LEAST_ROWS = 5  # with a value, for each predictor
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?")


class Gain(NamedTuple):
    """The share of the variance that a measure adds, its 95% interval, and its summed slope."""

    gain: float
    low: float
    high: float
    slope: float


class Observations(NamedTuple):
    """People's value for each row, in reading order, with its words and where it stands.

    ``text`` numbers the runs of rows that are read on end, and ``story`` the groups whose means are
    taken out and that are held out in turn; with one story, tenths of the texts are.
    """

    words: list[str]
    story: np.ndarray
    text: np.ndarray
    sentence: np.ndarray
    values: np.ndarray


class Regression:
    """Predicts people's values, or their logarithms if all are positive, from what is held out.

    The usual predictors are length, frequency, punctuation and position. Where rows are words or
    regions, a measure and the first three of those also count on the next two rows.
    """

    def __init__(self, rows: Observations, seed: int = 0) -> None:
        self._text, self._seed, position = rows.text, seed, _places(rows.sentence)
        self._n_lags = SPILL_OVER * (len(rows.text) > (SPILL_OVER + 1) * len(set(rows.text)))
        where = np.column_stack([position, _places(rows.text)])
        usual = np.hstack([self._spilled(lexical_predictors(rows.words)), where, np.log(where)])
        self.is_log = bool(np.all(rows.values[np.isfinite(rows.values)] > 0))
        table = np.column_stack([np.log(rows.values) if self.is_log else rows.values, usual])
        self._known = np.isfinite(table).all(axis=1) & ((position > 1) | (not self._n_lags))
        self._story, self._sentence = rows.story[self._known], rows.sentence[self._known]
        self.n_rows, least = len(self._story), _LEAST_ROWS * (usual.shape[1] + 1)
        if self.n_rows < least or len(set(self._sentence)) < _N_FOLDS:
            cause = f"{self.n_rows:,} rows have a value, leaving out each text's first words"
            raise InputError(f"{cause}; {least} are needed, in at least {_N_FOLDS} sentences")
        units = rows.text if len(set(rows.text)) >= _N_FOLDS else rows.sentence
        has_stories = 1 < len(set(self._story)) <= self.n_rows / least
        self._folds = self._story if has_stories else units[self._known] % _N_FOLDS
        self._story = self._story * has_stories
        centred = self._centred(table)
        self._people, self._usual = centred[:, 0], centred[:, 1:]
        missed = _squared_errors(self._people, self._usual, self._folds)
        self.baseline = 1 - missed.sum() / np.sum(self._people**2)

    def gain(self, measure: np.ndarray) -> Gain:
        """Return what a measure adds."""
        more = self._centred(self._spilled(measure[:, None]))
        return held_out_gain(
            self._people, self._usual, more, self._folds, self._sentence, self._seed
        )

    def _spilled(self, columns: np.ndarray) -> np.ndarray:
        place, lags = _places(self._text)[:, None], range(self._n_lags + 1)
        return np.hstack([np.where(place > lag, np.roll(columns, lag, 0), np.nan) for lag in lags])

    def _centred(self, columns: np.ndarray) -> np.ndarray:
        columns = columns[self._known]
        for number in np.unique(self._story):
            columns[self._story == number] -= columns[self._story == number].mean(axis=0)
        return columns


def held_out_gain(
    people: np.ndarray,
    usual: np.ndarray,
    more: np.ndarray,
    folds: np.ndarray,
    sentences: np.ndarray,
    seed: int = 0,
) -> Gain:
    """Predict each fold from the others. The interval is a bootstrap over sentences."""
    inputs, sentence = np.hstack([usual, more]), np.unique(sentences, return_inverse=True)[1]
    before, after = (_squared_errors(people, part, folds) for part in (usual, inputs))
    won, total = (np.bincount(sentence, x) for x in (before - after, (people - people.mean()) ** 2))
    shares = np.full(len(won), 1 / len(won))
    drawn = np.random.default_rng(seed).multinomial(len(won), shares, _N_DRAWS)
    low, high = np.quantile(drawn @ won / (drawn @ total), [0.025, 0.975])
    slope = np.linalg.lstsq(inputs, people)[0][usual.shape[1] :].sum()
    return Gain(*map(float, (won.sum() / total.sum(), low, high, slope)))


def _squared_errors(people: np.ndarray, inputs: np.ndarray, folds: np.ndarray) -> np.ndarray:
    errors = np.empty(len(people))
    for number in np.unique(folds):
        held = folds == number
        errors[held] = (
            people[held] - inputs[held] @ np.linalg.lstsq(inputs[~held], people[~held])[0]
        )
    return errors**2


class Comparison:
    """What each measure of the model adds to the variance explained in a column of the input.

    Attributes
    ----------
    gains : dict
        A `Gain` for each measure that the model has, and that varies.
    baseline : float
        What length, frequency, punctuation and position explain.
    """

    def __init__(self, column: str, notes: Iterable[list[Any]], seed: int = 0) -> None:
        rows, measures = _gathered(notes)
        regression = Regression(rows, seed)
        self.column = f"log {column}" if regression.is_log else column
        self.baseline, self.n_rows = float(regression.baseline), regression.n_rows
        is_usable = np.isfinite(measures).all(0) & (np.ptp(measures, axis=0) > 0)
        usable = itertools.compress(zip(MEASURES, measures.T, strict=True), is_usable)
        self.gains = {name: regression.gain(measure) for name, measure in usable}

    def to_frame(self) -> "pd.DataFrame":
        """Return a row for each measure."""
        import pandas as pd

        return pd.DataFrame(self.gains.values(), pd.Index(self.gains, name="measure"), Gain._fields)

    def to_json(self) -> dict[str, Any]:
        """Return the object that ``--against --json`` prints."""
        gains = {name: gain._asdict() for name, gain in self.gains.items()}
        return {"against": self.column, "rows": self.n_rows, "baseline": self.baseline, **gains}

    def plot(self) -> "Figure":
        """Draw the gains with their intervals."""
        figure, (gain, low, high, _) = (
            new_figure(7, 3.5),
            np.reshape([*self.gains.values()], (-1, 4)).T,
        )
        axes = figure.subplots()
        axes.barh(list(self.gains), gain, xerr=np.abs([gain - low, high - gain]), capsize=3)
        axes.axvline(0, color="black", linewidth=0.6)
        axes.invert_yaxis()
        axes.set_xlabel(f"Gain in cross-validated R² over {self.baseline:.3f}, with 95% interval")
        axes.set_title(literal(self.column))
        return figure

    def __repr__(self) -> str:
        lines = [
            f"{self.column}, {self.n_rows:,} rows, cross-validated: length, frequency, punctuation "
            f"and position give R² {self.baseline:.3f}",
            f"{'measure':<10}{'gain':>9}{'95% interval':>21}{'slope':>12}",
        ]
        for name, (gain, low, high, slope) in self.gains.items():
            lines.append(f"{name:<10}{gain:>+9.4f}{low:>+10.4f} to {high:+.4f}{slope:>+12.2g}")
        return "\n".join(lines)


class Noter:
    """Takes from each trial what a `Comparison` with ``column`` needs, as JSON data."""

    def __init__(self, columns: Sequence[str], column: str, rows: Iterable[Sequence[str]]) -> None:
        if not (found := places(columns, [column])):
            raise InputError(unknown("column", column, columns))
        self._column, self._story = found[0], places(columns, STORY)[:1]
        self._values = _numbers({cells[found[0]] for cells in rows}, column)
        lexical_predictors([])  # a missing library is reported before the long work

    def note(self, trial: Trial) -> list[Any]:
        """Words that came from one row of the input are taken together."""
        rows, pairs = [], zip(trial.stimulus, trial.sentence.words, strict=True)
        for cells, group in itertools.groupby(pairs, lambda pair: pair[0].cells):
            words = [read for _, read in group]
            parts = ([getattr(word, name) for word in words] for name in MEASURES)
            sums = [None if None in own else float(sum(own)) for own in parts]
            rows.append(
                [" ".join(word.word for word in words), self._values[cells[self._column]], *sums]
            )
        return [[trial.stimulus[0].cells[at] for at in self._story], trial.goes_on, rows]


def _numbers(cells: set[str], column: str) -> dict[str, float | None]:
    """A comma is a decimal one, unless every comma in the column could also part thousands."""
    with_commas = sorted(cell.strip() for cell in cells if "," in cell)
    could_group = bool(with_commas) and all(map(_THOUSANDS.fullmatch, with_commas))
    if could_group and not any("." in cell for cell in cells):
        cause = f"in the column {column}, {with_commas[0]} could have decimals or thousands"
        raise InputError(f"{cause}; save it with a point for decimals, and no comma")
    numbers: dict[str, float | None] = {}
    for cell in sorted(cells):
        text = cell.strip().replace(",", "" if could_group else ".")
        try:
            numbers[cell] = None if present(text) in ("", "-", ".", "nan") else float(text)
        except ValueError:
            raise InputError(f"the column {column} has {cell!r}, which is no number") from None
    return numbers


def _gathered(notes: Iterable[list[Any]]) -> tuple[Observations, np.ndarray]:
    stories, where, words, numbers, text = dict[str, int](), [], [], [], -1
    for sentence, (story, goes_on, rows) in enumerate(notes):
        text += not goes_on
        where += [(stories.setdefault(repr(story), len(stories)), text, sentence)] * len(rows)
        words += [row[0] for row in rows]
        numbers += [row[1:] for row in rows]
    values, measures = np.hsplit(np.array(numbers, float), [1])
    story, texts, sentences = np.transpose(where)
    return Observations(words, story, texts, sentences, values[:, 0]), measures


def lexical_predictors(words: Sequence[str]) -> np.ndarray:
    """Each row's length and frequency, with their squares and product, and its marks."""
    try:
        from wordfreq import zipf_frequency
    except ImportError:
        raise InputError("this needs the extra notebooks: pip install '.[notebooks]'") from None
    rows = []
    for word in words:
        bare, last = word.strip("\"'(),.:;!?"), word.removesuffix("'")[-1:]
        n, zipf = len(word), zipf_frequency(bare, "en")
        marks = last in (".", "!", "?"), last in (",", ";", ":"), bare[:1].isupper()
        rows.append([n, zipf, n * n, n * zipf, zipf * zipf, *marks])
    return np.array(rows, float)


def _places(group: np.ndarray) -> np.ndarray:
    return np.concatenate([np.arange(len(list(run))) + 1 for _, run in itertools.groupby(group)])
