"""What the reader asks of a memory."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import nengo

from nengo_parsing.reader.circuit import Cells, Circuit
from nengo_parsing.reader.events.answering import Answering
from nengo_parsing.reader.events.registers import Frame

SUBNET = "binding"


class Ports(NamedTuple):
    """The neurons that reach a memory. ``shown`` and ``storing`` are those of `Frames`."""

    begin: Cells
    shown: Frame
    storing: Cells
    answering: Answering


class Memory(ABC):
    """Binds the words of each frame that it is shown, and recalls a frame from a cue.

    Its fLIF neurons join the reader's circuit when it is made. ``retention`` is the number of
    cycles after which a binding that fades is lost, and ``noisy`` is as for `ReaderNetwork`.

    Attributes
    ----------
    shown_for, waits_for : int
        The cycles for which it must see a frame, and until it can take the next.
    network : nengo.Network or None
        Its neurons of other kinds, once it is connected.
    """

    shown_for: ClassVar[int]
    waits_for: ClassVar[int]
    network: nengo.Network | None = None

    @abstractmethod
    def __init__(self, circuit: Circuit, ports: Ports, retention: float, noisy: bool) -> None: ...

    @abstractmethod
    def connect(self, circuit: Circuit) -> None:
        """Add the rest of it to the open network, in which the circuit has been built."""
