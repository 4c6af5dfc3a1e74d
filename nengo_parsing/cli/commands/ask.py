"""``nengo-parsing ask``."""

from enum import StrEnum
from typing import Annotated, Any

import typer

from nengo_parsing.cli import flag_groups, options
from nengo_parsing.errors import InputError
from nengo_parsing.inputs.stimuli import Layout
from nengo_parsing.options import Options
from nengo_parsing.output import OutputKind, RunOutput, say
from nengo_parsing.questions.answers import COLUMNS
from nengo_parsing.questions.examination import MEMORIES, Examination
from nengo_parsing.questions.items import quiz_of
from nengo_parsing.reading_times import table
from nengo_parsing.reading_times.study import Study
from nengo_parsing.sweeps import Sweep


class Format(StrEnum):
    text = "text"
    csv = "csv"
    json = "json"


_OUTPUTS = {
    Format.csv: OutputKind.beginning(
        "the table of ask", rf"(.*\n){{,20}}?.*{table.header_end(COLUMNS)}\n"
    ),
    Format.json: OutputKind.json_lines("the JSON of ask", "response", "latency"),
}


def register(app: typer.Typer) -> None:
    groups = {"input_options": flag_groups.INPUT, "model_options": flag_groups.READER}
    app.command()(flag_groups.with_flags(ask, **groups))


def ask(
    texts: Annotated[list[str] | None, typer.Argument(metavar="[TEXT] [QUESTION]...")] = None,
    *,
    file: Annotated[
        str | None,
        typer.Option(metavar="F", help="A table with questions, or a text; - is standard input."),
    ] = None,
    memory: Annotated[
        str, typer.Option(metavar="|".join(MEMORIES), help="The theory of binding.")
    ] = MEMORIES[0],
    as_text: options.AsText = False,
    input_options: dict[str, Any],
    format: Annotated[
        Format | None,
        typer.Option(help="text has only the responses. [default: csv for a table, or text]"),
    ] = None,
    out: options.Out = None,
    participants: options.Participants = None,
    model_options: dict[str, Any],
    json: options.Json = False,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
) -> None:
    """Let the network read a text, and then answer a question about it from its memory."""
    layout, typed = Layout(**input_options), list(texts or [])
    study = Study("reader", Options(**model_options, encoding=layout.encoding), participants)
    examination = Examination(study.portable(), memory)
    options.check_typed(typed, as_text)
    source = study.open([] if file else typed[:1], file, layout)
    quiz = quiz_of(study, source, typed if file else typed[1:])
    is_plain = source.kind != "stimuli" and participants is None and out is None
    endings = {".json": "json", ".jsonl": "json"}
    kind = Format(options.chosen_format(format, json, out, endings, "text" if is_plain else "csv"))
    if out is not None and kind == Format.text:
        raise InputError("--out takes the format csv or json")
    names, delimiter = table.header(quiz.columns, COLUMNS), options.delimiter_for(out)
    header = table.to_csv([names], delimiter) * (kind == Format.csv)
    job = ["ask", source.digest, typed, input_options, examination, kind]
    inputs, total = [file, *study.options.files().values()], quiz.size
    written = _OUTPUTS.get(kind, _OUTPUTS[Format.csv])
    output = RunOutput(out, written, inputs, job, header, is_data=kind != Format.text)
    with output, Sweep(jobs, scheduler) as sweep:
        n_stalled = sum(not ok for ok in output.earlier_notes())
        trials = examination.run(quiz, sweep, skip=output.finished)
        for question, answer in output.track(trials, "asking", total):
            row = [*question.cells, *answer]
            if kind == Format.json:
                output.write(options.json_line(dict(zip(names, row, strict=True))), answer.ok)
            elif kind == Format.csv:
                output.write(table.to_csv([row], delimiter), answer.ok)
            else:
                output.write(f"{answer}\n", answer.ok)
                if answer.ok and answer.response is None:
                    say(f"Nothing was retrieved for {question.text!r}.")
            n_stalled += not answer.ok
    if n_stalled:
        say(f"The network stalled in {n_stalled:,} of {total:,} trials; they have no response.")
    raise typer.Exit(1 if n_stalled else 0)
