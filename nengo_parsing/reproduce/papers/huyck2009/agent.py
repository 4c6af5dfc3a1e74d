"""The CABot agent's commands and labels in random rooms: intact, damaged and lesioned."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from nengo_parsing.agent import Agent, random_room
from nengo_parsing.agent.room import SHAPES
from nengo_parsing.agent.trials import COMMANDS, try_command, try_label
from nengo_parsing.output import new_figure
from nengo_parsing.reproduce.estimates import Estimate, mean_of, percent_of
from nengo_parsing.reproduce.experiment import Finding, Outcome, Run, experiment

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_KILL = 0.05
_INTACT, _DAMAGED = "intact", "5% dead"
_TARGETS = {_INTACT: 95, _DAMAGED: 85}
_LOST, _SPARED = 5, 95  # percent right, at most and at least
_LABEL, _UNTAUGHT, _PARSING = "Go to the dax, once taught", "untaught", "parsing"
_KINDS = {
    "stride": "turns and steps",
    "it": "commands with 'it'",
    "name": "commands with a name",
    "label": "taught labels",
    _PARSING: "parsing",
}
_ONE_OF_EACH_KIND = ("Turn left.", "Turn toward it.", "Go to the pyramid.")
_LOSSES = {
    "sight": ("it", "name", "label"),
    "goal": ("stride", "it", "name", "label"),
    "labels": ("name", "label"),
}


class _Session(NamedTuple):
    """One network, and the numbers of the rooms in which it is tested."""

    condition: str
    draw: int
    rooms: range


@experiment("cabot-agent", "Huyck 2009, section 'CABot'")
def cabot_agent(run: Run) -> Outcome:
    """An agent carries out twelve commands, resolves *it* by sight, and learns a label."""
    n_networks, n_rooms, n_lesioned = (1, 1, 1) if run.small else (20, 5, 4)
    counts = dict.fromkeys(_TARGETS, n_networks) | dict.fromkeys(_LOSSES, n_lesioned)
    sessions = [
        _Session(condition, draw, range(draw * n_rooms, (draw + 1) * n_rooms))
        for condition, count in counts.items()
        for draw in range(count)
    ]
    trials = pd.concat(run.map(partial(_test, run.portable()), sessions))
    findings = []
    for condition, rows in trials.groupby("condition", sort=False):
        findings += _of_lesion(condition, rows) if condition in _LOSSES else _of(condition, rows)
    return Outcome(findings, _draw(trials))


def _test(run: Run, session: _Session) -> pd.DataFrame:
    condition, draw, rooms = session
    commands = _ONE_OF_EACH_KIND if run.small else COMMANDS
    lesions, kill = [condition] * (condition in _LOSSES), _KILL * (condition == _DAMAGED)
    rows: list[tuple[int, str, str, bool]] = []
    with Agent(
        lesions=lesions, kill=kill, seed=1000 * run.seed + draw, backend=run.backend
    ) as agent:
        for number in rooms:
            # All conditions get the same rooms and starts. Within a room the network runs on.
            rng = np.random.default_rng([run.seed, number])
            room, shown = random_room(rng), SHAPES[number % len(SHAPES)]
            agent.reset()
            for command in commands:
                trial = try_command(agent, command, room, rng)
                rows.append((number, COMMANDS[command][0], command, trial.is_right))
                rows.append((number, _PARSING, "(parsed)", trial.is_parsed))
            lesson = try_label(agent, "dax", shown, room, rng)
            rows.append((number, _UNTAUGHT, "", lesson.moved_before))
            rows.append((number, "label", _LABEL, lesson.is_learned))
    table = pd.DataFrame(rows, columns=["room", "kind", "task", "is_right"])
    return table.assign(condition=condition, draw=draw)


def _percent(rows: pd.DataFrame, kinds: Sequence[str]) -> Estimate:
    """Commands in one room are not independent, nor are rooms with the same dead neurons."""
    rows = rows[rows["kind"].isin(kinds)]
    unit = "draw" if (rows["condition"] == _DAMAGED).all() else "room"
    if rows[unit].is_unique:
        return percent_of(int(rows["is_right"].sum()), len(rows))
    return mean_of(100 * rows.groupby(unit)["is_right"].mean(), bounds=(0, 100))


def _of(condition: str, rows: pd.DataFrame) -> list[Finding]:
    target = _TARGETS[condition]
    commands, learned = _percent(rows, ("stride", "it", "name")), _percent(rows, ["label"])
    early = _percent(rows, [_UNTAUGHT])
    return [
        Finding.at_least(f"{condition}: commands carried out (%)", None, commands, target),
        Finding.describe(f"{condition}: {_KINDS['it']} (%)", _percent(rows, ["it"])),
        Finding.at_most(f"{condition}: an untaught label moves it (%)", None, early, _LOST),
        Finding.at_least(
            f"{condition}: a label leads to what was shown (%)", None, learned, target
        ),
    ]


def _of_lesion(lesion: str, rows: pd.DataFrame) -> list[Finding]:
    return [
        Finding.at_most(f"without {lesion}, lost: {name} (%)", None, _percent(rows, [kind]), _LOST)
        if kind in _LOSSES[lesion]
        else Finding.at_least(
            f"without {lesion}, spared: {name} (%)", None, _percent(rows, [kind]), _SPARED
        )
        for kind, name in _KINDS.items()
    ]


def _draw(trials: pd.DataFrame) -> "Figure":
    scores = 100 * trials.pivot_table("is_right", "task", "condition")
    tasks = [task for task in (*COMMANDS, _LABEL, "(parsed)") if task in scores.index]
    scores = scores.loc[tasks, [*_TARGETS, *_LOSSES]]
    figure = new_figure(9, 5.5)
    axes = figure.subplots()
    axes.imshow(scores, cmap="Blues", vmin=0, vmax=100, aspect="auto")
    for (row, column), score in np.ndenumerate(scores.to_numpy()):
        colour = "white" if score > 50 else "black"
        axes.text(column, row, f"{score:.0f}", ha="center", va="center", color=colour)
    axes.set_xticks(range(scores.shape[1]), [*_TARGETS, *(f"no {name}" for name in _LOSSES)])
    axes.set_yticks(range(len(scores)), scores.index)
    axes.set_title("Carried out (%)")
    return figure
