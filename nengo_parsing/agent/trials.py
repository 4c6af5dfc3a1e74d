"""Twelve commands, each with a test by the room's geometry alone. The agent never sees these."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from nengo_parsing.agent.agent import Agent
from nengo_parsing.agent.room import PYRAMID, SHAPES, STALACTITE, Pose, Room, Thing, random_start

# In degrees:
QUARTER_TURN, TURN_TOLERANCE, FACING_TOLERANCE = 90.0, 20.0, 10.0
_OFF_CENTRE, _IN_SIGHT, _OUT_OF_SIGHT = 15.0, 40.0, 60.0
# In metres:
STEP, STEP_TOLERANCE, STILL, BESIDE = 1.0, 0.25, 0.1, 1.0
_TURNED_STEP_TOLERANCE = 0.45  # the two tolerances, at right angles

# Takes the room with the start, and the pose at the end.
Criterion = Callable[[Room, Pose], bool]


def _thing(room: Room, shape: str) -> Thing:
    return next(thing for thing in room.things if thing.shape == shape)


def strode(turn: float, advance: float, room: Room, end: Pose) -> bool:
    """Say whether it turned by ``turn`` degrees, and then advanced by ``advance`` metres."""
    ideal = room.start.moved(turn, advance)
    angle = TURN_TOLERANCE if turn else FACING_TOLERANCE
    distance = (_TURNED_STEP_TOLERANCE if turn else STEP_TOLERANCE) if advance else STILL
    return abs(end.heading - ideal.heading) <= angle and end.distance(ideal) <= distance


def stayed(room: Room, end: Pose) -> bool:
    """Say whether it neither turned nor moved."""
    return strode(0, 0, room, end)


def faces(shape: str, room: Room, end: Pose) -> bool:
    """Say whether it has turned on the spot to the thing of this shape."""
    is_facing = abs(end.bearing(_thing(room, shape))) <= FACING_TOLERANCE
    return is_facing and end.distance(room.start) <= STILL


def beside(shape: str, room: Room, end: Pose) -> bool:
    """Say whether it has come to the thing of this shape."""
    return end.distance(_thing(room, shape)) <= BESIDE


def _beside_and_facing(room: Room, end: Pose) -> bool:
    is_facing = abs(end.bearing(_thing(room, STALACTITE))) <= FACING_TOLERANCE
    return is_facing and beside(PYRAMID, room, end)


# Each command with its kind. For "it", the criterion is first given the shape that is in sight.
COMMANDS: dict[str, tuple[str, Callable[..., bool]]] = {
    "Turn left.": ("stride", partial(strode, QUARTER_TURN, 0)),
    "Turn right.": ("stride", partial(strode, -QUARTER_TURN, 0)),
    "Move forward.": ("stride", partial(strode, 0, STEP)),
    "Move backward.": ("stride", partial(strode, 0, -STEP)),
    "Turn right and then move forward.": ("stride", partial(strode, -QUARTER_TURN, STEP)),
    "Turn toward it.": ("it", faces),
    "Move toward it.": ("it", beside),
    "Turn toward the pyramid.": ("name", partial(faces, PYRAMID)),
    "Turn toward the stalactite.": ("name", partial(faces, STALACTITE)),
    "Go to the pyramid.": ("name", partial(beside, PYRAMID)),
    "Go to the stalactite.": ("name", partial(beside, STALACTITE)),
    "Go to the pyramid, then turn toward the stalactite.": ("name", _beside_and_facing),
}


def restarted(room: Room, rng: np.random.Generator, in_sight: str | None = None) -> Room:
    """Draw a start that faces no thing, so that doing nothing fails.

    With ``in_sight``, only the thing of that shape is in view.
    """
    while True:
        start = random_start(room.things, rng)
        off = {thing.shape: abs(start.bearing(thing)) for thing in room.things}
        is_shown = in_sight is None or all(
            angle <= _IN_SIGHT if shape == in_sight else angle >= _OUT_OF_SIGHT
            for shape, angle in off.items()
        )
        if is_shown and min(off.values(), default=math.inf) >= _OFF_CENTRE:
            return Room(room.things, start)


class Trial(NamedTuple):
    """Whether a command was carried out, and whether its first clause was parsed."""

    is_right: bool
    is_parsed: bool


def try_command(agent: Agent, command: str, room: Room, rng: np.random.Generator) -> Trial:
    """Give one of ``COMMANDS`` from a random start in ``room``."""
    kind, criterion = COMMANDS[command]
    shown = str(rng.choice(SHAPES)) if kind == "it" else None
    agent.enter(restarted(room, rng, shown))
    episode = agent.do(command)
    is_right = criterion(*filter(None, [shown]), agent.room, episode.pose)
    return Trial(is_right, any(event.kind == "parsed" for event in episode.events))


class Lesson(NamedTuple):
    """Whether a label moved the agent before it was taught, and led to the shown thing after."""

    moved_before: bool
    is_learned: bool


def try_label(agent: Agent, label: str, shown: str, room: Room, rng: np.random.Generator) -> Lesson:
    """Use ``label``, teach it with the shape ``shown`` in sight, and use it from another start."""
    command = f"Go to the {label}."
    agent.enter(restarted(room, rng))
    moved_before = not stayed(agent.room, agent.do(command).pose)
    agent.enter(restarted(room, rng, shown))
    agent.do(f"That is a {label}.")
    agent.enter(restarted(room, rng))
    return Lesson(moved_before, beside(shown, agent.room, agent.do(command).pose))
