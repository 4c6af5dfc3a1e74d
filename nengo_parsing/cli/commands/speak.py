"""``nengo-parsing speak``."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nengo_parsing.cli import options
from nengo_parsing.output import save_figure, say

if TYPE_CHECKING:
    from nengo_parsing.potts import Word


class Preset(StrEnum):
    fluent = "fluent"
    thesis = "thesis"
    random = "random"


def register(app: typer.Typer) -> None:
    app.command()(speak)


def speak(
    cue: Annotated[
        str | None,
        typer.Option(metavar="WORD", help="The first word. [default: the (fluent), else church]"),
    ] = None,
    seconds: Annotated[
        float | None,
        typer.Option(metavar="S", help="Simulated time. [default: 20 (fluent), else 4.5]"),
    ] = None,
    preset: Annotated[
        Preset,
        typer.Option(help="Whole sentences, the thesis's Fig. 4-13, or its random patterns."),
    ] = Preset.fluent,
    norms: Annotated[
        Path | None,
        typer.Option(metavar="F", help="Feature norms for the nouns, in McRae's format (fluent)."),
    ] = None,
    seed: options.Seed = 0,
    json: options.Json = False,
    plot: options.Plot = None,
    backend: options.Backend = options.BackendName.event,
) -> None:
    """Let a Potts network talk, by latching from word to word."""
    from nengo_parsing import potts

    printer = _Printer()
    try:
        speech = potts.speak(
            preset.value,
            cue=cue,
            seconds=seconds,
            seed=seed,
            backend=backend.value,
            norms=norms,
            on_word=(lambda word: options.print_json(word.to_json())) if json else printer.add,
        )
    finally:
        printer.end_line()
    if speech.silent_since is not None:
        say(f"the network fell silent after {speech.silent_since:g} s")
    if plot is not None:
        save_figure(speech.plot(), plot)


class _Printer:
    """Prints words as they come, a sentence to a line."""

    def __init__(self) -> None:
        self._line_is_open = False

    def add(self, word: "Word") -> None:
        print(" " * self._line_is_open + word.word, end="", flush=True)
        self._line_is_open = True
        if word.word == ".":
            self.end_line()

    def end_line(self) -> None:
        if self._line_is_open:
            print(flush=True)
        self._line_is_open = False
