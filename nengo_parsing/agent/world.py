"""What the room casts on the retina, and how the motor neurons move the agent."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from custom_neurons.flif import CYCLE
from nengo_parsing.agent.room import PYRAMID, RADIUS, Pose, Room, Thing
from nengo_parsing.assemblies.network import StatefulProcess

ROWS, COLUMNS = 36, 51  # from the top, and from the left
PIXEL = 2.0  # degrees
MOTORS = ("left", "right", "forward", "backward")
# When all of a motor's neurons fire in every cycle:
TURN_SPEED = 120.0  # degrees a second
WALK_SPEED = 4 / 3  # metres a second

_ELEVATION = PIXEL * ((ROWS - 1) / 2 - np.arange(ROWS))[:, None]
_AZIMUTH = PIXEL * ((COLUMNS - 1) / 2 - np.arange(COLUMNS))


def retinal_image(things: Iterable[Thing], pose: Pose) -> np.ndarray:
    """Return which pixels are covered by a thing: a triangle that points up, or one that hangs."""
    image = np.zeros((ROWS, COLUMNS), dtype=bool)
    for thing in things:
        height = math.degrees(math.atan2(RADIUS, pose.distance(thing)))
        from_tip = -_ELEVATION if thing.shape == PYRAMID else _ELEVATION
        half_width = np.where(from_tip <= height, from_tip, -1.0)
        image |= np.abs(_AZIMUTH - pose.bearing(thing)) <= half_width
    return image


class World(StatefulProcess):
    """A Node's output: takes the mean rate of each motor's neurons, and gives the retinal image.

    Attributes
    ----------
    room, pose, image
        Where the agent is, and what it sees.
    path
        Its poses since it entered the room, one for each step in which it moved.
    """

    def __init__(self, room: Room) -> None:
        super().__init__(size_in=len(MOTORS), size_out=ROWS * COLUMNS)
        self.enter(room)

    def enter(self, room: Room) -> None:
        """Put the agent at the start of ``room``."""
        self.room = room
        self.path: list[Pose] = []
        self._arrive(room.start)

    def make_step(
        self, shape_in: tuple, shape_out: tuple, dt: float, rng: Any, state: Any
    ) -> Callable[[float, np.ndarray], np.ndarray]:
        self.enter(self.room)

        def step_world(t: float, rates: np.ndarray) -> np.ndarray:
            left, right, forward, backward = rates.tolist()
            if left or right or forward or backward:
                turn = (left - right) * dt * CYCLE * TURN_SPEED
                advance = (forward - backward) * dt * CYCLE * WALK_SPEED
                self._arrive(self.room.allowed(self.pose.moved(turn, advance)))
            return self._light

        return step_world

    def _arrive(self, pose: Pose) -> None:
        self.pose, self.image = pose, retinal_image(self.room.things, pose)
        self._light = self.image.ravel().astype(float)
        self.path.append(pose)
