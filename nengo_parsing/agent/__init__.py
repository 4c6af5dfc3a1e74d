"""The CABot agent (Huyck 2009): fLIF neurons that see a room, hear a command, and move."""

from nengo_parsing.agent.agent import Agent
from nengo_parsing.agent.episode import Episode, Event
from nengo_parsing.agent.network import AgentNetwork
from nengo_parsing.agent.room import Pose, Room, Thing, random_room

__all__ = ["Agent", "AgentNetwork", "Episode", "Event", "Pose", "Room", "Thing", "random_room"]
