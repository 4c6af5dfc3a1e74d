"""A square room with pyramids on its floor and stalactites on its ceiling."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nengo_parsing.errors import InputError, unknown

PYRAMID, STALACTITE = SHAPES = ("pyramid", "stalactite")
# In metres:
SIDE = 5.0
RADIUS = 0.5  # of a thing's base. It is as tall, and its tip is at the height of the eye
WALL_GAP = 0.25  # the nearest that the agent comes to a wall
# A random room leaves space for a step in any direction, and for a walk between the things.
_THING_MARGIN, _START_MARGIN, _THINGS_APART, _START_APART = 0.75, 1.25, 2.0, 1.6


class Thing(NamedTuple):
    """A ``pyramid`` or a ``stalactite``, whose centre is at ``x`` and ``y`` metres."""

    shape: str
    x: float
    y: float


class Pose(NamedTuple):
    """Where the agent is in metres, and its ``heading`` in degrees anticlockwise from east."""

    x: float
    y: float
    heading: float

    def distance(self, other: "Thing | Pose") -> float:
        """Return the metres to the centre of ``other``."""
        return math.hypot(other.x - self.x, other.y - self.y)

    def bearing(self, thing: Thing) -> float:
        """Return the degrees by which ``thing`` lies to the left, from -180 to 180."""
        direction = math.degrees(math.atan2(thing.y - self.y, thing.x - self.x))
        return math.remainder(direction - self.heading, 360)

    def moved(self, turn: float, advance: float) -> "Pose":
        """Return the pose after a ``turn`` to the left in degrees, and an ``advance`` in metres."""
        heading = self.heading + turn
        angle = math.radians(heading)
        return Pose(self.x + advance * math.cos(angle), self.y + advance * math.sin(angle), heading)


@dataclass(frozen=True)
class Room:
    """A room of 5 by 5 metres, with its ``things`` and the pose at which the agent will ``start``.

    Examples
    --------
    >>> from nengo_parsing.agent import Pose, Room, Thing
    >>> room = Room([Thing("pyramid", 4, 4)], Pose(1, 1, heading=0))
    >>> room.start.bearing(room.things[0])
    45.0
    """

    things: Sequence[Thing] = (Thing(PYRAMID, 4.0, 3.5), Thing(STALACTITE, 1.0, 4.0))
    start: Pose = Pose(2.0, 1.5, 15.0)  # noqa: RUF009 (a tuple cannot change)

    def __post_init__(self) -> None:
        object.__setattr__(self, "things", tuple(Thing(*thing) for thing in self.things))
        object.__setattr__(self, "start", Pose(*self.start))
        for thing in self.things:
            if thing.shape not in SHAPES:
                raise InputError(unknown("shape", str(thing.shape), SHAPES))
            _check_inside(thing, RADIUS)
        _check_inside(self.start, WALL_GAP)
        if not math.isfinite(self.start.heading):
            raise InputError(f"the heading is a number of degrees, not {self.start.heading}")
        for thing in self.things:
            if self.start.distance(thing) < RADIUS - 1e-9:
                raise InputError(f"the agent would start inside {thing}")

    def allowed(self, pose: Pose) -> Pose:
        """Return the nearest place to ``pose`` that is free, so that the agent slides along."""
        x, y, heading = pose
        for thing in self.things:
            if 0 < (distance := math.hypot(x - thing.x, y - thing.y)) < RADIUS:
                x = thing.x + (x - thing.x) * RADIUS / distance
                y = thing.y + (y - thing.y) * RADIUS / distance
        far = SIDE - WALL_GAP
        return Pose(min(max(x, WALL_GAP), far), min(max(y, WALL_GAP), far), heading)


def _check_inside(place: Thing | Pose, margin: float) -> None:
    if not (margin <= place.x <= SIDE - margin and margin <= place.y <= SIDE - margin):
        raise InputError(f"x and y are from {margin:g} to {SIDE - margin:g} m, unlike in {place}")


def random_room(seed: int | np.random.Generator = 0) -> Room:
    """Draw a room with one pyramid, one stalactite and a start, from ``seed``."""
    rng = np.random.default_rng(seed)
    while True:
        places = rng.uniform(_THING_MARGIN, SIDE - _THING_MARGIN, (2, 2)).tolist()
        if math.dist(*places) >= _THINGS_APART:
            things = [Thing(shape, *place) for shape, place in zip(SHAPES, places, strict=True)]
            return Room(things, random_start(things, rng))


def random_start(things: Sequence[Thing], rng: np.random.Generator) -> Pose:
    """Draw a pose from which a step in any direction is free."""
    while True:
        x, y = rng.uniform(_START_MARGIN, SIDE - _START_MARGIN, 2).tolist()
        pose = Pose(x, y, rng.uniform(-180, 180))
        if all(pose.distance(thing) >= _START_APART for thing in things):
            return pose
