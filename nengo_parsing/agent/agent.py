"""Gives a running agent one command after another."""

from collections.abc import Collection, Sequence
from typing import Self

from custom_neurons.flif import CYCLE
from nengo_parsing.agent.episode import Episode, trouble
from nengo_parsing.agent.network import LABELS, AgentNetwork
from nengo_parsing.agent.room import Pose, Room
from nengo_parsing.backends import make_simulator, standalone
from nengo_parsing.damage import damage
from nengo_parsing.errors import unknown

_CHUNK = 10  # cycles between two looks at whether it has come to rest
_PATIENCE = 25.0  # seconds without a new word; two goals time out sooner, unless it is damaged


class Agent:
    """An agent of spiking neurons that carries out typed commands in a room (Huyck 2009).

    The network runs on from one command to the next, so it keeps its place and its labels.

    Parameters
    ----------
    room, labels, lesions
        See `AgentNetwork`.
    kill, seed
        The share of all its neurons that are dead, and the seed that draws them.
    backend
        The simulator: ``event`` or ``nengo``.

    Attributes
    ----------
    network, sim
        The `AgentNetwork`, and its simulator.

    Examples
    --------
    >>> from nengo_parsing.agent import Agent
    >>> with Agent() as agent:
    ...     episode = agent.do("Turn left.")
    >>> round(episode.pose.heading - episode.path[0].heading)
    90
    """

    @standalone()
    def __init__(
        self,
        room: Room | None = None,
        labels: Sequence[str] = LABELS,
        lesions: Collection[str] = (),
        kill: float = 0.0,
        seed: int = 0,
        backend: str = "event",
    ) -> None:
        self.network = AgentNetwork(room, labels, lesions, seed=seed)
        damage(self.network, kill, seed=seed)
        self.sim = make_simulator(self.network, backend, dt=CYCLE)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def room(self) -> Room:
        """The room that it is in."""
        return self.network.world.room

    @property
    def pose(self) -> Pose:
        """Where it is now."""
        return self.network.world.pose

    def enter(self, room: Room) -> None:
        """Put it at the start of ``room``. It keeps what it has learned."""
        self.network.world.enter(room)

    def reset(self) -> None:
        """Put it back at the start of its room, with its labels forgotten."""
        self.sim.reset()

    def do(self, command: str) -> Episode:
        """Say a ``command``, and run the network until it is at rest."""
        network, began = self.network, self.sim.time
        network.hear(command)
        strange = [
            word for word in network.speaker.waiting or () if not network.speaker.knows(word)
        ]
        first_event, first_pose = len(network.observer.events), len(network.world.path) - 1
        is_at_rest = self._run()
        events = tuple(
            event._replace(time=round(event.time - began, 2))
            for event in network.observer.events[first_event:]
        )
        error = trouble(events) if is_at_rest else "the network did not come to rest"
        if strange:
            error = unknown("word", strange[0], network.words)
        path = tuple(network.world.path[first_pose:])
        return Episode(command, self.room, events, path, round(self.sim.time - began, 2), error)

    def close(self) -> None:
        """Release the simulator."""
        self.sim.close()

    def _run(self) -> bool:
        speaker = self.network.speaker
        said, since = speaker.n_said, self.sim.time
        while speaker.waiting is not None or not speaker.is_idle:
            if speaker.n_said != said:
                said, since = speaker.n_said, self.sim.time
            if self.sim.time - since > _PATIENCE:
                speaker.waiting = None
                return False
            self.sim.run_steps(_CHUNK)
        return True
