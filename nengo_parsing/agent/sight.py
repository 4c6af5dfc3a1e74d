"""From the retina to which shape is where, how near it is, and which one draws the gaze."""

from itertools import product

from nengo_parsing.agent.areas import THRESHOLD, Area
from nengo_parsing.agent.room import PYRAMID, SHAPES, STALACTITE
from nengo_parsing.agent.world import COLUMNS, PIXEL, ROWS
from nengo_parsing.assemblies import Circuit, Unit

CELLS_PER_PIXEL, _CELLS_PER_TIP = 2, 3
_HORIZON, _MIDDLE = ROWS // 2, COLUMNS // 2
_WIDENS = {PYRAMID: 1, STALACTITE: -1}  # from its tip, down the rows or up
# A tip cell is excited by a wedge of 1, 3 and 5 pixels, and inhibited by those beside them.
# A tip looks alike at any distance, so one size of receptive field serves.
_DEPTH, _REACH = 3, 3
_FLANK = -2.0  # the weight of a pixel beside the wedge, against 1 within it
_LEAST_MATCH = 6.25  # a tip gives 9, and any other part of a shape at most 5
_TIP_ROWS = range(_HORIZON - 4, _HORIZON + 4)
# The columns of each zone, counted to the right of the middle.
_ZONES = {
    "far left": range(_REACH - _MIDDLE, -10),
    "left": range(-10, -2),
    "ahead": range(-2, 3),
    "right": range(3, 11),
    "far right": range(11, _MIDDLE - _REACH + 1),
}
HALF_FIELD = PIXEL * (_MIDDLE - _REACH + 0.5)  # degrees
_RINGS = (("ahead",), ("left", "right"), ("far left", "far right"))
# A thing is near, at 0.83 m, when it covers this row from its tip over most of these columns.
_NEAR_ROW, _NEAR_COLUMNS, _NEAR_SHARE = 15, range(-6, 7), 0.7


class Sight:
    """The retina, cells that detect the tip of each shape, and what is made of them.

    Attributes
    ----------
    left, ahead, right
        For each shape, on while one is seen there.
    near
        For each shape, on while one fills the view ahead.
    salient
        For each shape, on while it is nearest to the centre of gaze. A tie goes to the pyramid.
    """

    def __init__(self, circuit: Circuit) -> None:
        self._circuit, self._area = circuit, Area(circuit, "Sight")
        self._pixels = {
            place: self._cells("Retina", "pixel", CELLS_PER_PIXEL)
            for place in product(range(ROWS), range(COLUMNS))
        }
        zones = {shape: {name: self._zone(shape, name) for name in _ZONES} for shape in SHAPES}
        self.ahead = {shape: zones[shape]["ahead"] for shape in SHAPES}
        self.left, self.right = (
            {
                shape: self._area.gate(f"{shape} to the {side}", [at[side], at[f"far {side}"]])
                for shape, at in zones.items()
            }
            for side in ("left", "right")
        )
        self.near = {shape: self._near(shape) for shape in SHAPES}
        self.salient = self._salience(zones)

    def _cells(self, subnet: str, name: str, count: int) -> Unit:
        with self._circuit.with_copies(count):
            return self._circuit.pool(subnet, name, 1)

    def _zone(self, shape: str, name: str) -> Unit:
        zone = self._area.gate(f"{shape} {name}")
        tips = [self._tip(shape, r, _MIDDLE + c) for r, c in product(_TIP_ROWS, _ZONES[name])]
        self._circuit.weigh(tips, zone, _CELLS_PER_TIP * THRESHOLD)  # one cell is enough
        return zone

    def _tip(self, shape: str, row: int, column: int) -> Unit:
        tip = self._cells("Tips", f"{shape} tip", _CELLS_PER_TIP)
        for depth, across in product(range(_DEPTH), range(-_REACH, _REACH + 1)):
            pixel = self._pixels[row + _WIDENS[shape] * depth, column + across]
            weight = 1.0 if abs(across) <= depth else _FLANK
            self._circuit.weigh(pixel, tip, weight * THRESHOLD / _LEAST_MATCH)
        return tip

    def _near(self, shape: str) -> Unit:
        near = self._area.gate(f"{shape} near")
        row = _HORIZON + _NEAR_ROW if shape == PYRAMID else _HORIZON - 1 - _NEAR_ROW
        pixels = [self._pixels[row, _MIDDLE + across] for across in _NEAR_COLUMNS]
        self._circuit.weigh(pixels, near, THRESHOLD / (_NEAR_SHARE * len(pixels)))
        return near

    def _salience(self, zones: dict[str, dict[str, Unit]]) -> dict[str, Unit]:
        stronger: list[Unit] = []
        winners: dict[str, list[Unit]] = {shape: [] for shape in SHAPES}
        for ring, shape in product(_RINGS, SHAPES):
            seen = self._area.gate(f"{shape} in ring", [zones[shape][name] for name in ring])
            winners[shape].append(self._area.gate(f"{shape} wins", seen, unless=stronger))
            stronger.append(seen)
        return {shape: self._area.gate(f"{shape} salient", winners[shape]) for shape in SHAPES}
