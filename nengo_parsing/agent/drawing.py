"""The room from above, with the agent's path."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from nengo_parsing.agent.room import PYRAMID, RADIUS, SIDE, STALACTITE, Pose, Room

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COLOURS = {PYRAMID: "#d65e00", STALACTITE: "#039f74"}
AGENT_COLOUR = "#1c73b3"
_MARKERS = {PYRAMID: "^", STALACTITE: "v"}
_ARROW = 0.45  # metres


def draw_room(axes: "Axes", room: Room, path: Sequence[Pose]) -> None:
    """Draw the things, the path, and an arrow for the heading at each of its ends."""
    from matplotlib.patches import Circle

    for shape, colour in COLOURS.items():
        places = [(thing.x, thing.y) for thing in room.things if thing.shape == shape]
        for place in places:
            axes.add_patch(Circle(place, RADIUS, color=colour, alpha=0.2, linewidth=0))
        if places:
            x, y = zip(*places, strict=True)
            axes.plot(x, y, _MARKERS[shape], color=colour, markersize=10, label=shape)
    axes.plot([pose.x for pose in path], [pose.y for pose in path], ":", color=AGENT_COLOUR)
    for pose, colour, label in (path[0], "0.65", "start"), (path[-1], AGENT_COLOUR, "end"):
        style = {"arrowstyle": "->", "color": colour, "linewidth": 1.5, "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", pose.moved(0, _ARROW)[:2], pose[:2], arrowprops=style)
        axes.plot(pose.x, pose.y, "o", color=colour, label=label)
    axes.set(xlim=(0, SIDE), ylim=(0, SIDE), aspect="equal")
