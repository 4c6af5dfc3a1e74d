"""A simulated comprehension test: each participant is asked each question."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from nengo_parsing.errors import InputError, unknown
from nengo_parsing.questions.items import Question, Quiz, is_correct
from nengo_parsing.reading_times.seats import Seat, settings_of
from nengo_parsing.reading_times.study import Study
from nengo_parsing.sweeps import Sweep

MEMORIES = ("stp", "vsa", "phase")


class Answer(NamedTuple):
    """The network's response to one question.

    Attributes
    ----------
    response : str or None
        ``Yes``, ``No``, the word that heads the answer, or None if nothing was retrieved.
    latency : float or None
        The simulated milliseconds from the question's end to the response.
    correct : bool or None
        Whether it is the table's ``answer``, if there is one.
    ok : bool
        Whether the network got to the end of the question.
    """

    participant: int
    response: str | None
    latency: float | None
    correct: bool | None
    ok: bool

    def __str__(self) -> str:
        return self.response or ""


@dataclass(frozen=True)
class Examination:
    """A study of the reader, with one of its memories."""

    study: Study
    memory: str

    def __post_init__(self) -> None:
        if self.memory not in MEMORIES:
            raise InputError(unknown("memory", str(self.memory), MEMORIES))

    def run(self, quiz: Quiz, sweep: Sweep, skip: int = 0) -> Iterator[tuple[Question, Answer]]:
        """Yield the trials after the first ``skip``: all of participant 1, then of 2, and so on."""
        from nengo_parsing.reader.asking import check_passage

        for question in itertools.chain(*quiz.lists):
            check_passage(sum(len(sentence.forms) for sentence in question.passage))

        def trials() -> Iterator[tuple[int, Question]]:
            every = ((n, question) for n, own in enumerate(quiz.lists, 1) for question in own)
            return itertools.islice(every, skip, None)

        shown = ((number, question._replace(cells=(), answer="")) for number, question in trials())
        build = partial(_Participants, replace(self, study=self.study.portable()))
        responses = sweep.stream(build, _Participants.ask, shown)
        for (number, question), (word, latency, ok) in zip(trials(), responses, strict=True):
            correct = is_correct(word, question.answer) if question.text else None
            yield question, Answer(number, word, latency, correct, ok)


class _Participants(Seat):
    """Asks one participant's network at a time."""

    def __init__(self, examination: Examination) -> None:
        from nengo_parsing.reader import Reader

        study, memory = examination.study, examination.memory
        self._is_noisy, options = study.participants is not None, Reader.preload(study.options)
        build = partial(Reader.for_reading, options, count_spikes=False, memory=memory)
        super().__init__(build, settings_of(study.options, memory))

    def ask(self, trial: tuple[int, Question]) -> tuple[str | None, float | None, bool]:
        number, question = trial
        if not question.text.strip():
            return None, None, True
        reader = self.parser_of(number if self._is_noisy else None)
        found = reader.ask(question.passage, question.text)
        return found.response, found.latency, found.ok
