import numpy as np
import pytest
import scipy.linalg
from nengo.exceptions import ValidationError
from scipy.integrate import solve_ivp

from spa_models import Stability, matrix_from_eigenvalues

TURN = np.array([[0.0, -1], [1, 0]])
JORDAN = np.array([[0.0, 1], [0, 0]])
RNG = np.random.default_rng(0)
SKEW = RNG.normal(size=(5, 5))


def disguised(*blocks):
    """The blocks, filled up with decaying modes, in a basis that is not orthogonal."""
    core = scipy.linalg.block_diag(*blocks)
    matrix = scipy.linalg.block_diag(core, -np.diag(np.arange(1.0, 6 - len(core))))
    return SKEW @ matrix @ np.linalg.inv(SKEW)


@pytest.mark.parametrize("cue", [None, np.arange(5.0)])
@pytest.mark.parametrize(
    "matrix",
    [SKEW, SKEW + SKEW.T, disguised(JORDAN), disguised(TURN), np.zeros((5, 5)), np.eye(5, k=1)],
)
def test_the_closed_form_is_the_integrated_trajectory(matrix, cue):
    start, times = np.ones(5), np.linspace(0, 2, 5)
    drive = 0 if cue is None else cue
    run = solve_ivp(
        lambda t, x: matrix @ x + drive, (0, 2), start, t_eval=times, rtol=1e-10, atol=1e-10
    )
    assert Stability(matrix).trajectory(start, times, cue) == pytest.approx(run.y.T, 1e-6, 1e-6)


@pytest.mark.parametrize(
    "blocks, kind, stable",
    [
        ([-0.5], "settles", True),
        ([0, 0], "settles", True),
        ([JORDAN - np.eye(2)], "settles", True),
        ([0.5], "grows", False),
        ([0.5, 0.5, TURN], "grows", False),
        ([JORDAN], "grows", False),
        ([np.eye(3, k=1)], "grows", False),
        ([TURN], "oscillates", True),
        ([TURN, 0], "oscillates", True),
        ([TURN + 0.1 * np.eye(2)], "spirals", False),
    ],
)
def test_the_end_is_where_a_long_run_goes(blocks, kind, stable):
    matrix, start = disguised(*blocks), np.ones(5)
    analysis = Stability(matrix)
    end = analysis.end_state(start)
    assert (end.kind, analysis.stable) == (kind, stable)
    late = scipy.linalg.expm(500 * matrix) @ start
    if kind == "settles":
        assert end.vector == pytest.approx(late, abs=1e-6)
    if kind == "grows":
        assert end.vector @ late / np.linalg.norm(late) > 0.999


def test_a_mode_that_is_not_excited_takes_no_part():
    end = Stability(disguised(2, 0)).end_state(SKEW[:, 1] + SKEW[:, 2])
    assert end.kind == "settles"
    assert end.vector == pytest.approx(SKEW[:, 1])


def test_a_cue_moves_the_end():
    cue, matrix = np.arange(5.0), disguised(TURN - np.eye(2))
    assert Stability(matrix).end_state(cue, cue).vector == pytest.approx(
        np.linalg.solve(-matrix, cue)
    )
    drift = Stability(disguised(0)).end_state(np.zeros(5), SKEW[:, 0] + SKEW[:, 1])
    assert drift.kind == "grows"
    assert drift.vector == pytest.approx(SKEW[:, 0] / np.linalg.norm(SKEW[:, 0]))


def test_a_matrix_has_the_eigenvalues_that_were_chosen():
    vectors = np.column_stack(
        [SKEW[:, 0], SKEW[:, 1] + 1j * SKEW[:, 2], SKEW[:, 1] - 1j * SKEW[:, 2]]
    )
    values = np.array([1, -2 + 3j, -2 - 3j])
    matrix = matrix_from_eigenvalues(values, vectors)
    assert matrix @ vectors == pytest.approx(vectors * values)
    assert Stability(matrix).eigenvalues.real == pytest.approx([1, 0, 0, -2, -2])


@pytest.mark.parametrize(
    "make, cause",
    [
        (lambda: Stability(np.ones((2, 3))), "square"),
        (lambda: Stability([[np.inf]]), "finite"),
        (lambda: Stability(TURN).end_state([1]), "2 finite numbers"),
        (lambda: matrix_from_eigenvalues([1, 2], np.ones((2, 2))), "independent"),
        (lambda: matrix_from_eigenvalues([1j, 2], np.eye(2)), "conjugate"),
        (lambda: matrix_from_eigenvalues([1], np.eye(2)), "a column for each"),
    ],
)
def test_refusals(make, cause):
    with pytest.raises(ValidationError, match=cause):
        make()
