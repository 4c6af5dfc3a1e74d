"""``nengo-parsing read``."""

import dataclasses
import itertools
from collections.abc import Iterable, Iterator
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from nengo_parsing.cli import flag_groups, options
from nengo_parsing.errors import InputError
from nengo_parsing.inputs.stimuli import Layout
from nengo_parsing.inputs.treebanks import PARSED_WORD, read_treebank
from nengo_parsing.options import Options
from nengo_parsing.output import OutputKind, RunOutput, save_figure, say, show
from nengo_parsing.reading_times import table
from nengo_parsing.reading_times.comparison import Comparison, Noter
from nengo_parsing.reading_times.profiles import Profile
from nengo_parsing.reading_times.reading import (
    as_conllu,
    as_json,
    label,
    noter_for,
    own_columns,
    plot_sentence,
    shows_times,
    unique_ids,
)
from nengo_parsing.reading_times.sources import Source
from nengo_parsing.reading_times.study import DEFAULT_MODEL, Study
from nengo_parsing.reading_times.table import Trial
from nengo_parsing.sweeps import Sweep

if TYPE_CHECKING:
    from nengo_parsing.reader import ReadSentence
    from nengo_parsing.reading_times.epochs import EpochStore

_MOST_PLOTS = 20
_MOST_NAMED = 5


class Format(StrEnum):
    tree = "tree"
    conllu = "conllu"
    csv = "csv"
    json = "json"


_ENDINGS = {".conllu": "conllu", ".csv": "csv", ".tsv": "csv", ".json": "json", ".jsonl": "json"}
_HEADER_END = table.header_end(list(table.COLUMNS)[:7]) + "[,\t].*ok\n"
_OUTPUTS = {
    # Any labels, the sentence, and then its root.
    Format.tree: OutputKind.beginning("the trees of read", r"(# .*\n)*.*\n\S+: .*  \(\d+, \S+\)\n"),
    # A treebank has more columns filled, and text that is yet to be parsed has fewer.
    Format.conllu: OutputKind.beginning(
        "the CoNLL-U of read", rf"(#.*\n)+({PARSED_WORD}\n|\d+[-.]\d+\t.*\n)+\n"
    ),
    Format.csv: OutputKind.beginning("the table of read", rf"(.*\n){{,20}}?.*{_HEADER_END}"),
    Format.json: OutputKind.json_lines("the JSON of read", "sentence", "model", "participant"),
}


def register(app: typer.Typer) -> None:
    groups = {"input_options": flag_groups.INPUT, "model_options": flag_groups.MODEL}
    app.command()(flag_groups.with_flags(read, **groups))


def read(
    texts: Annotated[list[str] | None, typer.Argument(metavar="[TEXT]...")] = None,
    *,
    file: Annotated[
        str | None,
        typer.Option(metavar="F", help="Running text, CoNLL-U or stimuli; - is standard input."),
    ] = None,
    as_text: options.AsText = False,
    input_options: dict[str, Any],
    format: Annotated[
        Format | None,
        typer.Option(help="csv has each word's time. [default: by --out's ending, or tree]"),
    ] = None,
    out: options.Out = None,
    score: Annotated[
        bool, typer.Option("--score", help="Compare with the CoNLL-U's own annotation.")
    ] = False,
    trace: Annotated[
        bool, typer.Option("--trace", help="Print the analysis as it stood after each word.")
    ] = False,
    signals: Annotated[
        Path | None,
        typer.Option(metavar="NAME-epo.fif", help="Write each part's activity as MNE epochs."),
    ] = None,
    against: Annotated[
        str | None,
        typer.Option(metavar="COLUMN", help="Compare the model with people's values in it."),
    ] = None,
    participants: options.Participants = None,
    model: options.Model = DEFAULT_MODEL,
    model_options: dict[str, Any],
    json: options.Json = False,
    plot: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            callback=options.drawable,
            help="Draw mean times by region for stimuli, and arcs and spikes for text.",
        ),
    ] = None,
    by: Annotated[
        str | None,
        typer.Option(metavar="NAME,...", help="The columns that make a line of --plot."),
    ] = None,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
) -> None:
    """Read any text in neurons: its dependency trees, and each word's reading time."""
    layout = Layout(**input_options)
    study = Study(model, Options(**model_options, encoding=layout.encoding), participants)
    usual = "csv" if study.is_for_times else "tree"
    kind = Format(options.chosen_format(format, json, out, _ENDINGS, usual))
    if score or trace or signals or kind in (Format.tree, Format.conllu):
        study.check_trees()
    options.check_typed(texts, as_text)
    inputs = [file, *study.options.files().values()]
    source = study.open(texts or [], file, layout)
    if score:
        _check_annotation(source)
    has_words = kind == Format.csv or (kind == Format.json and shows_times(study, source.kind))
    counts = has_words or signals is not None or against is not None
    study = dataclasses.replace(study, count_spikes=counts, keeps_signals=signals is not None)
    noter = against and noter_for(study, own_columns(source), against, source.items())
    store = _epoch_store(signals, source, [*inputs, out])
    if out is not None:
        study = study.portable()

    is_quiet = (
        bool(score or against)
        and out is None
        and kind in (Format.json, Format.tree)
        and format != Format.tree
    )
    delimiter = options.delimiter_for(out)
    header = table.to_csv([table.header(source.columns)], delimiter) * (kind == Format.csv)
    job = ["read", source.digest, input_options, study, kind, score, by, trace, against]
    has_profile = (
        plot is not None and not against and (kind == Format.csv or shows_times(study, source.kind))
    )
    if by is not None and not has_profile:
        raise InputError("--by chooses the lines of --plot, for a table of stimuli")
    summary = _Summary(Profile(source.columns, by), has_profile, score, noter or None)
    total = source.n_trials(participants)
    if plot is not None:
        first = itertools.islice(
            _given_ids(study, source), 1 if has_profile or against else _MOST_PLOTS
        )
        options.check_plots(plot, inputs, out, len(list(first)))
    output = RunOutput(out, _OUTPUTS[kind], inputs, job, header, is_data=kind != Format.tree)
    with output, Sweep(jobs, scheduler) as sweep:
        ids = itertools.islice(unique_ids(study, _given_ids(study, source)), output.finished, None)
        summary.count_all(output.earlier_notes())
        if store is None:
            trials = study.run(source, sweep, skip=output.finished)
        else:  # the activity of a stopped run was not kept
            trials = itertools.islice(
                store.through(study.run(source, sweep)), output.finished, None
            )
        for trial in output.track(trials, "reading", total or (None if file else 1)):
            note = summary.note(trial)
            text = "" if is_quiet else _text(trial, kind, study, source, delimiter, ids)
            if trace:  # beside data it is a message
                steps = cast("ReadSentence", trial.sentence).trace()
                text += f"{steps}\n" if kind == Format.tree else ""
                if kind != Format.tree:
                    say(steps)
            is_apart = kind == Format.tree and output.finished and not is_quiet
            output.write("\n" * bool(is_apart) + text, note)
            summary.count_all([note])
            if plot is not None and not (has_profile or against) and output.finished <= _MOST_PLOTS:
                summary.to_draw.append((output.finished, trial.sentence))

    if summary.n_failed:
        what = study.parser.failure
        say(f"{summary.n_failed:,} of {output.finished:,} sentences {what}; they are marked.")
    tell = show if is_quiet or out is not None else say
    if summary.score is not None:
        as_object = options.json_line(summary.score.to_json()).strip()
        tell(as_object if kind == Format.json else str(summary.score))
    if store is not None and signals is not None:
        store.save(signals)
    if against:
        comparison = Comparison(against, summary.observed, study.options.seed)
        as_object = options.json_line(comparison.to_json()).strip()
        tell(as_object if kind == Format.json else str(comparison))
        if plot is not None:
            save_figure(comparison.plot(), plot)
    elif plot is not None:
        summary.draw(study, plot, output.finished)
    raise typer.Exit(1 if summary.n_failed else 0)


class _Summary:
    """What is reported at the end, gathered from notes that outlive a stopped run."""

    def __init__(
        self, profile: Profile, has_profile: bool, scores: bool, observer: Noter | None
    ) -> None:
        self.n_failed, self._observer = 0, observer
        self.observed: list[list[Any]] = []
        self.to_draw: list[tuple[int, Any]] = []
        self.score: Any = None
        # Times are noted even with no plot, which a later run may ask for.
        self._profile, self._noter = profile if has_profile else None, profile
        if scores:
            from nengo_parsing.reader.scoring import Score

            self.score = Score()

    def note(self, trial: Trial) -> list[Any]:
        sentence, counts = trial.sentence, None
        if self.score is not None:
            (own := type(self.score)()).add(sentence)
            counts = dataclasses.astuple(own)
        if sentence.error and self.n_failed < _MOST_NAMED:
            say(f"{sentence.text[:80]!r}: {sentence.error}")
        observed = self._observer and self._observer.note(trial)
        return [sentence.ok, counts, self._noter.note(trial), observed]

    def count_all(self, notes: Iterable[list[Any]]) -> None:
        for ok, counts, times, observed in notes:
            self.observed += [observed] * bool(observed)
            self.n_failed += not ok
            if counts is not None:
                totals = map(sum, zip(dataclasses.astuple(self.score), counts, strict=True))
                self.score = type(self.score)(*totals)
            if self._profile is not None:
                self._profile.add(times)

    def draw(self, study: Study, path: Path, n_sentences: int) -> None:
        if self._profile is not None:
            save_figure(self._profile.plot(), path)
        for number, sentence in self.to_draw:
            save_figure(plot_sentence(study, sentence), options.numbered(path, number, n_sentences))
        if self._profile is None and n_sentences > _MOST_PLOTS:
            say(f"Only the first {_MOST_PLOTS} sentences are drawn.")


def _epoch_store(path: Path | None, source: Source, others: list[Any]) -> "EpochStore | None":
    if path is None:
        return None
    from nengo_parsing.reading_times.epochs import EpochStore, check_epochs_path

    check_epochs_path(path, others)
    return EpochStore(source.columns)


def _check_annotation(source: Source) -> None:
    if source.file is None:
        raise InputError("--score needs CoNLL-U, which has an annotation to compare with")
    for sentence in read_treebank(source.file):
        sentence.annotation()


def _given_ids(study: Study, source: Source) -> Iterator[tuple[int, str]]:
    """Yield each trial's participant, and the ``sent_id`` that its sentence has in the input."""
    for participant in study.numbers:
        for item in source.items_of(participant):
            yield participant or 1, "" if item.tokens is None else item.tokens.sent_id


def _text(
    trial: Trial, kind: Format, study: Study, source: Source, delimiter: str, ids: Iterator[str]
) -> str:
    if kind == Format.csv:
        return table.to_csv(trial.rows(), delimiter)
    own = own_columns(source)
    if kind == Format.json:
        return options.json_line(as_json(own, trial))
    if kind == Format.conllu:
        return as_conllu(study, own, trial, next(ids))
    return f"{label(study, own, trial)}{trial.sentence}\n"
