"""``nengo-parsing speak``."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from nengo_parsing.cli import options
from nengo_parsing.errors import InputError
from nengo_parsing.inputs.stimuli import Layout
from nengo_parsing.output import check_output, save_figure, say, show

if TYPE_CHECKING:
    from nengo_parsing.potts import Word

_LEARNING = "Learning"


class Preset(StrEnum):
    fluent = "fluent"
    thesis = "thesis"
    random = "random"


class Learner(StrEnum):
    network = "network"
    python = "python"


def register(app: typer.Typer) -> None:
    app.command()(speak)


def _file(purpose: str, **more: Any) -> Any:
    return typer.Option(metavar="FILE", help=purpose, rich_help_panel=_LEARNING, **more)


def _number(purpose: str) -> Any:
    return typer.Option(metavar="N", help=purpose, rich_help_panel=_LEARNING)


def speak(
    cue: Annotated[
        str | None,
        typer.Option(metavar="WORD", help="The first word. Each speaker has a default."),
    ] = None,
    seconds: Annotated[
        float | None,
        typer.Option(metavar="S", help="Simulated time: 20, or 4.5 for thesis and random."),
    ] = None,
    preset: Annotated[
        Preset | None,
        typer.Option(help="BLISS sentences (the default), Fig. 4-13, or random patterns."),
    ] = None,
    norms: Annotated[
        Path | None,
        typer.Option(metavar="F", help="Feature norms for the nouns, in McRae's format (fluent)."),
    ] = None,
    corpus: Annotated[Path | None, _file("Learn from these sentences, one a line.")] = None,
    grammar: Annotated[Path | None, _file("Learn from a sample of this .pcfg or .cfg.")] = None,
    sentences: Annotated[int | None, _number("The size of that sample; 20,000 by default.")] = None,
    vocabulary: Annotated[
        int | None, _number("Hear only the sentences that consist of the N commonest words.")
    ] = None,
    learner: Annotated[
        Learner | None,
        typer.Option(help="What finds the grammar. [default: network]", rich_help_panel=_LEARNING),
    ] = None,
    save: Annotated[
        Path | None, _file("Keep what was learned in this file.", callback=options.writable)
    ] = None,
    load: Annotated[Path | None, _file("Speak as the speaker that --save kept.")] = None,
    kind: options.FileKind = None,
    encoding: options.Encoding = None,
    seed: options.Seed = 0,
    json: options.Json = False,
    plot: options.Plot = None,
    backend: options.Backend = options.BackendName.event,
) -> None:
    """Let a Potts network talk, in BLISS or in a language that it learns by listening."""
    from nengo_parsing import potts
    from nengo_parsing.potts.learned.corpus import find_word, gather
    from nengo_parsing.potts.learned.listening import listen_as
    from nengo_parsing.potts.learned.memory import FORMAT
    from nengo_parsing.potts.readout import count_samples

    learns = corpus is not None or grammar is not None
    _check_choice(preset=preset or norms, corpus=corpus, grammar=grammar, load=load)
    given = {"sentences": sentences, "vocabulary": vocabulary, "learner": learner, "save": save}
    for name, value in given.items():
        if value is not None and not learns:
            raise InputError(f"--{name} is for learning; give --corpus or --grammar too")
    inputs = [corpus, grammar, norms, load]
    options.check_plots(plot, inputs, save, out_flag="--save")
    if save is not None:
        check_output(save, FORMAT.kind, inputs)
    if seconds is not None:
        count_samples(seconds)

    speaker: str | potts.LearnedSpeaker = (preset or Preset.fluent).value
    if learns:
        heard = gather(
            corpus, grammar, sentences, vocabulary, seed, Layout(kind, encoding=encoding)
        )
        if cue is not None:
            find_word(cue, heard.words)  # before the long work
        say(f"listening to {len(heard.sentences):,} sentences")
        memory = listen_as((learner or Learner.network).value, heard, backend.value)
        speaker = potts.LearnedSpeaker(memory, seed=seed)
        say(str(speaker.memory))
        if save is not None:
            speaker.save(save)
    elif load is not None:
        speaker = potts.LearnedSpeaker.load(load, seed=seed)

    printer = _Printer()
    try:
        speech = potts.speak(
            speaker,
            cue=cue,
            seconds=seconds,
            seed=seed if isinstance(speaker, str) else 0,
            backend=backend.value,
            norms=norms,
            encoding=encoding,
            on_word=(lambda word: options.print_json(word.to_json())) if json else printer.add,
        )
    finally:
        printer.end_line()
    if speech.silent_since is not None:
        say(f"the network fell silent after {speech.silent_since:g} s")
    if plot is not None:
        save_figure(speech.plot(), plot)


def _check_choice(**sources: object) -> None:
    given = [f"--{name}" for name, value in sources.items() if value is not None]
    if len(given) > 1:
        both = " and ".join(given).replace("--preset", "--preset (or --norms)")
        raise InputError(f"{both} each choose a speaker; give one of them")


class _Printer:
    """Prints words as they come, a sentence to a line."""

    def __init__(self) -> None:
        self._line_is_open = False

    def add(self, word: "Word") -> None:
        show(" " * self._line_is_open + word.word, end="")
        self._line_is_open = True
        if word.word == ".":
            self.end_line()

    def end_line(self) -> None:
        if self._line_is_open:
            print(flush=True)
        self._line_is_open = False
