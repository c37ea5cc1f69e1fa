import math
import sys
import time

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, OptimizeResult

import evolvent as ev
from support import Recorder, run_python

BOX = [(-1, 1), (-1, 1)]


def distance(x, centre=0.5):
    return np.sum((x - centre) ** 2)


def fails(x):
    raise ev.ModelFailure("no mesh")


def test_the_result_is_scipys():
    result = ev.minimize(distance, BOX, max_trials=500)
    assert isinstance(result, OptimizeResult)
    assert (result.success, result.status, result.nfev) == (True, 0, 500)
    assert result.fun == distance(result.x) < 0.002


@pytest.mark.parametrize("args", [(-0.25,), -0.25, np.array([-0.25, -0.25])])
def test_args_go_to_the_function(args):
    assert_allclose(ev.minimize(distance, BOX, args=args).x, [-0.25, -0.25], atol=0.05)


@pytest.mark.parametrize(
    "bounds", [Bounds([-1, -1], [1, 1]), np.array(BOX), {"a": (-1, 1), "b": ev.Real(-1, 1)}]
)
def test_all_forms_of_bounds_mean_the_same(bounds):
    assert ev.minimize(distance, bounds).fun == ev.minimize(distance, BOX).fun


@pytest.mark.parametrize(
    "constraints",
    [
        lambda x: x[0] + x[1],
        [lambda x: [x[0] + x[1], x[0] - 5], lambda x: -1],
        LinearConstraint([[1, 1], [1, 0]], -np.inf, [0, np.inf]),
        LinearConstraint(sparse.csr_array([[-1.0, -1.0]]), 0, 9),
        NonlinearConstraint(lambda x: np.exp(x.sum()), 0.1, 1),
        {"type": "ineq", "fun": lambda x: -x.sum()},
        {"type": "ineq", "fun": lambda x, a, b: a * x.sum() + b, "args": [-2, 0]},
        {"type": "ineq", "fun": lambda x, a: a * x.sum(), "args": -2},
    ],
)
def test_all_forms_of_constraint_give_the_nearest_point_of_a_half_plane(constraints):
    result = ev.minimize(distance, BOX, constraints, max_trials=1500)
    assert result.x.sum() <= 1e-15
    assert result.fun == pytest.approx(0.5, abs=0.005)
    assert len(result.active_limits) == 1


@pytest.mark.parametrize(
    "constraint",
    [{"type": "eq", "fun": lambda x: x[0] + 0.5}, LinearConstraint([1, 0], -0.5, -0.5)],
)
def test_an_equality_holds_to_its_tolerance(constraint):
    result = ev.minimize(distance, BOX, constraint, max_trials=2000, equality_tolerance=0.02)
    assert abs(result.x[0] + 0.5) <= 0.02 + 1e-15
    assert result.fun == pytest.approx(0.98**2, abs=0.02)


def test_a_trial_calls_each_function_once_also_where_the_first_trials_fail():
    fun = Recorder(lambda x: distance(x) if len(fun) > 3 else math.nan)
    constraint = Recorder(lambda x: x - 0.9 if len(fun) > 2 else math.nan)
    result = ev.minimize(fun, BOX, constraint, max_trials=50)
    assert fun.points == constraint.points
    assert (len(fun), fun.repeats, result.nfev, result.failed) == (50, 0, 50, 3)
    assert result.fun == distance(result.x)


@pytest.mark.parametrize("constraint", [lambda x: x, NonlinearConstraint(abs, [0, 0], [1, 1])])
def test_if_all_trials_fail_the_cause_is_given(constraint):
    result = ev.minimize(fails, BOX, constraint, max_trials=5)
    assert (result.success, result.nfev, result.failed) == (False, 5, 5)
    assert "no mesh" in result.message


def test_the_first_trial_of_a_constrained_run_counts_against_max_time():
    result = ev.minimize(lambda x: time.sleep(0.3) or 1.0, BOX, lambda x: -1, max_time=0.25)
    assert (result.nfev, result.stop_reason) == (1, "max_time")


@pytest.mark.parametrize("constraints", [(), lambda x: x[0] - 2])
def test_a_callback_sees_the_best_point_after_each_trial(constraints):
    fun, seen = Recorder(distance), []
    ev.minimize(fun, BOX, constraints, callback=seen.append, max_trials=30)
    assert [distance(x) for x in seen] == np.minimum.accumulate(fun.answers).tolist()


def stop_by_raising(intermediate_result):
    if intermediate_result.fun < 0.1:
        raise StopIteration


@pytest.mark.parametrize("callback", [stop_by_raising, lambda x: distance(x) < 0.1])
def test_a_callback_stops_the_run_in_either_of_scipys_ways(callback):
    fun = Recorder(distance)
    result = ev.minimize(fun, BOX, x0=[-1, -1], callback=callback)
    assert (result.stop_reason, result.nfev) == ("callback", len(fun))
    assert fun.answers[-1] == result.fun < 0.1 <= min(fun.answers[:-1])


def test_a_stop_by_the_callback_loses_no_trial_that_was_paid_for():
    fun = Recorder(lambda x: distance(x) if len(fun) > 3 else math.nan)
    result = ev.minimize(fun, BOX, lambda x: -1, callback=lambda x: True)
    assert (result.stop_reason, result.nfev) == ("callback", len(fun))


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"fun": 3}, "fun must be a function"),
        ({"bounds": None}, "give bounds"),
        ({"bounds": (0, 1)}, r"'x\[0\]' needs bounds \(low, high\), not 0"),
        ({"bounds": [(0, math.nan)]}, "upper bound must be a number"),
        ({"x0": [0]}, "x0 has 1 values for 2 parameters"),
        ({"max_trials": 2.5}, "max_trials must be a whole number"),
        ({"tolerance": 2}, "tolerance is a share of the box"),
        ({"on_error": "ignore"}, "use one of: raise, skip"),
        ({"callback": 1}, "callback must be a function"),
        ({"constraints": "x < 1"}, r"constraints\[0\] must be a function"),
        ({"constraints": {"type": "ineg", "fun": sum}}, "did you mean 'ineq'"),
        ({"constraints": LinearConstraint([1, 1, 1], 0, 1)}, "3 columns for 2 parameters"),
        ({"constraints": NonlinearConstraint(sum, 1, 0)}, "reversed"),
        ({"constraints": NonlinearConstraint(abs, 0, [1, 1, 1])}, "3 pairs .* returned 2"),
        ({"constraints": lambda x: None}, "a constraint must return real numbers, not None"),
        ({"fun": abs, "constraints": sum}, "fun must return one number, not 2"),
    ],
)
def test_bad_input_is_named(arguments, complaint):
    with pytest.raises(ValueError, match=complaint):
        ev.minimize(**{"fun": distance, "bounds": BOX, **arguments})


PLAIN_RUN = """
import sys, scipy.optimize
before = set(sys.modules)
import evolvent
evolvent.minimize(sum, [(0, 1)])
print(*set(sys.modules) - before)
"""


def test_a_plain_run_loads_no_library_beyond_what_scipy_optimize_does():
    loaded = run_python(PLAIN_RUN).split()
    packages = {name.partition(".")[0] for name in loaded} - sys.stdlib_module_names
    assert packages == {"evolvent", "lazy_loader"}
