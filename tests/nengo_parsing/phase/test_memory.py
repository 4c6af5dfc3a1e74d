from contextlib import closing

import nengo
import numpy as np
import pytest
from nengo.exceptions import ValidationError
from scipy.optimize import brentq

from custom_neurons import SpikeTimes
from nengo_parsing.errors import InputError
from nengo_parsing.phase import PhaseMemory, remember
from nengo_parsing.phase.trace import Recorder


def order(groups):
    return " ".join("".join(group) for group in groups)


@pytest.fixture(scope="module")
def memory():
    net = PhaseMemory(7)
    with closing(Recorder(net, net.cells, net.connect_input, list("abcdefg"), "event")) as built:
        yield built


def test_a_lone_item_fires_where_theta_and_the_afterdepolarisation_reach_threshold():
    def excess(t, last):
        s = (t - last) / 0.155
        return 1.6 * np.sin(2 * np.pi * 8 * t) + 10.2 * s * np.exp(1 - s) - 10

    expected = [0.115]
    for cycle in (2, 3, 4):
        expected.append(brentq(excess, cycle / 8 - 0.02, cycle / 8 + 0.02, (expected[-1],)))
    assert remember(["a"], duration=0.55).spikes[0] == pytest.approx(expected, abs=1e-9)


def test_seven_items_keep_their_order_for_two_minutes():
    trace = remember(list("gfedcba"), duration=122)
    assert {order(trace.groups_at(time)) for time in np.arange(2, 122)} == {"a b c d e f g"}
    assert all((times > 2).sum() == 120 * 8 for times in trace.spikes)


@pytest.mark.parametrize("backend", ["event", "nengo"])
def test_an_eighth_item_goes_in_front_and_spills_the_oldest(backend):
    trace = remember(list("gfedcbax"), 0.05 + np.arange(8) / 8, backend=backend)
    assert order(trace.groups) == "x a b c d e f"


def test_random_items_at_random_times_behave_as_a_list_with_shadowing(memory):
    rng = np.random.default_rng(0)
    for _ in range(60):
        times = np.cumsum(rng.uniform(0.125, 0.4, 10))
        items = [set(rng.choice(7, rng.integers(1, 4)).tolist()) for _ in times]
        held = []
        for item in items:
            held = [item] + [older - item for older in held if older - item]
        inputs = [(t, neuron) for t, item in zip(times, items, strict=True) for neuron in item]
        groups = memory.play(inputs, times[-1] + 0.5).groups
        assert groups == [["abcdefg"[n] for n in sorted(item)] for item in held]


def test_a_name_that_has_just_passed_its_gate_enters_again_with_its_new_partner(memory):
    for time in np.arange(0.25, 0.5, 0.001):
        inputs = [(0.11, 0), (0.11, 1), (time, 0), (time, 2)]
        assert order(memory.play(inputs, 1.0).groups) == "ac b"


def test_without_arbitration_the_time_of_arrival_decides():
    def held(time, arbitration):
        return order(remember("ab", [0.11, time], 1.0, arbitration=arbitration).groups)

    times = (0.36, 0.375, 0.39)
    assert [held(time, False) for time in times] == ["b a", "ab", "a b"]
    assert [held(time, True) for time in times] == ["b a"] * 3


@pytest.mark.parametrize(
    ("lesion", "left"),
    [({"adp": 0.0}, ""), ({"theta": 0.0, "adp": 9.9}, ""), ({"inhibition": 0.0}, "abc")],
)
def test_each_potential_is_needed(lesion, left):
    assert order(remember("abc", duration=3, **lesion).groups) == left


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"items": []}, "at least one item"),
        ({"items": [[]]}, "at least one name"),
        ({"items": "ab", "arrivals": [0.1]}, "expected 2 arrival times"),
        ({"items": "ab", "arrivals": [0.3, 0.1]}, "rising order"),
        ({"items": "a", "arrivals": [np.nan]}, "finite"),
        ({"items": "a", "arrivals": ["soon"]}, "times in seconds"),
        ({"items": "a", "duration": -1}, "duration"),
        ({"items": "a", "backend": "evnt"}, "did you mean 'event'"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        remember(**arguments)


def test_bad_networks_are_refused_at_construction():
    with pytest.raises(ValidationError, match="finite"):
        PhaseMemory(2, inhibition=np.nan)
    with PhaseMemory(2) as net, pytest.raises(ValidationError, match="2 channels"):
        net.connect_input(nengo.Node(SpikeTimes([[0.1]])))


def test_names_stay_text_in_plots_and_pages():
    trace = remember([[r"$\oops$", "<b>"]], potentials=True)
    assert trace.plot()._repr_png_().startswith(b"\x89PNG")
    assert "&lt;b&gt;" in trace._repr_html_()
