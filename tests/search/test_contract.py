"""The rules of behaviour, for every method that `minimize` and `Study` know by name."""

import ctypes
import math
import signal
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import evolvent as ev
from contract import (
    HIGH,
    LINE_SEARCHES,
    LOW,
    NEAR_FLOOR,
    bowl,
    every_method,
    global_methods,
    local_methods,
    unbounded_methods,
)
from support import Recorder, posix_only


@every_method
@pytest.mark.parametrize("budget", [1, 2, 7, 150])
@pytest.mark.parametrize("constraints", [(), lambda x: 0.4 - x[0]], ids=["free", "limited"])
def test_the_budget_is_a_hard_cap_and_nfev_is_the_true_count(case, budget, constraints):
    function = Recorder(bowl)
    result = case.minimize(function, constraints=constraints, max_trials=budget)
    assert result.nfev == len(function) <= budget
    if not case.local or result.stop_reason == "max_trials":
        assert (result.nfev, result.stop_reason) == (budget, "max_trials")


@every_method
@pytest.mark.parametrize("form", ["formula", "function", "limit"])
@pytest.mark.parametrize("workers", [None, 3])
def test_no_point_breaks_a_constraint_on_parameters(case, form, workers):
    def excess(x):
        return (x[0] - 1) ** 2 + x[-1] ** 2 * (len(x) - 1) - 0.25

    text = "(p0 - 1)^2 + p1^2 <= 0.25" if case.dimension == 2 else "(p0 - 1)^2 <= 0.25"
    function, given = Recorder(bowl), {"formula": text, "function": excess, "limit": ()}
    study = ev.Study(ev.Model(function, case.model().parameters, constraints=given[form]))
    with ThreadPoolExecutor(workers) as pool:
        result = study.solve(
            subject_to=[text] * (form == "limit"),
            method=case.method,
            x0=None if case.method in LINE_SEARCHES else [LOW] * case.dimension,
            max_trials=150,
            workers=workers,
            executor=workers and pool,
        )
    assert max(map(excess, function.points)) <= 1e-15
    assert (function.repeats, result.nfev) == (0, len(function))
    angles = np.linspace(0, 2 * np.pi, 10_001)
    border = np.column_stack([1 + np.cos(angles) / 2, np.sin(angles) / 2])[:, : case.dimension]
    assert result.success
    assert result.fun < 1.02 * min(map(bowl, border))


@global_methods
def test_the_sequence_does_not_depend_on_the_budget(case):
    whole, halves = ev.Study(case.model()), ev.Study(case.model())
    whole.solve(method=case.method, max_trials=200)
    halves.solve(method=case.method, max_trials=100)
    second = halves.solve(method=case.method, max_trials=100)
    assert (second.nfev, second.reused) == (100, 100)
    assert_array_equal(halves.trials.x, whole.trials.x)


@every_method
def test_with_no_stop_the_budget_is_200_trials_a_parameter(case):
    result = case.minimize()
    assert result.nfev <= 200 * case.dimension
    assert bowl(result.x) < NEAR_FLOOR
    if not case.local:
        assert result.nfev == 200 * case.dimension
        assert "to go on, give a larger max_trials" in result.message


@every_method
@settings(max_examples=15)
@given(low=st.floats(-1e6, 1e6), width=st.floats(1e-3, 1e6), aim=st.floats(-0.5, 1.5))
def test_runs_are_deterministic_within_bounds_and_never_repeat(case, low, width, aim):
    high = low + width
    first, second = (Recorder(lambda x: np.sum(((x - low) / width - aim) ** 2)) for _ in range(2))
    for function in (first, second):
        case.minimize(function, [(low, high)] * case.dimension, max_trials=120)
    assert first.points == second.points
    assert first.repeats == 0
    assert low <= np.min(first.points) <= np.max(first.points) <= high


@every_method
@pytest.mark.parametrize(
    ("reason", "stop"),
    [
        ("max_trials", {"max_trials": 4}),
        ("target", {"target": -1.001, "max_trials": 5000}),
        ("tolerance", {"tolerance": 0.01, "max_trials": 20_000}),
        ("callback", {"callback": lambda intermediate_result: intermediate_result.nfev == 3}),
    ],
)
def test_every_exit_gives_the_best_point_in_the_users_sign(case, reason, stop):
    function = Recorder(lambda x: -bowl(x))
    result = ev.Study(case.model(function)).solve(maximize="f", method=case.method, **stop)
    assert (result.stop_reason, result.success) == (reason, True)
    assert result.fun == max(function.answers) == -bowl(result.x)
    assert tuple(result.x) in function.points


@every_method
def test_with_no_feasible_trial_the_least_violating_one_is_named(case):
    function = Recorder(lambda x: (x[0], bowl(x), 0.0))
    study = ev.Study(case.model(function, ["f", "stress", "sag"]))
    result = study.solve(
        "f", subject_to=["stress <= 0.5", "sag <= 1"], method=case.method, max_trials=60
    )
    assert (result.success, result.feasible) == (False, False)
    assert result.outputs["stress"] == min(answer[1] for answer in function.answers)
    assert result.broken_limits == ["stress <= 0.5"]
    assert "stress <= 0.5" in result.message


def refuse():
    raise ev.ModelFailure("no mesh")


FAILURES = {"nan": lambda: math.nan, "inf": lambda: -math.inf, "exception": refuse}


@every_method
@pytest.mark.parametrize("failure", FAILURES)
def test_failed_trials_are_recorded_and_steered_away_from(case, failure):
    function = Recorder(lambda x: FAILURES[failure]() if x[0] > 0.501 else bowl(x))
    study = ev.Study(case.model(function))
    result = study.solve(method=case.method, max_trials=300)
    beyond = np.array(function.points)[:, 0] > 0.501
    assert_array_equal(study.trials.failed, beyond)
    assert result.failed == beyond.sum() < 0.35 * result.nfev  # half of the box fails
    assert bowl(result.x) < NEAR_FLOOR


@every_method
def test_a_model_that_always_fails_gives_a_result_that_says_so(case):
    result = case.minimize(lambda x: refuse(), max_trials=20)
    assert not result.success
    assert 0 < result.failed == result.nfev
    assert "no mesh" in result.message


@every_method
@pytest.mark.parametrize(
    ("error", "on_error"), [(KeyError("mesh"), "raise"), (SystemExit(3), "skip")]
)
def test_other_exceptions_reach_the_caller_and_trials_are_kept(case, error, on_error):
    def fourth_call_raises(x):
        if len(function) == 4:
            raise error
        return bowl(x)

    function = Recorder(fourth_call_raises)
    study = ev.Study(case.model(function))
    with pytest.raises(type(error)) as caught:
        study.solve(method=case.method, on_error=on_error)
    assert caught.value is error
    assert_array_equal(study.trials.x, function.points[:3])
    result = study.solve(method=case.method, max_trials=300)
    assert (result.reused, result.failed) == (3, 0)
    assert bowl(result.x) < NEAR_FLOOR


@numba.njit
def compiled_error(x):
    if x[0] < 100:
        raise OverflowError("too hot")
    return x[0]


@every_method
def test_an_error_in_compiled_code_is_raised_or_skipped_but_never_a_value(case):
    study = ev.Study(case.model(compiled_error))
    assert study.model.compiled
    with pytest.raises(OverflowError, match="too hot"):
        study.solve(method=case.method)
    assert len(study.trials) == 0
    result = study.solve(method=case.method, max_trials=2, on_error="skip")
    assert (result.nfev, result.failed) == (2, 2)


@pytest.fixture(scope="module")
def presses_ctrl_c():
    """A compiled model that sends Ctrl-C, and takes a tenth of a second."""
    send, sleep = (
        ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_int)((name, ctypes.CDLL(None)))
        for name in ("raise", "usleep")
    )
    ctrl_c = int(signal.SIGINT)
    return numba.njit(lambda x: send(ctrl_c) + sleep(100_000) + x[0])


@posix_only
@every_method
@pytest.mark.usefixtures("interruptible")
def test_ctrl_c_ends_a_compiled_loop_within_half_a_second(case, presses_ctrl_c):
    study = ev.Study(case.model(presses_ctrl_c))
    assert study.model.compiled
    with pytest.raises(KeyboardInterrupt):
        study.solve(method=case.method, max_trials=20)
    assert 1 <= len(study.trials) < 5


@every_method
def test_the_model_may_overwrite_its_input_and_reuse_its_output(case):
    shared = np.empty(1)

    def untidy(x):
        shared[0] = bowl(x)
        x[:] = 1e9
        return shared

    tidy, other = ev.Study(case.model()), ev.Study(case.model(untidy))
    for study in (tidy, other):
        study.solve(method=case.method, max_trials=40)
    assert_array_equal(other.trials.x, tidy.trials.x)
    assert_array_equal(other.trials.outputs, tidy.trials.outputs)


@every_method
@pytest.mark.parametrize("factor", [1e-9, 1e9])
@pytest.mark.parametrize("scaled", ["parameter", "goal", "limit"])
def test_units_do_not_matter(case, scaled, factor):
    def answer(parameter=1.0, goal=1.0, limit=1.0):
        units = np.array([parameter, 1.0])[: case.dimension]
        result = case.minimize(
            lambda x: goal * bowl(x / units),
            [(LOW * unit, HIGH * unit) for unit in units],
            constraints=lambda x: limit * (0.41 - x[0] / parameter),
            max_trials=300,
        )
        assert result.success
        return result.x / units

    assert_allclose(answer(**{scaled: factor}), answer(), atol=1e-4)


@every_method
def test_equal_bounds_drop_a_parameter_from_the_search(case):
    plain, padded = Recorder(bowl), Recorder(lambda x: bowl(x[1:]))
    case.minimize(plain, max_trials=60)
    case.minimize(padded, [(7.5, 7.5), *case.bounds], max_trials=60)
    assert padded.points == [(7.5, *point) for point in plain.points]


@every_method
@pytest.mark.parametrize("bound", [LOW, HIGH])
def test_from_a_start_on_a_bound_the_steps_go_inward(case, bound):
    function = Recorder(bowl)
    result = case.minimize(function, x0=[bound] * case.dimension, max_trials=400)
    assert LOW <= np.min(function.points) <= np.max(function.points) <= HIGH
    assert function.repeats == 0
    assert_allclose(result.x, case.floor, atol=1e-4 if case.local else 0.05)


@local_methods
def test_a_local_method_ends_by_itself_at_the_minimum(case):
    result = case.minimize(max_trials=5000)
    assert result.nfev < 1000
    assert_allclose(result.x, case.floor, atol=1e-5)


@unbounded_methods
@pytest.mark.parametrize("bounds", [None, [(None, None), (-math.inf, 5)], [(0, None), (None, 3)]])
def test_local_methods_run_with_open_bounds_or_none(case, bounds):
    result = ev.minimize(bowl, bounds, x0=[2.0, 3.0], method=case.method, max_trials=2000)
    assert result.nfev < 2000
    assert_allclose(result.x, case.floor, atol=1e-4)


@global_methods
def test_a_finite_space_is_used_up_and_the_result_says_so(case):
    function = Recorder(bowl)
    result = case.minimize(function, [ev.Integer(-3, 3), ev.Choice([-1, -0.5, 4])], max_trials=99)
    assert sorted(function.points) == [(i, j) for i in range(-3, 4) for j in (-1, -0.5, 4)]
    assert (result.stop_reason, result.x.tolist()) == ("exhausted", [0, -0.5])
    assert "the space of 21 designs is used up" in result.message


@every_method
def test_bad_input_is_refused_before_the_first_trial(case):
    function = Recorder(bowl)
    with pytest.raises(ValueError, match=r"x\[0\].*reversed"):
        case.minimize(function, [(HIGH, LOW)] * case.dimension)
    with pytest.raises(ValueError, match=r"x0.*outside its bounds"):
        case.minimize(function, x0=[9.0] * case.dimension)
    with pytest.raises(ValueError, match="max_trials"):
        case.minimize(function, max_trials=-1)
    with pytest.raises(ValueError, match=r"unknown output 'mass'.*one of: f"):
        ev.Study(case.model(function)).solve("mass", method=case.method)
    with pytest.raises(ValueError, match=rf"unknown method 'newton'.*one of: .*{case.method}"):
        ev.minimize(function, case.bounds, method="newton")
    assert len(function) == 0


@every_method
def test_a_wrong_count_of_outputs_is_refused_at_the_first_trial(case):
    function = Recorder(lambda x: (1.0, 2.0, 3.0))
    with pytest.raises(ValueError, match="3 values for the 2 outputs f, g"):
        ev.Study(case.model(function, ["f", "g"])).solve("f", method=case.method, on_error="skip")
    assert len(function) == 1


@global_methods
def test_a_global_search_refuses_open_bounds_and_too_many_parameters(case):
    with pytest.raises(ValueError, match=r"'x\[1\]' has an infinite bound"):
        case.minimize(bounds=[(0, 1), (0, None)], x0=[0.5, 0.5])
    with pytest.raises(ValueError, match="at most 64 parameters, not 65"):
        case.minimize(bounds=[(0, 1)] * 65)
