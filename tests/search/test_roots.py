import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import fsolve

import evolvent as ev
from support import Recorder

BOX = [(-5, 5)] * 2


def himmelblau_gradient(x):
    a, b = x[0] ** 2 + x[1] - 11, x[0] + x[1] ** 2 - 7
    return np.array([4 * x[0] * a + 2 * b, 2 * a + 4 * x[1] * b])


@pytest.fixture(scope="module")
def stationary_points():
    """By elimination the system has degree 9, so these are all."""
    starts = np.stack(np.meshgrid(*[np.linspace(-4.5, 4.5, 10)] * 2), axis=-1).reshape(-1, 2)
    ends = [fsolve(himmelblau_gradient, each, xtol=1e-12, full_output=True)[0] for each in starts]
    points = np.unique(
        np.round([x for x in ends if abs(himmelblau_gradient(x)).max() < 1e-9], 9), axis=0
    )
    assert len(points) == 9
    return points


def test_it_finds_and_polishes_all_nine_roots(stationary_points):
    recorder = Recorder(himmelblau_gradient)
    roots = ev.find_roots(recorder, BOX)
    assert roots.x == pytest.approx(stationary_points, abs=1e-8)
    assert np.array_equal(roots.residuals, [himmelblau_gradient(x) for x in roots.x])
    assert abs(roots.residuals).max() < 1e-9
    assert (roots.success, roots.nfev, len(recorder), recorder.repeats) == (True, 400, 400, 0)
    assert repr(roots).startswith("Found 9 roots in 400 trials.")


def test_units_play_no_part(stationary_points):
    units = np.array([1e-9, 1e9])
    roots = ev.find_roots(
        lambda x: himmelblau_gradient(x / units) / units, np.array(BOX) * units[:, None]
    )
    assert roots.x / units == pytest.approx(stationary_points, abs=1e-8)


def test_a_compiled_system_with_arguments():
    circle_and_line = numba.njit(lambda x, radius: (x[0] ** 2 + x[1] ** 2 - radius**2, x[0] - x[1]))
    roots = ev.find_roots(circle_and_line, BOX, 100, args=(2.0,))
    assert roots.x == pytest.approx(np.sqrt(2) * np.array([[-1, -1], [1, 1]]))


@given(st.sets(st.integers(-18, 18), min_size=1, max_size=5))
def test_it_recovers_the_roots_of_a_polynomial(quarters):
    wanted = np.array(sorted(quarters)) / 4 + 0.01
    roots = ev.find_roots(lambda x: np.prod(x[0] - wanted), [(-5, 5)], 300)
    assert roots.x[:, 0] == pytest.approx(wanted, abs=1e-8)


@pytest.mark.parametrize(
    ("equation", "wanted"),
    [
        (lambda x: (x - 1.3) ** 2, [1.3]),
        (lambda x: (x - 1.3) * (x - 1.31), [1.3, 1.31]),
        (lambda x: (x + 5) * (x - 5), [-5, 5]),
        (np.tan, [-np.pi, 0, np.pi]),
        (lambda x: np.nan if x[0] < 0 else np.sqrt(x) - 0.5, [0.25]),
        (lambda x: (x - 1) * np.exp(-4 * x**2), [1]),
        (lambda x: (x - 1.3) ** 3, [1.3]),
    ],
    ids=["double", "close", "on the bounds", "poles", "failing half", "tails", "triple"],
)
def test_awkward_roots(equation, wanted):
    assert ev.find_roots(equation, [(-5, 5)]).x[:, 0] == pytest.approx(wanted, abs=1e-6)


@pytest.mark.parametrize(
    "equation",
    [
        lambda x: x**2 + 1e-6,
        lambda x: np.exp(10 * x),
        lambda x: np.where(x > 0.3, 1, -1) + 999 * (x - 0.3) ** 3,
    ],
    ids=["near miss", "vanishing tail", "jump"],
)
def test_a_small_residual_or_a_change_of_sign_is_no_root(equation):
    roots = ev.find_roots(equation, [(-5, 5.1)])
    assert (roots.success, roots.x.shape, roots.residuals.shape) == (False, (0, 1), (0, 1))


def test_no_root_is_a_result_that_says_so_and_shows_the_nearest_trial():
    roots = ev.find_roots(lambda x: [x @ x + 1, x[0]], [(-1, 2)] * 2, max_trials=100)
    assert roots.message == "Found no root in 100 trials. The nearest trial:"
    assert roots.nearest_residuals == pytest.approx([1, 0], abs=1e-3)
    assert roots.x.shape == (0, 2)


@pytest.mark.parametrize("trials", [400, 3000])
def test_outputs_may_have_six_digits(trials):
    def rounded(x):
        return float(f"{x @ x:.6g}") - np.pi, float(f"{x[0] * x[1]:.6g}") - 1 / 3

    roots = ev.find_roots(rounded, [(-3, 3)] * 2, trials)
    assert np.abs(roots.x.sum(axis=1)) == pytest.approx([np.sqrt(np.pi + 2 / 3)] * 4, abs=1e-5)


def test_a_finite_space_gives_all_its_exact_roots_and_no_others():
    roots = ev.find_roots(lambda x: x[0] + x[1] - 9, [ev.Integer(0, 9)] * 2)
    assert roots.x.tolist() == [[i, 9 - i] for i in range(10)]
    assert roots.message == "Found 10 roots in 100 trials. The space is used up."
    assert not ev.find_roots(lambda x: 2 * x - 2469135, [ev.Integer(0, 10**7)]).success


def test_a_system_that_always_fails():
    roots = ev.find_roots(lambda x: np.nan, BOX, 20)
    assert repr(roots) == "Found no root in 20 trials, of which 20 failed."


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((3, BOX), "equations must be a function"),
        ((np.sin, [(0, None)]), "infinite bound"),
        ((lambda x: [], BOX), "at least one number"),
    ],
)
def test_bad_input_is_refused(arguments, words):
    with pytest.raises(ValueError, match=words):
        ev.find_roots(*arguments)
