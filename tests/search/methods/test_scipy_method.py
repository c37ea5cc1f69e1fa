"""Local methods as the `method=` of SciPy's own functions."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

import evolvent as ev
from evolvent.search.methods import METHODS
from evolvent.search.methods.local import LocalMethod

LINES = [ev.GoldenSection, ev.Fibonacci]
WALKS = [kind for kind in METHODS.values() if issubclass(kind, LocalMethod) and kind not in LINES]


def bowl(x, centre=0.5):
    return np.sum((x - centre) ** 2)


@pytest.mark.parametrize("kind", WALKS)
@pytest.mark.parametrize(
    ("bounds", "expected"),
    [
        (None, [0.5, 0.5]),
        ([(1, 3), (None, 4)], [1, 0.5]),
        (optimize.Bounds(1, 3), [1, 1]),
        (optimize.Bounds([-np.inf, 2], [np.inf, 2]), [0.5, 2]),
    ],
)
def test_a_walk_runs_with_bounds_or_without(kind, bounds, expected):
    result = optimize.minimize(bowl, [2, 2], method=kind(), bounds=bounds, tol=1e-7)
    assert isinstance(result, optimize.OptimizeResult)
    assert result.success
    assert_allclose(result.x, expected, atol=1e-5)


@pytest.mark.parametrize("kind", WALKS + LINES)
def test_settings_and_the_bare_class_make_the_trials_of_our_own_minimize(kind):
    ours = ev.minimize(bowl, [(-3, 4)], x0=[2], method=kind.name, args=(1.5,), tolerance=1e-4)
    assert ours.x[0] == pytest.approx(1.5, abs=1e-3)
    for method in (kind, kind()):
        result = optimize.minimize(bowl, 2, (1.5,), method, bounds=[(-3, 4)], tol=1e-4)
        assert (result.x.tolist(), result.nfev) == (ours.x.tolist(), ours.nfev)


@pytest.mark.parametrize(
    "constraints",
    [
        {"type": "ineq", "fun": lambda x, least: x[0] - least, "args": (1,)},
        [optimize.LinearConstraint([[1, 0]], 1, 5)],
        optimize.NonlinearConstraint(lambda x: x[0] ** 3, 1, np.inf),
    ],
)
def test_constraints_hold(constraints):
    result = optimize.minimize(bowl, [2, 2], method=ev.HookeJeeves(), constraints=constraints)
    assert_allclose(result.x, [1, 0.5], atol=1e-6)


@pytest.mark.parametrize(
    ("options", "count"),
    [({"maxfev": 9}, 9), ({"maxiter": 7}, 7), ({"maxfev": 5, "maxiter": math.inf}, 5)],
)
def test_the_lower_cap_limits_the_calls(options, count):
    calls = []
    result = optimize.minimize(
        lambda x: calls.append(x) or bowl(x), [2, 2], method=ev.NelderMead, options=options
    )
    assert (len(calls), result.nfev, result.stop_reason) == (count, count, "max_trials")


def test_a_bad_cap_is_refused_by_its_own_name():
    with pytest.raises(ValueError, match="maxfev must be a whole number"):
        optimize.minimize(bowl, [2], method=ev.NelderMead, options={"maxfev": -1})


def test_both_forms_of_callback_are_called_and_can_stop():
    points, values = [], []

    def watch(intermediate_result):
        values.append(intermediate_result.fun)
        if len(values) == 6:
            raise StopIteration

    result = optimize.minimize(bowl, [2, 2], method=ev.NelderMead(), callback=watch)
    assert (result.nfev, result.stop_reason) == (6, "callback")
    optimize.minimize(bowl, [2, 2], method=ev.NelderMead(), callback=points.append)
    assert list(map(bowl, points[:6])) == values


def test_an_option_that_names_a_setting_replaces_it():
    simplex, calls = [[2, 2], [3, 2], [2, 5]], []
    optimize.minimize(
        lambda x: calls.append(x.tolist()) or bowl(x),
        [2, 2],
        method=ev.NelderMead(reflection=0.5),
        options={"initial_simplex": simplex, "maxfev": 4},
    )
    assert calls == [*simplex, [2.75, 0.5]]


def test_an_unknown_option_is_ignored_with_a_warning_at_the_caller():
    with pytest.warns(optimize.OptimizeWarning, match="ignores xatol; .*maxfev") as caught:
        result = optimize.minimize(bowl, [2], method=ev.HookeJeeves(), options={"xatol": 1})
    assert caught[0].filename == __file__
    assert result.x[0] == pytest.approx(0.5)


def test_derivatives_and_arguments_that_scipy_may_add_pass_in_silence():
    result = optimize.minimize(
        lambda x: (bowl(x), 2 * x - 1), [2], method=ev.NelderMead, jac=True, options={"new": None}
    )
    assert result.x[0] == pytest.approx(0.5)


@pytest.mark.parametrize("disp", [False, True])
def test_only_disp_prints(disp, capsys):
    result = optimize.minimize(bowl, [2], method=ev.NelderMead(), options={"disp": disp})
    assert capsys.readouterr().out == (f"{result}\n" if disp else "")


def test_basin_hopping_can_use_a_method():
    def wells(x):
        return (x[0] ** 2 - 1) ** 2 + x[0] / 4

    inner = {"method": ev.NelderMead()}
    result = optimize.basinhopping(wells, [1], 10, stepsize=2, minimizer_kwargs=inner, rng=1)
    assert result.x[0] == pytest.approx(min(np.roots([4, 0, -4, 0.25])), abs=1e-6)


@pytest.mark.parametrize("kind", LINES)
@pytest.mark.parametrize("interval", [{"bounds": (0, 4)}, {"bracket": (4, 1, 0)}])
def test_a_line_search_serves_minimize_scalar(kind, interval):
    def parabola(x, centre):
        assert isinstance(x, float)
        return (x - centre) ** 2

    result = optimize.minimize_scalar(parabola, args=(1.25,), method=kind, tol=1e-6, **interval)
    assert isinstance(result.x, float)
    assert result.x == pytest.approx(1.25, abs=4e-6)
    assert result.nfev == 30


@pytest.mark.parametrize("kind", LINES)
def test_a_line_search_needs_an_interval(kind):
    with pytest.raises(ValueError, match="needs finite ones"):
        optimize.minimize(bowl, [2], method=kind())
    for bracket in (None, (0, 1)):
        with pytest.raises(ValueError, match="give bounds"):
            optimize.minimize_scalar(bowl, bracket, method=kind())
