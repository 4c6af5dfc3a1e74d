import numpy as np
import pytest

from custom_neurons import FLIF
from nengo_parsing import InputError
from nengo_parsing.binding import (
    Blueprint,
    Scores,
    bind_and_erase,
    ltp_blueprint,
    present,
    stp_blueprint,
    train,
)

PAIR, NUMBER = {"letter": 3, "number": 8}, {"number": 8}


@pytest.fixture(scope="module")
def stp():
    return train(stp_blueprint(0))


@pytest.fixture(scope="module")
def ltp():
    return train(ltp_blueprint(0)).blueprint


def test_assemblies_persist_only_after_training(stp):
    assert present(stp_blueprint(0), [NUMBER], 0.5).on(0, "number") == []
    assert present(stp.blueprint, [NUMBER], 3).on(0, "number") == [8]
    assert stp.firing[0] < 5 < 60 < stp.firing[-1] < 160
    assert stp.strays.max() < 1
    assert stp.plot().axes and "20 rotations" in stp._repr_html_()


def test_stp_binds_and_erases_without_fail(stp):
    scores = bind_and_erase(stp.blueprint, 0.5)
    assert scores.passed.shape == (10, 8) and scores.f_score == 100


def test_the_released_stp_network_binds_too():
    trained = train(stp_blueprint(0, as_released=True)).blueprint
    assert present(trained, [PAIR, NUMBER], 0.5).on(1, "letter") == [3]


def test_without_stp_between_the_subnets_nothing_binds(stp):
    fixed = {
        name: projection if projection.pre == projection.post else projection._replace(rules=())
        for name, projection in stp.blueprint.projections.items()
    }
    scores = bind_and_erase(Blueprint(stp.blueprint.subnets, fixed), 0.5, n_bindings=3)
    assert (scores.bound, scores.unbound, scores.f_score) == (0, 100, 0)


def test_ltp_binds_through_the_bind_subnet_and_only_spontaneous_firing_erases(ltp):
    bound = present(ltp, [PAIR], 15).blueprint

    def recalled(blueprint, rest):
        return present(blueprint, [{}, NUMBER], [rest, 2]).on(1, "letter")

    assert recalled(bound, 0.1) == [3]
    assert recalled(bound, 60) == []
    cut = {name: one for name, one in bound.projections.items() if one.pre != "bind"}
    assert recalled(Blueprint(bound.subnets, cut), 0.1) == []
    bind = bound.subnets["bind"]
    quiet = bind._replace(neuron_type=FLIF(threshold=7, decay=5))
    rested = present(Blueprint(bound.subnets | {"bind": quiet}, bound.projections), [{}], 60)
    assert recalled(Blueprint(bound.subnets, rested.blueprint.projections), 0.1) == [3]


@pytest.mark.parametrize("mechanism", ["stp", "ltp"])
def test_both_simulators_agree(mechanism, stp, ltp):
    trained = stp.blueprint if mechanism == "stp" else ltp
    fast, slow = (
        present(trained, [PAIR, NUMBER], [0.3, 0.2], 4, backend, keep_activity=True)
        for backend in ("event", "nengo")
    )
    for name, counts in fast.activity.items():
        assert len(counts) == 50 and np.array_equal(counts, slow.activity[name])
        assert fast.counts[name].sum(axis=1).tolist() == counts[[24, 44]].tolist()
    for name, projection in fast.blueprint.projections.items():
        expected = slow.blueprint.projections[name].synapses.weight
        np.testing.assert_allclose(projection.synapses.weight, expected, atol=1e-9)


def test_the_papers_counts_give_its_scores():
    passed = np.ones((100, 8), dtype=bool)
    passed[:8, 0] = passed[:5, 4] = False
    scores = Scores(passed[:50]) + Scores(passed[50:])
    assert [scores.bound, scores.unbound, scores.f_score] == pytest.approx([96, 99.17, 97.56], 1e-4)
    assert "97.6%" in scores._repr_html_()


@pytest.mark.parametrize(
    ("cues", "epoch", "message"),
    [
        ([{"leter": 0}], 1, "did you mean 'letter'"),
        ([{"letter": 10}], 1, "no assembly 10"),
        ([{"letter": "A"}], 1, "no assembly 'A'"),
        ([{}], 0.01, "at least 0.06 s"),
        ([{}], [1, 1], "one length"),
        ([], 1, "at least one cue"),
    ],
)
def test_bad_epochs_are_refused(stp, cues, epoch, message):
    with pytest.raises(InputError, match=message):
        present(stp.blueprint, cues, epoch)
