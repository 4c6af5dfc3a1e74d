"""``nengo-parsing parse``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from nengo_parsing.cli import flag_groups, options
from nengo_parsing.inputs.stimuli import Layout
from nengo_parsing.options import Options
from nengo_parsing.output import OutputKind, RunOutput, save_figure, say
from nengo_parsing.parsing import DEFAULT_MODEL, parse_all, parser_class
from nengo_parsing.results import ParseResult
from nengo_parsing.sweeps import Sweep

# The sentence, and under it rows such as "  verb:       saw".
_TEXT = OutputKind.beginning("the output of parse", r"(.*\n){1,20}?  (?=.{12}\S)[a-z ]+: +\S")
_JSON = OutputKind.json_lines("the JSON of parse", "sentence", "model", "ok")


def register(app: typer.Typer) -> None:
    groups = {"input_options": flag_groups.INPUT, "model_options": flag_groups.MODEL}
    app.command()(flag_groups.with_flags(parse, **groups))


def parse(
    sentences: Annotated[list[str] | None, typer.Argument(metavar="[SENTENCE]...")] = None,
    *,
    file: options.SentenceFile = None,
    as_text: options.AsText = False,
    input_options: dict[str, Any],
    model: options.Model = DEFAULT_MODEL,
    model_options: dict[str, Any],
    json: options.Json = False,
    out: options.Out = None,
    plot: options.Plot = None,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
) -> None:
    """Parse sentences in neurons."""
    layout = Layout(**input_options)
    chosen = Options(**model_options, encoding=layout.encoding)
    options.check_typed(sentences, as_text)
    sentences = options.gather_sentences(sentences, file, layout)
    inputs = [file, *chosen.files().values()]
    options.check_plots(plot, inputs, out, len(sentences))
    if out is not None:
        chosen = parser_class(model, chosen).portable(chosen)
    job = ["parse", sentences, model, chosen, json]
    output = RunOutput(out, _JSON if json else _TEXT, inputs, job)
    with output, Sweep(jobs, scheduler) as sweep:
        all_parsed, done = all(output.earlier_notes()), output.finished
        results = parse_all(sentences[done:], model, chosen, sweep, plot is not None)
        for number, result in enumerate(output.track(results, "parsing", len(sentences)), done + 1):
            output.write(options.json_line(result.to_json()) if json else f"{result}\n", result.ok)
            if plot is not None:
                _plot(result, options.numbered(plot, number, len(sentences)))
            all_parsed &= result.ok
    raise typer.Exit(0 if all_parsed else 1)


def _plot(result: ParseResult, path: Path) -> None:
    if result.draw is None:
        say(f"{path} was not drawn: the network did not run on this sentence")
    else:
        save_figure(result.plot(), path)
