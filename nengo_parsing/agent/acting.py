"""Holds the present goal and the next, and drives the motor neurons until a goal is reached."""

from nengo_parsing.agent.areas import Area, Interval
from nengo_parsing.agent.listening import Listening
from nengo_parsing.agent.meaning import APPROACH, FACE, IT, STRIDES, Meaning
from nengo_parsing.agent.room import PYRAMID, SHAPES, STALACTITE
from nengo_parsing.agent.sight import Sight
from nengo_parsing.agent.world import MOTORS
from nengo_parsing.assemblies import Circuit, Unit

# In cycles:
_LOAD, _FINISH = 10, 12
_STRIDE = 75  # a quarter turn, or a metre
_SEARCH = 300  # a whole turn
_PATIENCE = 1000  # a search, and a walk across the room with time to spare


class Goals:
    """The next goal, which a frame sets, and the present one, which it becomes when that is free.

    ``engaged`` is kept on from the loading of a goal until it is finished.

    Attributes
    ----------
    acts, targets
        The present goal: what is done, and to which shape.
    waiting
        On while there is a next goal.
    load, running
        The time in which the next goal becomes the present one, and the time of its pursuit.
    finish
        Ends the present goal, when its ``on`` is ignited.
    refused
        Fires after a clause that neither set a goal nor gave a label.
    """

    def __init__(
        self, circuit: Circuit, listening: Listening, meaning: Meaning, sight: Sight, engaged: Unit
    ) -> None:
        goal, control = Area(circuit, "Goal"), Area(circuit, "Control")
        self.waiting = control.gate("goal waits")
        due = control.gate("goal due", self.waiting, unless=[listening.recall.on, engaged])
        self.load = load = control.interval("load", due, _LOAD)
        self.finish = finish = control.interval("finish", (), _FINISH)
        circuit.ignite(load.on, engaged)
        circuit.extinguish(finish.end, engaged)
        self.running = control.latch("running", load.end, until=finish.on)

        spent = load.end
        acts = {a: goal.latch(f"next {a}", unit, until=spent) for a, unit in meaning.acts.items()}
        seeks = [meaning.acts[FACE], meaning.acts[APPROACH]]
        targets = {
            name: goal.latch(f"next {name}", unit, seeks, until=spent)
            for name, unit in meaning.targets.items()
        }
        circuit.ignite(acts.values(), self.waiting)
        self.acts = {a: goal.latch(a, unit, load.on, until=finish.on) for a, unit in acts.items()}
        self.targets = {s: goal.latch(s, targets[s], load.on, until=finish.on) for s in SHAPES}

        resolving = goal.gate("resolving it", targets[IT], load.on)
        for shape in SHAPES:
            referent = goal.gate(f"it is a {shape}", resolving, sight.salient[shape])
            circuit.ignite(referent, self.targets[shape])
        # If the view changes meanwhile, there must still be only one target.
        circuit.extinguish(self.targets[PYRAMID], self.targets[STALACTITE])

        answers = [self.waiting, *meaning.named.values()]
        self.refused = control.gate("refused", listening.recall.end, unless=answers)
        listening.go_on(unless=self.waiting, cancel=self.refused)


class Pursuit:
    """Strides for a fixed time, or searches to the left, turns to the target and walks to it.

    Attributes
    ----------
    motors
        The motor neurons, in the order of ``MOTORS``.
    done, failed
        Fire when the goal is reached, and when it is given up.
    """

    def __init__(self, circuit: Circuit, goals: Goals, sight: Sight) -> None:
        self._circuit, self._goals = circuit, goals
        self._area = area = Area(circuit, "Control")
        self.motors = {name: Area(circuit, "Motor").gate(name) for name in MOTORS}
        done, failed = self._stride(), self._timer("pursuit", _PATIENCE).end
        reached, lost = self._seek(sight)
        # A timer that is stopped ends too, so only what happens while running counts.
        self.done = area.gate("done", [done, *reached], goals.running)
        self.failed = area.gate("failed", area.gate("hopeless", [failed, *lost]), goals.running)
        circuit.ignite([self.done, self.failed], goals.finish.on)

    def _timer(self, name: str, cycles: int) -> Interval:
        return self._area.interval(name, self._goals.load.end, cycles, stop=self._goals.finish.on)

    def _stride(self) -> Unit:
        stride, acts = self._timer("stride", _STRIDE), self._goals.acts
        for act, (motor, _) in STRIDES.items():
            self._circuit.ignite(self._area.gate(act, acts[act], stride.on), self.motors[motor])
        return self._area.gate("stride made", stride.end, [acts[act] for act in STRIDES])

    def _seek(self, sight: Sight) -> tuple[list[Unit], list[Unit]]:
        gate, goals = self._area.gate, self._goals
        face, approach = goals.acts[FACE], goals.acts[APPROACH]
        seeking = gate("seeking", goals.running, [face, approach])
        # Of all that is seen, only the target's shape is let through.
        left, ahead, right, near = (
            [gate(f"target {seen[s].name}", goals.targets[s], seen[s]) for s in SHAPES]
            for seen in (sight.left, sight.ahead, sight.right, sight.near)
        )
        aimless = gate("no referent", seeking, unless=[goals.targets.values()])
        # Turning left is also the search, so it needs no target on the left.
        rightward = gate("steer right", seeking, right, unless=[ahead, left])
        leftward = gate("steer left", seeking, goals.targets.values(), unless=[ahead])
        self._circuit.extinguish(rightward, self.motors["left"])
        centred = gate("centred", seeking, ahead)
        walking = gate("walking", centred, approach, unless=[near])
        for drive, motor in (leftward, "left"), (rightward, "right"), (walking, "forward"):
            self._circuit.ignite(drive, self.motors[motor])

        found = self._area.latch("found", [*left, *ahead, *right], until=goals.finish.on)
        absent = gate("absent", self._timer("search", _SEARCH).end, seeking, unless=[found])
        arrived = gate("arrived", gate("close", centred, near), approach)
        return [gate("facing", centred, face), arrived], [aimless, absent]
