"""`read`, and the `Reading` that it returns."""

import html
import itertools
import os
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from nengo_parsing.errors import InputError
from nengo_parsing.inputs.copies import FileCopy
from nengo_parsing.inputs.stimuli import Layout
from nengo_parsing.inputs.tables import places
from nengo_parsing.inputs.text import PathLike
from nengo_parsing.inputs.treebanks import LABELS
from nengo_parsing.inputs.typed import refuse_file_names
from nengo_parsing.options import Options
from nengo_parsing.output import track
from nengo_parsing.reading_times import table
from nengo_parsing.reading_times.comparison import Comparison, Noter
from nengo_parsing.reading_times.profiles import Profile
from nengo_parsing.reading_times.sources import Item, Source
from nengo_parsing.reading_times.study import DEFAULT_MODEL, Study
from nengo_parsing.reading_times.table import Trial
from nengo_parsing.sweeps import Sweep

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from nengo_parsing.reader.scoring import Score

_MOST_SHOWN = 10


def read(
    text: "str | Iterable[str] | os.PathLike[str] | pd.DataFrame | None" = None,
    *,
    file: PathLike | None = None,
    as_text: bool = False,
    kind: str | None = None,
    lines: bool = False,
    column: str | None = None,
    marks: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    model: str = DEFAULT_MODEL,
    participants: int | None = None,
    trace: bool = False,
    signals: PathLike | bool | None = None,
    against: str | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    **options: Any,
) -> "Reading":
    """Read text with a network of spiking neurons, for its trees and each word's reading time.

    Parameters
    ----------
    text : str, list of str, pathlib.Path or pandas.DataFrame
        Running text, several texts, a file, or a table of stimuli.
    file : path
        Running text, CoNLL-U or a file of stimuli, as its ending says.
    as_text : bool
        Whether a string is text even if a file has that name. Otherwise that is refused.
    kind : str
        What the file is, where its ending does not say: ``text``, ``lines``, ``table``,
        ``conllu``, ``linger`` or ``maze``.
    lines : bool
        Whether each line of a text, or each row of a table, is one sentence.
    column : str
        A table's column of text, if it is not called ``sentence``, ``word`` or ``content``.
        Several, with commas between, are a sentence's regions or its versions.
    marks : str
        The characters that separate regions. By default text has none, and a table has ``|``, or
        ``/`` or ``*`` if every sentence does.
    sheet : str
        The name of a workbook's sheet.
    encoding : str
        That of the text files, if it is not UTF-8.
    model : str
        ``reader``; or ``cabot``, ``cabot1``, ``phase`` or ``vsa``, which give times but no trees.
    participants : int
        The number of simulated people. By default one network reads, with no noise.
    trace : bool
        Whether printing the result also shows the analysis as it stood after each word.
    signals : path or bool
        A file ``NAME-epo.fif`` for each part's activity around each word; or True, to keep that
        for `Reading.to_epochs`. It needs the extra ``signals``.
    against : str
        A column of people's values. The result's ``comparison`` says how well they are explained.
    jobs, scheduler
        Local processes, or a Dask scheduler's address, to share the work.
    **options
        ``weights``, ``seed``, ``lesion``, ``rate``, ``kill`` and the others of `load_parser`.

    Examples
    --------
    >>> frame = nengo_parsing.read("The dog didn't bark.").to_frame()
    >>> list(frame["word"]), list(frame["head"])
    (['The', 'dog', "didn't", 'bark.'], [2, 4, 4, 0])
    """
    study = Study(model, Options(**options, encoding=encoding), participants, True, bool(signals))
    if trace or signals:
        study.check_trees()
    source = open_input(
        study, text, file, as_text, Layout(kind, lines, column, marks, sheet, encoding)
    )
    total = source.n_trials(participants)
    if against is not None:
        noter_for(study, own_columns(source), against, source.items())
    store = None
    if signals and signals is not True:
        from nengo_parsing.reading_times.epochs import EpochStore, check_epochs_path

        check_epochs_path(signals, [file, text if isinstance(text, os.PathLike) else None])
        store = EpochStore(source.columns)
    with Sweep(jobs, scheduler) as sweep:
        trials = study.run(source, sweep)
        if store is not None:  # only the file keeps the activity
            trials = map(Trial.without_signals, store.through(trials))
        is_typed = file is None and not _is_file(text)
        done = list(trials if is_typed else track(trials, "reading", total))
    reading = Reading(replace(study, keeps_signals=signals is True), source, done, trace)
    if store is not None:
        store.save(signals)  # type: ignore[arg-type]
    if against is not None:
        reading.comparison = reading.against(against)
    return reading


def noter_for(study: Study, own: list[str], column: str, items: Iterable[Item | Trial]) -> Noter:
    """Check, before any is read, that the input can be compared with the model."""
    if study.participants is not None:
        raise InputError("people's values are compared with the one network; give no participants")
    return Noter(own, column, (word.cells for item in items for word in item.stimulus or ()))


def open_input(
    study: Study, text: Any, file: PathLike | None, as_text: bool, layout: Layout
) -> Source:
    """Open what `read` takes as its ``text`` or ``file``."""
    if _is_file(text):
        if file is not None:
            raise InputError("give either text or a file, not both")
        if not isinstance(text, os.PathLike):
            text, layout = _as_file(text), replace(layout, kind="table", encoding=None)
        text, file = None, text
    texts = [] if text is None else [text] if isinstance(text, str) else list(text)
    if not all(isinstance(one, str) for one in texts):
        raise InputError("the text is a string, a list of strings, a path or a DataFrame")
    if not as_text:
        refuse_file_names(texts, "give it as file=", "give as_text=True")
    return study.open(texts, file, layout)


class Reading(Sequence[Any]):
    """What `read` found: a sequence of sentences, for one participant after another.

    Each is a `TimedSentence`, and with the reader a `nengo_parsing.reader.ReadSentence`. `read`
    makes it, from the ``study`` (model and participants), ``source`` (input) and ``trials``.
    ``trace`` is that of `read`.
    """

    comparison: Comparison | None = None

    def __init__(
        self, study: Study, source: Source, trials: list[Trial], trace: bool = False
    ) -> None:
        self._study, self._trials, self._traces = study, trials, trace
        self._columns, self._kind, self._own = source.columns, source.kind, own_columns(source)

    def __len__(self) -> int:
        return len(self._trials)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [trial.sentence for trial in self._trials[index]]
        return self._trials[index].sentence

    @property
    def ok(self) -> bool:
        """Whether the network got through every sentence without a problem."""
        return all(sentence.ok for sentence in self)

    def to_frame(self) -> "pd.DataFrame":
        """Return a row for each displayed word and participant, with ``time`` in milliseconds."""
        return table.to_frame(self._columns, self._trials)

    def to_csv(self) -> str:
        """Return the table as ``read --format csv`` writes it."""
        rows = (row for trial in self._trials for row in trial.rows())
        return table.to_csv([table.header(self._columns), *rows])

    def to_conllu(self) -> str:
        """Return the trees in CoNLL-U, the format of Universal Dependencies."""
        self._study.check_trees()
        given = zip(self._trials, self, strict=True)
        ids = unique_ids(self._study, ((t.participant, s.source.sent_id) for t, s in given))
        return "".join(as_conllu(self._study, self._own, t, next(ids)) for t in self._trials)

    def to_json(self) -> list[dict[str, Any]]:
        """Return the objects that ``read --format json`` prints."""
        return [as_json(self._own, trial) for trial in self._trials]

    def against(self, column: str) -> Comparison:
        """Tell how much each of the model's measures explains of a column of people's values."""
        noter = noter_for(self._study, self._own, column, self._trials)
        return Comparison(column, map(noter.note, self._trials), self._study.options.seed)

    def to_epochs(self) -> Any:
        """Return `mne.Epochs`, one for each word, if it was read with ``signals``."""
        from nengo_parsing.reading_times.epochs import EpochStore

        if not self._study.keeps_signals:
            raise InputError("to keep the activity, give read signals=True")
        store = EpochStore(self._columns)
        for trial in self._trials:
            store.add(trial)
        return store.epochs()

    def to_neo(self, parts: Sequence[str] = ("tags", "rules", "window")) -> Any:
        """Return a `neo.Block` of these parts' spike trains. Each sentence is read again, alone."""
        from nengo_parsing.reading_times.epochs import spike_trains

        self._study.check_trees()
        return spike_trains(self._drawable(), parts)

    def _drawable(self) -> Iterator[Any]:
        for number, trials in itertools.groupby(self._trials, lambda trial: trial.participant):
            reader: Any
            with self._study.build(number if self._study.participants else None) as reader:
                yield from (replace(trial.sentence, record=reader.record) for trial in trials)  # type: ignore[type-var]

    def score(self) -> "Score":
        """Compare the trees with the annotation of the CoNLL-U that was read."""
        from nengo_parsing.reader.scoring import score

        if self._kind != "treebank":
            raise InputError("only CoNLL-U has an annotation to compare with")
        self._study.check_trees()
        return score(self)

    def plot(self) -> "Figure":
        """Draw the ``comparison``, an experiment's `plot_times`, or the first sentence's spikes."""
        if self.comparison is not None:
            return self.comparison.plot()
        if shows_times(self._study, self._kind):
            return self.plot_times()
        return plot_sentence(self._study, self[0])

    def plot_times(self, by: str | Sequence[str] | None = None) -> "Figure":
        """Draw the mean time by region, with a line for each condition and 95% intervals.

        ``by`` names the columns that make a condition, if none is called ``condition``.
        """
        profile = Profile(self._columns, by)
        for trial in self._trials:
            profile.add(profile.note(trial))
        return profile.plot()

    def __repr__(self) -> str:
        return f"<Reading of {len(self):,} sentences by {self._study.model}>"

    def __str__(self) -> str:
        if not self._study.parser.gives_trees:
            return self.to_csv()
        return "\n\n".join(as_tree(sentence, self._traces) for sentence in self)

    def _repr_html_(self) -> str:
        if not self._study.parser.gives_trees:
            return table.to_html(self.to_frame())
        more = f"<p>and {len(self) - _MOST_SHOWN:,} more</p>" * (len(self) > _MOST_SHOWN)
        traces = (f"<pre>{html.escape(s.trace())}</pre>" if self._traces else "" for s in self)
        shown = zip(self[:_MOST_SHOWN], traces, strict=False)
        return "".join(sentence._repr_html_() + trace for sentence, trace in shown) + more


def shows_times(study: Study, kind: str) -> bool:
    """Tell whether a reading is an experiment, whose usual figure is that of its times."""
    return kind == "stimuli" or study.is_for_times


def plot_sentence(study: Study, sentence: Any) -> "Figure":
    """Draw a sentence's arcs and spikes. One that a worker read is read again here."""
    if sentence.record is not None:
        return sentence.plot()
    reader: Any
    with study.build() as reader:
        return reader.read_sentence(sentence.source).plot()


def own_columns(source: Source) -> list[str]:
    """List the user's own columns, which trees and JSON repeat."""
    return source.columns if source.kind == "stimuli" else []


def label(study: Study, own: Sequence[str], trial: Trial) -> str:
    """Return the comment lines that say which participant, item and condition a tree is of."""
    cells = trial.stimulus[0].cells
    named = [("participant", str(trial.participant))] * (study.participants is not None)
    named += [(own[at], cells[at]) for at in places(own, LABELS)]
    return "".join(f"# {name} = {' '.join(value.split())}\n" for name, value in named if value)


def unique_ids(study: Study, given: Iterable[tuple[int, str]]) -> Iterator[str]:
    """Yield each trial's ``sent_id``, from its participant and the sentence's own id, if any.

    A sentence with none gets its number. With participants, the second's ``7`` is ``p2-7``.
    """
    n_read, used = Counter[int](), Counter[str]()
    for participant, own in given:
        n_read[participant] += 1
        name = unicodedata.normalize("NFC", own) or str(n_read[participant])
        name = name if study.participants is None else f"p{participant}-{name}"
        while name in used:
            used[name] += 1
            name = f"{name}-{used[name]}"
        used[name] = 1
        yield name


def as_tree(sentence: Any, trace: bool) -> str:
    """Return a sentence's drawn tree, and below it its trace if that is wanted."""
    return f"{sentence}\n{sentence.trace()}" if trace else str(sentence)


def as_conllu(study: Study, own: Sequence[str], trial: Trial, sent_id: str) -> str:
    """Return a trial's tree under its label, for a model that gives trees."""
    sentence: Any = trial.sentence
    return unicodedata.normalize("NFC", label(study, own, trial)) + sentence.to_conllu(sent_id)


def as_json(own: Sequence[str], trial: Trial) -> dict[str, Any]:
    """Return a trial's object: the tree, if there is one, and its rows as ``words``."""
    names = table.header(own)
    rows = [dict(zip(names, row[-len(names) :], strict=True)) for row in trial.rows()]
    shared = (names[len(own)], names[-1])  # the participant and ok
    words = [{k: v for k, v in row.items() if v is not None and k not in shared} for row in rows]
    return trial.sentence.to_json() | {"participant": trial.participant, "words": words}


def _is_file(text: Any) -> bool:
    return isinstance(text, os.PathLike) or hasattr(text, "to_csv")


def _as_file(frame: Any) -> FileCopy:
    is_indexed = any(name is not None for name in frame.index.names)
    return FileCopy("the DataFrame", frame.to_csv(index=is_indexed).encode())
