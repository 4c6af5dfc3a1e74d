"""The usual figure of a reading experiment: mean time by region, a line for each condition."""

import re
import textwrap
import zlib
from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from nengo_parsing.errors import InputError, unknown
from nengo_parsing.inputs.columns import CONDITION, ITEM
from nengo_parsing.inputs.tables import places
from nengo_parsing.output import literal, new_figure
from nengo_parsing.reading_times.table import Trial

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_CONDITIONS = 40
_CRITICAL = ("critical", "critical_position", "critical_word")
_AROUND_CRITICAL = range(-3, 5)
_MOST_LABELS = 25
_AXES = ("Word's position", "Words from the critical word", "Region")
Place = str | int  # a region's name, or a word's position


class Profile:
    """Sums word times by condition and region as they come, and draws their means.

    With no regions it goes by position, counted from a column ``critical`` if there is one.

    Parameters
    ----------
    columns
        The names of the stimuli's own cells.
    by
        The columns that make a condition, as a list or with commas between.
    """

    def __init__(self, columns: Sequence[str], by: str | Sequence[str] | None = None) -> None:
        names = [name.strip() for name in by.split(",")] if isinstance(by, str) else by or []
        for name in names:
            if not places(columns, [name]):
                raise InputError(unknown("column", name, columns))
        usual = [["experiment"], CONDITION, ["version"]]
        wanted = [[name] for name in names] or usual
        self._conditions = [at for kind in wanted for at in places(columns, kind)[:1]]
        self._items = places(columns, ITEM)[:1]
        self._critical = places(columns, _CRITICAL)[:1]
        self._axis = 0
        # For items and for participants: (condition, place) -> unit -> [sum, count].
        self._sums: dict[str, Any] = {
            over: defaultdict(lambda: defaultdict(lambda: [0.0, 0]))
            for over in ("items", "participants")
        }
        self._examples: dict[Place, list[str]] = {}
        self._positions: dict[Place, int] = {}

    def note(self, trial: Trial) -> list[Any]:
        """Return what `add` needs of a trial, as JSON data."""
        stimulus, cells = trial.stimulus, trial.stimulus[0].cells
        texts = [word.text for word in stimulus]
        item = [cells[at] for at in self._items] or [str(zlib.crc32(repr(texts).encode()))]
        critical = [cells[at].removesuffix(".0") for at in self._critical]
        where: list[Place | None] = list(range(1, len(stimulus) + 1))
        axis = 0
        if any(word.region for word in stimulus):
            axis, where = 2, [word.region or None for word in stimulus]
        elif critical and critical[0].isdecimal() and int(critical[0]) > 1:
            distances = (at - int(critical[0]) for at in range(1, len(stimulus) + 1))
            axis, where = 1, [d if d in _AROUND_CRITICAL else None for d in distances]
        times = [word.time for word in trial.sentence.words]
        condition = [cells[at] for at in self._conditions]
        return [axis, condition, item, trial.participant, where, times, texts]

    def add(self, note: list[Any]) -> None:
        """Count one trial. Once some sentence has regions, those that have none are left out."""
        axis, condition, item, participant, where, times, texts = note
        if axis < self._axis:
            return
        if axis > self._axis:
            self._axis, self._positions, self._examples = axis, {}, {}
            for sums in self._sums.values():
                sums.clear()
        is_first = not self._positions
        for position, (place, time, text) in enumerate(zip(where, times, texts, strict=True)):
            if place is None or time is None:
                continue
            self._positions[place] = max(position, self._positions.get(place, 0))
            if is_first:
                self._examples.setdefault(place, []).append(text)
            for over, unit in ("items", tuple(item)), ("participants", participant):
                total = self._sums[over][tuple(condition), place][unit]
                total[:] = total[0] + time, total[1] + 1

    def means(self) -> tuple[str, dict[tuple[str, ...], dict[Place, tuple[float, float]]]]:
        """Return what the intervals are over, and each mean with its 95% interval's half-width.

        They are over items, each averaged over participants; with one item, over participants.
        """
        from scipy.stats import t

        is_one_item = all(len(units) == 1 for units in self._sums["items"].values())
        over = "participants" if is_one_item else "items"
        lines: dict[tuple[str, ...], dict[Place, tuple[float, float]]] = defaultdict(dict)
        for (condition, place), units in self._sums[over].items():
            values = np.array([total / count for total, count in units.values()])
            n = len(values)
            half = t.ppf(0.975, n - 1) * values.std(ddof=1) / np.sqrt(n) if n > 1 else np.nan
            lines[condition][place] = values.mean(), half
        return over, dict(lines)

    def plot(self) -> "Figure":
        """Draw the mean time of a word in each region, with 95% intervals."""
        over, lines = self.means()
        if not lines:
            raise InputError("nothing to plot: the network gave no word a time")
        if len(lines) > MAX_CONDITIONS:
            raise InputError(f"{len(lines)} conditions; a plot takes at most {MAX_CONDITIONS}")
        order = self._order()
        figure = new_figure(min(14, max(8, 2 + 0.8 * len(order))), 4.8)
        axes = figure.subplots()
        is_one_experiment = len(self._conditions) > 1 and len({key[0] for key in lines}) == 1
        handles: list[Any] = []
        names = []
        for number, (condition, line) in enumerate(lines.items()):
            shift = (number - (len(lines) - 1) / 2) * min(0.06, 0.5 / len(lines))
            x = [at + shift for at, place in enumerate(order) if place in line]
            mean, half = np.array([line[place] for place in order if place in line]).T
            style = "os^D"[number // 10] + "-"
            handles.append(axes.errorbar(x, mean, half, fmt=style, markersize=4, capsize=2))
            names.append(literal(" ".join(condition[is_one_experiment:])[:40] or "(none)"))
        if self._conditions:
            columns = 1 + len(lines) // 18
            figure.legend(handles, names, loc="outside right upper", frameon=False, ncols=columns)
        ticks = range(0, len(order), -(-len(order) // _MOST_LABELS))
        axes.set_xticks(ticks, [self._label(order[at], len(order)) for at in ticks])
        has_intervals = any(np.isfinite(half) for v in lines.values() for _, half in v.values())
        axes.set(xlabel=_AXES[self._axis], ylabel="Mean time of a word (ms)")
        axes.set_title(f"95% intervals over {over}" * has_intervals, loc="right", size="small")
        axes.spines[["top", "right"]].set_visible(False)
        return figure

    def _order(self) -> list[Place]:
        numbers = {place: re.fullmatch(r"\D*?(-?\d+)", str(place)) for place in self._positions}
        found = {place: int(match[1]) for place, match in numbers.items() if match}
        is_numbered = len(set(found.values())) == len(numbers)
        return sorted(self._positions, key=(found if is_numbered else self._positions).__getitem__)

    def _label(self, place: Place, n_places: int) -> str:
        """The region, and below it the first sentence's words there."""
        width = max(5, 80 // n_places - 1)
        words = " ".join(self._examples.get(place, [])) if n_places <= _MOST_LABELS else ""
        words = re.sub(rf"(\S{{{width + 2}}})\S{{2,}}", r"\1…", words)
        lines = textwrap.wrap(words, width + 3, max_lines=2, placeholder="…")
        return literal("\n".join([str(place)[:20], *lines]))
