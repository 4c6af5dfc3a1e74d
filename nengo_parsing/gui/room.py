"""HTML for the agent's views: its room from above, its retina, and what it heard and did."""

import html
from collections.abc import Sequence

import numpy as np

from nengo_parsing.agent.drawing import AGENT_COLOUR, COLOURS
from nengo_parsing.agent.episode import Event
from nengo_parsing.agent.room import PYRAMID, RADIUS, SIDE, Pose, Room
from nengo_parsing.agent.sight import HALF_FIELD

_MOST_POINTS, _PATH_STEP = 80, 8  # the GUI sends the whole picture in every cycle
_GAZE, _BODY = 0.8, 0.11  # metres


def room_picture(room: Room, path: Sequence[Pose]) -> str:
    """Draw the things, the last part of the path, and the agent with its field of view."""
    parts = [f"<rect width='{SIDE}' height='{SIDE}' fill='#fafafa' stroke='#444'/>"]
    for shape, x, y in room.things:
        tip, colour, y = -0.25 if shape == PYRAMID else 0.25, COLOURS[shape], SIDE - y
        parts += [
            f"<circle cx='{x:.2f}' cy='{y:.2f}' r='{RADIUS}' fill='{colour}' opacity='.2'/>",
            f"<path d='M{x:.2f} {y + tip:.2f}l.25 {-1.6 * tip}h-.5z' fill='{colour}'/>",
        ]
    pose = path[-1]
    trail = _points([*path[::_PATH_STEP][-_MOST_POINTS:], pose])
    view = _points([pose, *(pose.moved(HALF_FIELD * side / 2, _GAZE) for side in range(-2, 3))])
    parts += [
        f"<polyline points='{trail}' fill='none' stroke='{AGENT_COLOUR}' stroke-dasharray='.05'/>",
        f"<polygon points='{view}' fill='{AGENT_COLOUR}' opacity='.25'/>",
        f"<circle class='agent' cx='{pose.x:.2f}' cy='{SIDE - pose.y:.2f}' r='{_BODY}' "
        f"fill='{AGENT_COLOUR}'/>",
    ]
    return _svg(SIDE, SIDE, "".join(parts), "stroke-width='.03'")


def retina_picture(image: np.ndarray) -> str:
    """Draw the pixels that a thing covers."""
    rows, columns = image.shape
    row, edge = np.nonzero(np.diff(image, prepend=False, append=False))
    runs = zip(row[::2].tolist(), edge[::2].tolist(), edge[1::2].tolist(), strict=True)
    lines = "".join(f"M{start} {y}.5H{stop}" for y, start, stop in runs)
    ground = f"<rect width='{columns}' height='{rows}' fill='#eee'/>"
    picture = f"{ground}<path d='{lines}' stroke='#333'/>"
    return _svg(columns, rows, picture, "shape-rendering='crispEdges'")


def diary(words: Sequence[str], events: Sequence[Event], outcome: str) -> str:
    """Show the words so far, then the ``events`` and the ``outcome``."""
    steps = " → ".join(f"{event.kind} {event.detail}".strip() for event in events)
    heard = html.escape(" ".join(words).replace(" .", "."))
    return (
        f"<div style='word-break:normal'><b>{heard}</b><div>{html.escape(steps)}</div>"
        f"<i class='outcome'>{html.escape(outcome)}</i></div>"
    )


def _points(poses: Sequence[Pose]) -> str:
    return " ".join(f"{pose.x:.2f},{SIDE - pose.y:.2f}" for pose in poses)


def _svg(width: float, height: float, content: str, style: str) -> str:
    size = "style='position:absolute; width:100%; height:100%'"
    return f"<svg viewBox='0 0 {width} {height}' {size} {style}>{content}</svg>"
