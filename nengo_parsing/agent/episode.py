"""The read-out: what the network's assemblies did. Nothing here reaches the network."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from nengo_parsing.agent.drawing import draw_room
from nengo_parsing.agent.room import Pose, Room
from nengo_parsing.assemblies import Unit
from nengo_parsing.assemblies.network import StatefulProcess
from nengo_parsing.output import literal, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PARSED, GOAL, TARGET, NAMED = "parsed", "goal", "target", "named"
DONE, FAILED, REFUSED = "done", "failed", "refused"
_GAP = 0.055  # seconds of silence after which an assembly's firing is a new event


class Event(NamedTuple):
    """An assembly ignited at ``time`` seconds.

    The ``kind`` is ``parsed``, ``goal``, ``target``, ``named``, ``done``, ``failed`` or
    ``refused``. The ``detail`` is a goal's act, or the shape that is the target or was named.
    """

    time: float
    kind: str
    detail: str = ""

    def __str__(self) -> str:
        return f"{self.time:5.2f} s  {self.kind} {self.detail}".rstrip()


class Observer(StatefulProcess):
    """A Node's function that lists the ``events`` of some assemblies, each by kind and detail."""

    def __init__(self, watched: Mapping[tuple[str, str], Unit]) -> None:
        super().__init__(size_in=len(watched), size_out=0)
        self._names = list(watched)
        self.events: list[Event] = []

    def make_step(
        self, shape_in: tuple, shape_out: tuple, dt: float, rng: Any, state: Any
    ) -> Callable[[float, np.ndarray], None]:
        self.events, last = [], [-np.inf] * len(self._names)

        def step_observer(t: float, fired: np.ndarray) -> None:
            for channel in fired.nonzero()[0].tolist():
                if t - last[channel] > _GAP:
                    self.events.append(Event(round(float(t), 3), *self._names[channel]))
                last[channel] = float(t)

        return step_observer


def trouble(events: Sequence[Event]) -> str | None:
    """Put into words the first goal that was given up or clause that was refused."""
    target, is_parsed = "", False
    for _, kind, detail in events:
        if kind == FAILED:
            return f"it found no way to a {target}" if target else "nothing was in sight for 'it'"
        if kind == REFUSED:
            return "the sentence set no goal and gave no label" if is_parsed else "it has no parse"
        if kind in (TARGET, DONE):
            target = detail
        if kind in (PARSED, GOAL, NAMED):
            is_parsed = kind == PARSED
    return None if any(kind in (DONE, NAMED) for _, kind, _ in events) else "nothing happened"


@dataclass(frozen=True)
class Episode:
    """What happened after a command.

    Attributes
    ----------
    command, room
        What was said, and where.
    events
        What the network did, with times from the start of the command.
    path
        The agent's poses, from before the command to after it.
    duration
        The simulated seconds until the network was at rest.
    error
        Why the command was not carried out, as far as the network tells; or None.
    """

    command: str
    room: Room
    events: tuple[Event, ...]
    path: tuple[Pose, ...]
    duration: float
    error: str | None

    @property
    def ok(self) -> bool:
        """Whether the network takes the command as done. Only ``pose`` tells if it is right."""
        return self.error is None

    @property
    def pose(self) -> Pose:
        """Where the agent ended."""
        return self.path[-1]

    def __str__(self) -> str:
        x, y, heading = self.pose
        lines = [*map(str, self.events), f"at ({x:.1f}, {y:.1f}) m, heading {heading % 360:.0f}°"]
        return "\n  ".join([self.command, *lines, *([f"error: {self.error}"] * (not self.ok))])

    def __repr__(self) -> str:
        return f"<Episode {self.command!r}: {self.error or 'done'}>"

    def plot(self) -> "Figure":
        """Draw the room from above, with the agent's path."""
        figure = new_figure(5, 5.3)
        axes = figure.subplots()
        draw_room(axes, self.room, self.path)
        axes.set(title=literal(self.command), xlabel="x (m)", ylabel="y (m)")
        figure.legend(loc="outside lower center", ncols=4, frameon=False)
        return figure
