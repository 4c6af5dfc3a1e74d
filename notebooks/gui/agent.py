"""Huyck's CABot agent sees a room, hears your command, and moves.

It runs on from one command to the next. Let it face a thing, and say "That is a dax" to name it.
Raise "blindfold" above 0.5, and it can still turn and step, but finds nothing.
"""

import nengo

from custom_neurons import StateReset
from nengo_parsing.agent import AgentNetwork, Pose, Room, Thing
from nengo_parsing.agent.episode import trouble
from nengo_parsing.gui.room import diary, retina_picture, room_picture
from nengo_parsing.gui.sentences import Sentences

ROOM = Room([Thing("pyramid", 4, 3.5), Thing("stalactite", 1, 4)], Pose(2, 1.5, heading=15))
LABELS = ["dax", "wug"]  # nouns that name nothing yet
SENTENCES = [  # the examples in the menu
    "Go to the pyramid, then turn toward the stalactite.",
    "Turn toward it.",
    "Move toward it.",
    "That is a dax.",
    "Go to the dax.",
    "Turn left.",
    "Move backward.",
    "Turn right and then move forward.",
]


def view(label, state, draw):
    """A Node that draws again whenever the state has changed."""

    def show(t):
        if (now := state()) != show.state:
            show.state, show._nengo_html_ = now, draw()

    show.state, show._nengo_html_ = None, ""
    return nengo.Node(show, size_out=0, label=label)


def progress():
    return speaker.n_commands, speaker.n_said, speaker.is_idle, len(agent.observer.events)


def report():
    if not speaker.n_commands:
        return diary([], [], "Waiting for a command")
    events = [event for event in agent.observer.events if event.time > speaker.began]
    outcome = f"Ready; {trouble(events) or 'that is done'}" if speaker.is_idle else "…"
    return diary(speaker.words[: speaker.n_said], events, outcome)


model = nengo.Network(seed=0)
with model:
    agent = AgentNetwork(ROOM, LABELS)
    world, speaker = agent.world, agent.speaker
    sentences = Sentences(
        "agent",
        SENTENCES,
        known=agent.words,
        present=lambda words: agent.hear(" ".join(words)),
        restarts=False,
    )
    # The saved layout refers to these names.
    rule_one, goal, motor = (agent.subnets[name] for name in ("Rule One", "Goal", "Motor"))
    room = view("room", lambda: world.pose, lambda: room_picture(world.room, world.path))
    retina = view("retina", lambda: world.pose, lambda: retina_picture(world.image))
    heard = view("heard", progress, report)

    blindfold = nengo.Node([0.0], label="blindfold")
    lesion = StateReset([agent.subnets["Sight"]], label="lesion")
    nengo.Connection(blindfold, lesion, synapse=None)
