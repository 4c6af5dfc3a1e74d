"""A simulated reading experiment: each participant reads each sentence."""

import copy
import dataclasses
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from typing import NamedTuple, Self

from nengo_parsing.backends import standalone
from nengo_parsing.errors import InputError, say
from nengo_parsing.inputs.displays import DisplayedWord
from nengo_parsing.inputs.stimuli import Layout
from nengo_parsing.inputs.text import PathLike
from nengo_parsing.options import Options
from nengo_parsing.parser import Parser
from nengo_parsing.parsing import parser_class
from nengo_parsing.reading_times.seats import Seat, settings_of
from nengo_parsing.reading_times.sources import Item, Source, open_source
from nengo_parsing.reading_times.table import Trial
from nengo_parsing.sweeps import Sweep

DEFAULT_MODEL = "reader"
MAX_PARTICIPANTS = 10_000
_MOST_AT_ONCE, _OVERLAP = 32, 2  # sentences


@dataclass(frozen=True)
class Study:
    """Which model reads, and as how many people.

    Attributes
    ----------
    participants
        Their number, or None for the one network that has no noise.
    count_spikes
        Whether each word's spikes are wanted, which may be slower.
    keeps_signals
        Whether each sentence keeps its activity over time.
    """

    model: str
    options: Options
    participants: int | None = None
    count_spikes: bool = True
    keeps_signals: bool = False

    def __post_init__(self) -> None:
        parser_class(self.model, self.options)
        n = self.participants
        if not (n is None or (isinstance(n, Integral) and 1 <= n <= MAX_PARTICIPANTS)):
            raise InputError(f"participants is a number from 1 to {MAX_PARTICIPANTS:,}, not {n!r}")

    @property
    def parser(self) -> type[Parser]:
        """The model's class, which is asked for all that differs between models."""
        return parser_class(self.model, self.options)

    @property
    def is_for_times(self) -> bool:
        """Whether word times are wanted, and not trees, whatever the input is."""
        return self.participants is not None or not self.parser.gives_trees

    @property
    def numbers(self) -> Sequence[int | None]:
        """The participants' numbers, or None for the one network that has no noise."""
        return [None] if self.participants is None else range(1, self.participants + 1)

    def check_trees(self) -> None:
        """Refuse to go on if the model gives no trees."""
        if not self.parser.gives_trees:
            cause = f"the model {self.model} gives no dependency trees"
            raise InputError(f"{cause}; use --format csv or json")

    def build(self, participant: int | None = None) -> Parser:
        """Build a participant's parser, or the one that has no noise."""
        with standalone():
            return self.parser.for_reading(self.options, participant, self.count_spikes)

    def portable(self) -> Self:
        """Return the study with its files' contents in place of their paths."""
        return dataclasses.replace(self, options=self.parser.portable(self.options))

    def open(self, texts: Sequence[str], file: PathLike | None, layout: Layout) -> Source:
        """Check the input, and cut it as the model does."""
        return open_source(texts, file, layout, self.parser.tokenizer(self.options))

    def run(self, source: Source, sweep: Sweep, skip: int = 0) -> Iterator[Trial]:
        """Yield the trials after the first ``skip``: all of participant 1, then of 2, and so on."""
        self._say_limits()
        source.say_lists(self.participants)
        is_many = (self.participants or 1) > 1
        study = self.portable() if is_many or not sweep.is_serial else self
        most = _MOST_AT_ONCE if self.parser.keeps_context else 1
        tasks = (task for n in self.numbers for task in _tasks(n or 1, source.items_of(n), most))
        for trials in sweep.stream(
            partial(_Participants, study), _Participants.read, _after(skip, tasks)
        ):
            yield from trials

    def _say_limits(self) -> None:
        if not self.parser.is_self_paced:
            say(f"{self.model} asks for no word: its times are the stimulus's, not predictions.")
        differ = self.parser.participants_differ or self.options.kill or self.options.jitter
        if not differ and (self.participants or 1) > 1:
            cause = f"{self.model} has nothing random, so its participants are alike"
            say(f"{cause}. Add --jitter or --kill.")


class _Task(NamedTuple):
    """Sentences that follow one another. The first ``n_known`` are only their context."""

    participant: int
    items: list[Item]
    n_known: int


def _tasks(participant: int, items: Iterable[Item], most: int) -> Iterator[_Task]:
    """Cut a long text, so that it can be shared and resumed, with the same result however it is."""
    task = _Task(participant, [], 0)
    for item in items:
        if task.items and not (item.goes_on and len(task.items) - task.n_known < most):
            yield task
            known = task.items[-_OVERLAP:] if item.goes_on and most > 1 else []
            task = _Task(participant, known, len(known))
        task.items.append(item)
    yield task


def _after(n_done: int, tasks: Iterable[_Task]) -> Iterator[_Task]:
    for task in tasks:
        n_new = len(task.items) - task.n_known
        if n_done < n_new:
            yield task._replace(n_known=task.n_known + n_done)
        n_done = max(n_done - n_new, 0)


class _Participants(Seat):
    """Reads with one participant's network at a time."""

    def __init__(self, study: Study) -> None:
        is_kept = study.parser.is_reusable
        settings = settings_of(study.options, study.model, study.count_spikes) if is_kept else None
        self.study = dataclasses.replace(study, options=study.parser.preload(study.options))
        super().__init__(self.study.build, settings)

    def read(self, task: _Task) -> list[Trial]:
        parser = self.parser_of(task.participant if self.study.participants else None)
        trials, goes_on = [], dict[str, bool]()
        for item in task.items:
            for sentence in item.context:
                parser.read_sentence(sentence, **goes_on)
                goes_on = {"goes_on": True}
            if (stimulus := item.stimulus) is None:  # the model's own tokenizer cut it
                read = parser.read_sentence(item.tokens, **goes_on)
                stimulus = [DisplayedWord(word.word, "", item.cells) for word in read.words]
            else:
                read = parser.read_words([word.text for word in stimulus], **goes_on)
            goes_on = {"goes_on": True}
            # A result that can draw itself keeps its network alive, and a copy does not.
            read = copy.copy(read) if self.study.participants else read
            trial = Trial(task.participant, stimulus, read, item.goes_on)
            trials.append(trial if self.study.keeps_signals else trial.without_signals())
        return trials[task.n_known :]
