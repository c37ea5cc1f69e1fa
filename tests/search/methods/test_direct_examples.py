"""The worked examples of Xu's lecture notes (MATH3016, chapter 2), trial by trial."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import evolvent as ev

TAU = (math.sqrt(5) - 1) / 2


def solve(function, bounds, method, **options):
    """The result, and every trial in order."""
    study = ev.Study(ev.Model(function, {f"x{i}": each for i, each in enumerate(bounds)}))
    return study.solve(method=method, **options), study.trials


def example_2_1(x):
    return -(math.log(x[0]) - 2 * (x[0] - 1) / (x[0] + 1)) / (x[0] - 1) ** 2


def example_2_2(x):
    return math.exp(-x[0]) - math.cos(x[0])


def example_2_5(x):
    return 3 * x[0] ** 2 - 2 * x[0] * x[1] + x[1] ** 2 + 4 * x[0] + 3 * x[1]


def example_2_6(x):
    return 4 * (x[0] - 5) ** 2 + 6 * (x[1] - 6) ** 2


def test_golden_section_needs_seven_trials_for_a_length_of_a_fifth():
    result, trials = solve(example_2_1, [(1.5, 4.5)], "golden", tolerance=0.2 / 3)
    assert (result.nfev, result.stop_reason) == (7, "tolerance")
    assert_allclose(trials.x[:2, 0], [2.646, 3.354], atol=5e-4)
    # The notes round each point to 0.05. Their seventh, 2.35, is not at a golden section.
    assert_allclose(trials.x[:6, 0], [2.65, 3.35, 2.20, 1.95, 2.40, 2.15], atol=0.05)
    assert_allclose(100 * trials.outputs[:3, 0], [-2.588, -2.327, -2.671], atol=0.003)
    shares = [TAU**2, TAU, TAU**3, TAU**4, TAU**3 + TAU**6, TAU**3 - TAU**7, TAU**3 + TAU**8]
    assert_allclose(trials.x[:, 0], 1.5 + 3 * np.array(shares), rtol=1e-14)


@pytest.mark.parametrize(
    ("method", "stop"),
    [
        ("fibonacci", {"tolerance": 2 / 21}),
        ("fibonacci", {"max_trials": 6}),
        (ev.Fibonacci(trials=6), {}),
    ],
)
def test_fibonacci_search_leaves_two_parts_in_21_after_six_trials(method, stop):
    result, trials = solve(example_2_1, [(1.5, 4.5)], method, **stop)
    assert_allclose(trials.x[:, 0], 1.5 + np.array([8, 13, 5, 3, 6, 4]) / 7, rtol=1e-14)
    assert_allclose(trials.x[:2, 0], [2.643, 3.357], atol=5e-4)
    # The notes print the last value as -2.57, and work with points cut to two decimals.
    printed = [-2.591, -2.323, -2.670, -2.621, -2.660]
    assert_allclose(100 * trials.outputs[:5, 0], printed, atol=0.004)
    assert result.x[0] == pytest.approx(1.5 + 5 / 7)
    assert [each.fun for each in result.optima] == [result.fun]


def test_golden_section_halves_the_interval_in_three_trials():
    _, trials = solve(example_2_2, [(0, 1)], "golden", tolerance=0.5)
    assert_allclose(trials.x[:, 0], [0.381966, 0.618034, 0.763932], atol=1e-6)


def test_fibonacci_search_halves_the_interval_in_three_trials():
    _, trials = solve(example_2_2, [(0, 1)], "fibonacci", tolerance=0.5)
    assert_allclose(trials.x[:, 0], [2 / 5, 3 / 5, 4 / 5])


@pytest.mark.parametrize(("method", "count"), [("golden", 40), ("fibonacci", 40)])
@pytest.mark.parametrize(
    ("function", "bounds", "x", "value"),
    [
        (example_2_1, (1.5, 4.5), "2.1887", "-0.0267072"),
        (example_2_2, (0, 1), "0.588533", "-0.276615"),
    ],
)
def test_line_searches_reach_the_minima(method, count, function, bounds, x, value):
    result, _ = solve(function, [bounds], method)
    assert (f"{result.x[0]:.6g}", f"{result.fun:.6g}") == (x, value)
    assert (result.nfev, result.stop_reason) == (count, "tolerance")


def test_hooke_jeeves_ends_at_the_minimum_with_steps_of_a_quarter():
    method = ev.HookeJeeves(step=1)
    result, trials = solve(example_2_5, [(None, None)] * 2, method, x0=[0, 0], tolerance=0.25)
    # The notes leave the working to the reader. Points that recur are not tried again.
    moves = [
        [(0, 0), (1, 0), (-1, 0), (-1, 1), (-1, -1)],  # explore: -5
        [(-2, -2), (-1, -2), (-1, -3)],  # pattern: -7 at (-1, -2)
        [(0, -3), (-2, -3), (-2, -4)],  # pattern to (-1, -3): -8
        [(-3, -4), (-2, -5)],  # the next pattern gains nothing
        [(-3, -3)],  # nor does any step of 1
        [(-1.5, -3), (-1.5, -2.5), (-1.5, -3.5)],  # steps of a half: -8.25
        [(-0.5, -3)],  # the pattern, and further steps of a half, gain nothing
        [(-1.25, -3), (-1.75, -3), (-1.75, -2.75), (-1.75, -3.25)],  # steps of a quarter: -8.375
        [(-2, -3.5), (-1.75, -3.5)],  # the pattern gains nothing
        [(-1.5, -3.25), (-2, -3.25)],  # nor does any step of a quarter
    ]
    expected = [list(point) for move in moves for point in move]
    assert trials.x.tolist() == expected
    assert (result.x.tolist(), result.fun) == ([-1.75, -3.25], -8.375)


@pytest.mark.parametrize("bounds", [(None, None), (-3, 20)])
def test_nelder_mead_makes_the_four_iterations(bounds):
    first = [[8, 9], [10, 11], [8, 11]]
    method = ev.NelderMead(initial_simplex=first)
    _, trials = solve(example_2_6, [bounds] * 2, method, x0=first[0], max_trials=12)
    iterations = [[6, 9], [4, 8], [4, 6], [2, 3.5], [0, 5], [6, 8], [2, 6], [5, 7.5]]
    assert trials.x[:11].tolist() == first + iterations
    assert trials.outputs[:11, 0].tolist() == [90, 250, 186, 58, 28, 4, 73.5, 106, 28, 36, 13.5]
    # The simplex is then (4, 6), (5, 7.5), (4, 8), so the next trial reflects the last of these.
    assert trials.x[11].tolist() == [4 + 5 - 4, 6 + 7.5 - 8]


def test_woods_shrinks_where_the_contraction_only_ties_with_the_second_worst():
    method = ev.NelderMead(initial_simplex=[[8, 9], [10, 11], [8, 11]], acceptance="woods")
    _, trials = solve(example_2_6, [(-3, 20)] * 2, method, max_trials=11)
    assert trials.x[7:].tolist() == [[0, 5], [6, 8], [4, 7], [6, 7.5]]


def test_regular_simplex_contracts_about_a_vertex_that_lasts_four_steps():
    method = ev.RegularSimplex(step=1)
    _, trials = solve(lambda x: x @ x + x[0] / 9, [(-9, 9)] * 2, method, x0=[0, 0], max_trials=9)
    around = trials.x[1:, 0] + 1j * trials.x[1:, 1]
    assert_allclose(abs(around), [1] * 6 + [0.5] * 2)
    assert_allclose(np.angle(around, deg=True) % 360, [15, 75, 135, 195, 255, 315, 255, 315])
