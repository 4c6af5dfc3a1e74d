"""The reader's activity as MNE's epochs and as Neo's spike trains."""

import importlib
import tempfile
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from nengo_parsing.errors import InputError, unknown
from nengo_parsing.inputs.text import PathLike
from nengo_parsing.output import OutputKind, check_output
from nengo_parsing.output.files import writing
from nengo_parsing.reader.constants import SIGNAL_CYCLE
from nengo_parsing.reading_times import table
from nengo_parsing.reading_times.table import Trial

_BEFORE, _AFTER, _BIN = 100, 700, 4  # cycles: around a word's onset, and in a sample
_VOLT = 1e-6  # so MNE shows a spike a second in each neuron as 1 µV
_PART_BYTES = "100MB"  # MNE holds one part of a file in memory while it writes
_ENDINGS = ("-epo.fif", "_epo.fif")
_FIF = OutputKind.beginning("a file of MNE's", "\0\0\0d\0\0\0\x1f")


def library(name: str) -> Any:
    """Import MNE or Neo."""
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError("signals need the extra signals: pip install '.[signals]'") from None


def check_epochs_path(path: PathLike, inputs: Iterable[PathLike | None]) -> None:
    """Refuse a file of epochs before the work, if it could not be written."""
    if not str(path).endswith(_ENDINGS):
        raise InputError(f"MNE wants the name of a file of epochs to end in -epo.fif, not {path}")
    check_output(path, _FIF, inputs)
    library("mne")


class EpochStore:
    """Cuts each trial's signals into an epoch for each word, and keeps those on disk."""

    def __init__(self, columns: Sequence[str]) -> None:
        self._columns, self._rows, self._channels = columns, list[list[Any]](), list[str]()
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 (it lasts as long as its epochs)

    def add(self, trial: Trial) -> None:
        """Take a trial. A sentence is simulated by itself, so there is silence around it."""
        sentence: Any = trial.sentence
        counts, sizes = sentence.signals
        self._channels = list(counts)
        rates = np.array([counts[name] / sizes[name] for name in counts]) * _VOLT / SIGNAL_CYCLE
        rates = np.pad(rates, ((0, 0), (_BEFORE, _AFTER + max(sentence.onsets))))
        for onset in sentence.onsets:
            epoch = rates[:, onset : onset + _BEFORE + _AFTER].reshape(len(rates), -1, _BIN)
            self._file.write(epoch.mean(2).tobytes())
        self._rows += trial.rows()

    def through(self, trials: Iterable[Trial]) -> Iterator[Trial]:
        """Yield trials as they come, and `add` each."""
        for trial in trials:
            self.add(trial)
            yield trial

    def epochs(self) -> Any:
        """Return `mne.Epochs` whose data stay on disk, with the word table as their metadata."""
        mne, shape = library("mne"), (len(self._rows), len(self._channels), -1)
        self._file.flush()
        data = np.memmap(self._file, float, "r+").reshape(shape)
        info = mne.create_info(self._channels, 1 / (_BIN * SIGNAL_CYCLE), "eeg")
        words = table.typed_frame(self._columns, table.COLUMNS, self._rows)
        options = {"tmin": -_BEFORE * SIGNAL_CYCLE, "metadata": words, "verbose": False}
        return mne.EpochsArray(data, info, **options)

    def save(self, path: PathLike) -> None:
        """Write the epochs. MNE goes on in further files after 100 MB, and reads them as one."""
        with writing(path):
            self.epochs().save(path, _PART_BYTES, overwrite=True, verbose=False)


def spike_trains(sentences: Iterable[Any], parts: Collection[str]) -> Any:
    """Return a `neo.Block` with a segment for each sentence, and each active neuron's train."""
    neo = library("neo")
    block = neo.Block("reader")
    for sentence in sentences:
        activity, segment = sentence.activity(), neo.Segment(sentence.text)
        span = {"units": "s", "t_stop": activity.n_cycles * SIGNAL_CYCLE}
        for part in [parts] if isinstance(parts, str) else parts:
            if part not in activity.sizes:
                raise InputError(unknown("part", part, activity.sizes))
            cycles, neurons = activity.of(part)
            order = np.argsort(neurons, kind="stable")
            fired, starts = np.unique(neurons[order], return_index=True)
            trains = zip(fired.tolist(), np.split(cycles[order], starts[1:]), strict=False)
            segment.spiketrains.extend(
                [
                    neo.SpikeTrain(own * SIGNAL_CYCLE, part=part, neuron=n, **span)
                    for n, own in trains
                ]
            )
        onsets, forms = np.multiply(activity.onsets[:-1], SIGNAL_CYCLE), sentence.source.forms
        segment.events.append(neo.Event(onsets, np.array(forms), "s", name="tokens"))
        block.segments.append(segment)
    return block
