"""`ask`, and the `Answers` that it returns for a table."""

import os
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from nengo_parsing.errors import InputError
from nengo_parsing.inputs.stimuli import Layout
from nengo_parsing.inputs.text import PathLike
from nengo_parsing.options import Options
from nengo_parsing.output import track
from nengo_parsing.questions.examination import Answer, Examination
from nengo_parsing.questions.items import Question, quiz_of
from nengo_parsing.reading_times import table
from nengo_parsing.reading_times.reading import open_input
from nengo_parsing.reading_times.study import Study
from nengo_parsing.sweeps import Sweep

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = {
    "participant": "int64",
    "response": "str",
    "latency": "float64",
    "correct": "boolean",
    "ok": "bool",
}


def ask(
    text: "str | os.PathLike[str] | pd.DataFrame | None" = None,
    question: str | Iterable[str] | None = None,
    *,
    file: PathLike | None = None,
    memory: str = "stp",
    as_text: bool = False,
    kind: str | None = None,
    lines: bool = False,
    column: str | None = None,
    marks: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    participants: int | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    **options: Any,
) -> Any:
    """Let the reader read a passage and then a question, and return its response.

    One text with one question gives an `Answer`. All else gives `Answers`.

    Parameters
    ----------
    text : str, pathlib.Path or pandas.DataFrame
        A passage, a file, or a table with ``sentence`` and ``question``. It may also have
        ``context`` and ``answer``.
    question : str or list of str
        In English. It asks *who* or *what*, or for yes or no. A table may have its own instead.
    memory : str
        The theory of binding: ``stp``, ``vsa`` or ``phase``.
    file, as_text, kind, lines, column, marks, sheet, encoding, participants, jobs, scheduler
        As for `read`.
    **options
        ``weights``, ``seed``, ``lesion``, ``kill``, ``jitter`` and ``backend``.

    Examples
    --------
    >>> nengo_parsing.ask("Omar sent Nadia a letter.", "Who sent something?").response
    'Omar'
    """
    study = Study("reader", Options(**options, encoding=encoding), participants)
    examination = Examination(study, memory)
    typed = [] if question is None else [question] if isinstance(question, str) else list(question)
    if not all(isinstance(one, str) and one.strip() for one in typed):
        raise InputError("a question is a string, and not an empty one")
    layout = Layout(kind, lines, column, marks, sheet, encoding)
    source = open_input(study, text, file, as_text, layout)
    quiz = quiz_of(study, source, typed)
    total = quiz.size
    with Sweep(jobs, scheduler) as sweep:
        trials = examination.run(quiz, sweep)
        answers = Answers(
            quiz.columns, list(track(trials, "asking", total) if total > 1 else trials)
        )
    is_single = isinstance(text, str) and isinstance(question, str) and participants is None
    return answers[0] if is_single and total == 1 else answers


class Answers(Sequence[Answer]):
    """What `ask` found: an `Answer` for each question, for one participant after another."""

    def __init__(self, columns: list[str], trials: list[tuple[Question, Answer]]) -> None:
        self._columns, self._trials = columns, trials

    def __len__(self) -> int:
        return len(self._trials)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [answer for _, answer in self._trials[index]]
        return self._trials[index][1]

    def to_frame(self) -> "pd.DataFrame":
        """Return a row for each question and participant, after the input's own columns."""
        return table.typed_frame(self._columns, COLUMNS, self._rows())

    def to_csv(self) -> str:
        """Return the table as ``ask --format csv`` writes it."""
        return table.to_csv([table.header(self._columns, COLUMNS), *self._rows()])

    def __repr__(self) -> str:
        return f"<{len(self):,} answers>"

    def __str__(self) -> str:
        return self.to_csv()

    def _repr_html_(self) -> str:
        return table.to_html(self.to_frame())

    def _rows(self) -> list[list[Any]]:
        return [[*question.cells, *answer] for question, answer in self._trials]
