"""A simulated reading experiment: each participant reads each sentence."""

import copy
import dataclasses
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from typing import Any, Self

from nengo_parsing.backends import standalone
from nengo_parsing.errors import InputError, say
from nengo_parsing.inputs.displays import DisplayedWord
from nengo_parsing.inputs.stimuli import Layout
from nengo_parsing.inputs.text import PathLike
from nengo_parsing.options import Options
from nengo_parsing.parser import Parser
from nengo_parsing.parsing import parser_class
from nengo_parsing.reading_times.sources import Item, Source, open_source
from nengo_parsing.reading_times.table import Trial
from nengo_parsing.sweeps import Sweep

DEFAULT_MODEL = "reader"
MAX_PARTICIPANTS = 10_000


@dataclass(frozen=True)
class Study:
    """Which model reads, and as how many people.

    Attributes
    ----------
    participants
        Their number, or None for the one network that has no noise.
    count_spikes
        Whether each word's spikes are wanted, which may be slower.
    """

    model: str
    options: Options
    participants: int | None = None
    count_spikes: bool = True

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
        is_many = (self.participants or 1) > 1
        study = self.portable() if is_many or not sweep.is_serial else self
        numbers = range(1, (self.participants or 1) + 1)
        tasks = ((number, item) for number in numbers for item in source.items())
        build = partial(_Participants, study)
        yield from sweep.stream(build, _Participants.read, itertools.islice(tasks, skip, None))

    def _say_limits(self) -> None:
        if not self.parser.is_self_paced:
            say(f"{self.model} asks for no word: its times are the stimulus's, not predictions.")
        differ = self.parser.participants_differ or self.options.kill or self.options.jitter
        if not differ and (self.participants or 1) > 1:
            cause = f"{self.model} has nothing random, so its participants are alike"
            say(f"{cause}. Add --jitter or --kill.")


class _Participants:
    """Holds one participant's network at a time."""

    def __init__(self, study: Study) -> None:
        self.study = dataclasses.replace(study, options=study.parser.preload(study.options))
        self._number = 0
        self._parser: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._parser is not None:
            self._parser.close()
        self._number, self._parser = 0, None

    def read(self, task: tuple[int, Item]) -> Trial:
        number, item = task
        participant = number if self.study.participants else None
        if number != self._number:
            self.__exit__()
            self._number, self._parser = number, self.study.build(participant)
        if (stimulus := item.stimulus) is None:  # the model's own tokenizer cut it
            sentence = self._parser.read_sentence(item.tokens)
            stimulus = [DisplayedWord(word.word, "", item.cells) for word in sentence.words]
        else:
            sentence = self._parser.read_words([word.text for word in stimulus])
        # A result that can draw itself keeps its network alive. A copy, like a pickle, does not.
        return Trial(number, stimulus, copy.copy(sentence) if participant else sentence)
