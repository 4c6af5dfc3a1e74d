"""Damage and the three lesions are in the small run of ``cabot-agent``."""

import nengo
import numpy as np
import pytest

from custom_neurons import LearningPause
from nengo_parsing.agent import Agent, AgentNetwork, Pose, Room, Thing, random_room, world
from nengo_parsing.agent.trials import COMMANDS, try_command
from nengo_parsing.backends import make_simulator, spike_events
from nengo_parsing.errors import InputError

PYRAMID, STALACTITE = THINGS = Thing("pyramid", 4, 3.5), Thing("stalactite", 1, 4)
SEES = {PYRAMID: Room(THINGS, Pose(2, 1.5, 15)), STALACTITE: Room(THINGS, Pose(2, 1.5, 140))}
SEES_NOTHING = Room(THINGS, Pose(2, 1.5, -90))


@pytest.fixture(scope="module")
def built():
    with Agent() as agent:
        yield agent


@pytest.fixture
def agent(built):
    built.enter(SEES[PYRAMID])
    built.reset()
    return built


def faced(agent, room, command):
    agent.enter(room)
    pose = agent.do(command).pose
    return [thing for thing in room.things if abs(pose.bearing(thing)) < 10]


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_is_carried_out(agent, command):
    rng = np.random.default_rng(9)
    assert try_command(agent, command, random_room(rng), rng).is_right


def test_it_is_the_thing_in_sight_or_the_more_central_of_two(agent):
    for thing, room in SEES.items():
        assert faced(agent, room, "Turn toward it.") == [thing]
    for thing, heading in (PYRAMID, 59), (STALACTITE, 80):  # they lie at 45 and 94 degrees
        close = Thing("stalactite", 1.85, 4)
        room = Room([PYRAMID, close], Pose(2, 1.5, heading))
        assert [one.shape for one in faced(agent, room, "Turn toward it.")] == [thing.shape]


def test_a_label_works_only_once_taught_and_follows_what_was_last_shown(agent):
    assert faced(agent, SEES_NOTHING, "Turn toward the dax.") == []
    for thing, room in SEES.items():
        agent.enter(room)
        assert agent.do("That is a dax.").ok
        assert not agent.do("Turn toward the wug.").ok
        agent.enter(SEES_NOTHING)
        assert not agent.do("That is a dax.").ok
        for _ in range(2):  # using it does not wear it out
            assert faced(agent, SEES_NOTHING, "Turn toward the dax.") == [thing]
    agent.reset()
    assert faced(agent, SEES_NOTHING, "Turn toward the dax.") == []


def test_shapes_are_told_by_their_outline_on_the_retina(agent, monkeypatch):
    draw = world.retinal_image
    monkeypatch.setattr(world, "retinal_image", lambda *scene: draw(*scene)[::-1])
    assert faced(agent, SEES_NOTHING, "Turn toward the pyramid.") == [STALACTITE]
    # This far pyramid is four rows tall. Lifted, it lies wholly where stalactites are seen.
    monkeypatch.setattr(world, "retinal_image", lambda *scene: np.roll(draw(*scene), -4, axis=0))
    room = Room([PYRAMID], Pose(1, 1.5, 0))
    assert faced(agent, room, "Turn toward the pyramid.") == [PYRAMID]
    assert not agent.do("Turn toward the stalactite.").ok


def test_the_second_goal_is_held_while_the_first_is_pursued(agent):
    agent.enter(Room(THINGS, Pose(1, 1, 100)))
    episode = agent.do("Go to the pyramid and then turn right.")
    kinds = [event.kind for event in episode.events if event.kind != "target"]
    assert kinds == ["parsed", "goal", "parsed", "done", "goal", "done"]
    assert episode.pose.distance(PYRAMID) < 1
    assert episode.pose.bearing(PYRAMID) == pytest.approx(90, abs=10)
    assert episode.plot().axes[0].lines[2].get_xydata()[-1].tolist() == list(episode.pose[:2])


@pytest.mark.parametrize(
    ("command", "error"),
    [
        ("Go to the piramid.", "unknown word 'piramid'; did you mean 'pyramid'?"),
        ("Do not move forward.", "unknown word 'Do'"),
        ("Turn left turn right.", "it has no parse"),
        ("Move the pyramid.", "the sentence set no goal and gave no label"),
        ("I move forward.", "the sentence set no goal and gave no label"),
        ("Turn forward, then turn left.", "the sentence set no goal and gave no label"),
        ("Go to it.", "nothing was in sight for 'it'"),
    ],
)
def test_a_bad_command_moves_nothing_and_spoils_nothing(agent, command, error):
    agent.enter(SEES_NOTHING)
    episode = agent.do(command)
    assert (episode.error, episode.pose) == (error, SEES_NOTHING.start)
    assert agent.do("Turn left.").pose.heading == pytest.approx(0, abs=1)


def test_an_absent_thing_is_looked_for_all_round_and_given_up(agent):
    agent.enter(Room([STALACTITE], Pose(2, 1.5, 0)))
    episode = agent.do("Go to the pyramid.")
    assert episode.error == "it found no way to a pyramid"
    assert episode.pose == pytest.approx((2, 1.5, 360), abs=10) and episode.pose[:2] == (2, 1.5)


def test_bad_arguments_are_refused(agent):
    for command, message in ("", "no words"), (" ?", "no words"), ("Go. Turn.", "one sentence"):
        with pytest.raises(InputError, match=message):
            agent.do(command)
    for options, message in (
        ({"labels": ["big dax"]}, "one word"),
        ({"labels": ["Left"]}, "already has"),
        ({"lesions": ["goals"]}, "did you mean 'goal'"),
    ):
        with pytest.raises(InputError, match=message):
            Agent(**options)


def test_the_goal_comes_through_the_frames_bindings_and_through_no_node():
    network = AgentNetwork(seed=0)
    driven = {c.post_obj for c in network.all_connections if isinstance(c.pre_obj, nengo.Node)}
    targets = [t for node in driven for t in getattr(node, "targets", None) or [node.ensemble]]
    assert {target.label for target in targets} == {"Retina", "Input", "Next Word"}
    with network:
        pause = LearningPause(network.fast_binds)
    pause.schedule(0, 2)
    network.hear("Turn left.")
    with make_simulator(network, dt=0.01) as sim:
        sim.run(2)
    assert [event.kind for event in network.observer.events] == ["parsed", "refused"]


def test_the_simulators_agree():
    network = AgentNetwork(seed=0)
    with network:
        probes = [nengo.Probe(network.subnets[name].neurons) for name in ("Tips", "Goal", "Motor")]
    runs = []
    for backend in "event", "nengo":
        network.hear("Turn toward it.")
        with make_simulator(network, backend, dt=0.01) as sim:
            sim.run(1.9)
        spikes = [np.array(spike_events(sim, probe)).tolist() for probe in probes]
        runs.append((spikes, network.world.pose))
    assert runs[0][0] == runs[1][0]
    assert runs[0][1] == pytest.approx(runs[1][1]) and runs[0][1].heading > 25
