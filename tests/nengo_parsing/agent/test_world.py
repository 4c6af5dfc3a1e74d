import numpy as np
import pytest

from nengo_parsing.agent import Pose, Room, Thing, random_room
from nengo_parsing.agent.trials import COMMANDS, restarted
from nengo_parsing.agent.world import retinal_image
from nengo_parsing.errors import InputError


def test_a_pyramid_to_the_left_is_a_triangle_there_whose_height_follows_its_distance():
    image = retinal_image([Thing("pyramid", 3, 1)], Pose(1, 1, heading=-20))
    rows, columns = image.nonzero()
    assert image.sum(1)[rows[0] : rows[-1] + 1].tolist() == [1, 3, 5, 7, 9, 11, 13]  # 14 degrees
    assert columns.mean() == 25 - 10
    hanging = retinal_image([Thing("stalactite", 3, 1)], Pose(1, 1, heading=-20))
    assert np.array_equal(hanging, image[::-1])
    assert not retinal_image([Thing("pyramid", 3, 1)], Pose(1, 1, heading=180)).any()


def test_walls_and_things_are_solid():
    room = Room([Thing("pyramid", 3, 1)], Pose(1, 1, 0))
    assert room.allowed(Pose(2.6, 1, 0)) == pytest.approx((2.5, 1, 0))
    assert room.allowed(Pose(-1, 6, 0)) == (0.25, 4.75, 0)


@pytest.mark.parametrize(
    ("things", "start", "message"),
    [
        ([("piramid", 3, 3)], (1, 1, 0), "did you mean 'pyramid'"),
        ([("pyramid", 9, 3)], (1, 1, 0), "from 0.5 to 4.5 m"),
        ([], (1, float("nan"), 0), "from 0.25 to 4.75 m"),
        ([], (1, 1, float("inf")), "number of degrees"),
        ([("pyramid", 1.2, 1)], (1, 1, 0), "inside"),
    ],
)
def test_an_impossible_room_is_refused(things, start, message):
    with pytest.raises(InputError, match=message):
        Room(things, start)


def test_doing_nothing_passes_no_trial():
    rng = np.random.default_rng(9)
    for _ in range(50):
        room = restarted(random_room(rng), rng, "pyramid")
        for kind, criterion in COMMANDS.values():
            assert not criterion(*["pyramid"] * (kind == "it"), room, room.start)
