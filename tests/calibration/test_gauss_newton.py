"""The method finds what SciPy finds, in few trials, on models that are as rough as real ones."""

import zlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog, minimize

import evolvent as ev
from calibrations import BOX, MEASURED, NOISY, START, TRUTH, T, by_scipy, decay, study_of

BEST = by_scipy()


def squares(x):
    return np.sum((decay(x) - NOISY) ** 2)


def chance(x):
    return np.random.default_rng(zlib.crc32(x.tobytes()))


@pytest.mark.parametrize(("x0", "most"), [(START, 40), (None, 150), ([0.1, 5, 3], 50)])
def test_it_ends_by_itself_at_the_least_squares(x0, most):
    study, calls = study_of()
    fit = study.calibrate(MEASURED, x0=x0)
    assert (fit.success, fit.message) == (True, "Converged.")
    assert fit.params == pytest.approx(BEST.x, rel=1e-4)
    assert fit.value == pytest.approx(2 * BEST.cost, rel=1e-7)
    assert fit.residuals == pytest.approx(NOISY - decay(fit.params))
    assert fit.nfev == len(calls) <= most
    assert not calls.repeats
    assert x0 is None or calls.points[0] == tuple(x0)


@settings(max_examples=10)
@given(st.integers(0, 1000), st.integers(1, 5), st.sampled_from(["l2", "l1", "linf"]))
def test_a_linear_model_is_fitted_as_linear_algebra_fits_it(seed, count, criterion):
    rng = np.random.default_rng(seed)
    matrix, weights = rng.normal(size=(len(T), count)), rng.uniform(0.5, 2, len(T))
    y = matrix @ rng.uniform(-1, 1, count) + rng.normal(0, 0.1, len(T))
    study, _ = study_of(matrix.__matmul__, {f"p{i}": (-3, 3) for i in range(count)})
    fit = study.calibrate({"y": (T, y)}, x0=[1] * count, criterion=criterion, weights=weights)
    if criterion == "l2":
        least = np.linalg.lstsq(matrix * weights[:, None] ** 0.5, y * weights**0.5)[1][0]
    else:
        sizes = np.eye(len(T)) if criterion == "l1" else np.ones((len(T), 1))
        rows = matrix * weights[:, None]
        least = linprog(
            np.r_[np.zeros(count), np.ones(sizes.shape[1])],
            np.block([[rows, -sizes], [-rows, -sizes]]),
            np.r_[weights * y, -weights * y],
            bounds=(None, None),
        ).fun
    assert fit.value == pytest.approx(least, rel=1e-4)
    assert fit.nfev <= 15 * (count + 1)


@pytest.mark.parametrize("threshold", [0.03, None])
def test_hubers_criterion_shrugs_off_outliers(threshold):
    y = NOISY + 3 * (np.arange(len(T)) % 13 == 4)
    study, calls = study_of()
    fit = study.calibrate(
        {"y": (T, y)}, x0=START, criterion="huber", threshold=threshold, max_trials=60
    )
    found = by_scipy(lambda x: decay(x) - y, loss="huber", f_scale=fit.threshold)
    assert fit.params == pytest.approx(found.x, rel=1e-3)
    assert fit.value == pytest.approx(2 * found.cost, rel=1e-6)
    assert 0.015 < fit.threshold < 0.045
    assert fit.nfev == len(calls) == 60


def test_it_leaves_a_local_minimum_for_the_best_one():
    def ringing(x):
        return x[0] * np.exp(-T / 2) * np.cos(x[1] * T)

    box = {"a": (0.2, 3), "pitch": ev.Real(0.5, 15, log=True)}
    measured = {"y": (T, ringing([1.2, 9.0]))}
    assert study_of(ringing, box)[0].calibrate(measured, x0=[1, 1]).value > 1
    fit = study_of(ringing, box)[0].calibrate(measured, x0=[1, 1], max_trials=150)
    assert fit.params == pytest.approx([1.2, 9.0], rel=1e-5)


def test_jitter_and_few_digits_cost_little_and_bring_no_tiny_differences():
    def rough(x):
        return np.round(decay(x) + chance(x).normal(0, 2e-3, len(T)), 3)

    study, calls = study_of(rough)
    fit = study.calibrate(MEASURED, x0=START)
    assert fit.success
    assert squares(fit.params) < 1.02 * 2 * BEST.cost
    assert fit.nfev <= 40
    points = np.array(calls.points)
    gaps = np.abs(points[:, None] - points).max(axis=2)
    assert gaps[np.triu_indices(len(points), 1)].min() > 1e-5


def test_a_parameter_that_moves_no_printed_digit_at_first_is_still_found():
    study, _ = study_of(lambda x: decay(x).round(2))
    fit = study.calibrate(MEASURED, x0=[1, 0.6, 1e-4], max_trials=30)
    assert squares(fit.params) < 1.05 * 2 * BEST.cost


@pytest.mark.parametrize(
    "fails",
    [
        lambda x: x[0] > 1.05 + 0.8 * x[1],
        lambda x: chance(x).random() < 0.25,
        lambda x: x[1] < 0.62,
    ],
    ids=["beside the way", "at random", "at the start"],
)
def test_failed_trials_are_steered_around(fails):
    study, _ = study_of(lambda x: decay(x) * (np.nan if fails(x) else 1))
    fit = study.calibrate(MEASURED, x0=START, max_trials=50)
    assert fit.params == pytest.approx(BEST.x, rel=1e-3)
    assert study.trials.failed.any()


def test_a_model_that_always_fails_gives_no_fit():
    fit = study_of(lambda x: T * np.nan)[0].calibrate(MEASURED, max_trials=7)
    assert (fit.success, fit.nfev, fit.trial) == (False, 7, None)
    assert np.isnan(fit.params).all()
    assert "Every trial failed" in str(fit)


@pytest.mark.parametrize(
    ("limit", "constraint"),
    [
        ("area <= 1.4", {"type": "ineq", "fun": lambda x: 1.4 - x[0] / x[1]}),
        ("area >= 1.9", {"type": "ineq", "fun": lambda x: x[0] / x[1] - 1.9}),
        ("area == 1.4 +- 1e-4", {"type": "eq", "fun": lambda x: 1.4001 - x[0] / x[1]}),
        ("max(y) <= 2.3", {"type": "ineq", "fun": lambda x: 2.3 - x[0] - x[2]}),
        ("a * k <= 2.2", {"type": "ineq", "fun": lambda x: 2.2 - x[0] * x[1]}),
        ("a + c == 2.3", {"type": "eq", "fun": lambda x: 2.3 - x[0] - x[2]}),
    ],
)
def test_limits_and_constraints_hold_at_the_least_cost(limit, constraint):
    model = ev.Model(lambda x: [x[0] / x[1], (T, decay(x))], BOX, ["area", ev.Series("y")])
    study = ev.Study(model)
    fit = study.calibrate(MEASURED, x0=START, subject_to=limit)
    found = minimize(squares, TRUTH, constraints=constraint, tol=1e-13)
    assert fit.success
    assert fit.value == pytest.approx(found.fun, rel=2e-3)
    assert constraint["fun"](fit.params) >= -1e-11
    assert fit.nfev <= 70
    if limit.startswith("a "):
        assert min(map(constraint["fun"], study.trials.x)) >= -1e-11


def test_a_limit_that_cannot_be_met_is_named():
    fit = study_of()[0].calibrate(MEASURED, subject_to="max(y) >= 20", max_trials=30)
    assert not fit.success
    assert not fit.feasible
    assert "breaks max(y) >= 20" in fit.message
    assert fit.params[[0, 2]] == pytest.approx([6, 3])


def test_an_answer_on_a_bound_is_exactly_on_it():
    fit = study_of(box={**BOX, "k": (0.1, 1.0)})[0].calibrate(MEASURED, x0=START)
    found = by_scipy(start=START, bounds=(-np.inf, [np.inf, 1, np.inf]))
    assert fit.params == pytest.approx(found.x, rel=1e-4)
    assert fit.params[1] == 1.0
    assert np.isnan(fit.stderr).tolist() == [False, True, False]
    assert "at its upper bound" in str(fit)


def test_whole_numbers_labels_steps_and_fixed_values():
    def function(a, k, c, law, gain):
        shape = np.exp(-k * T / 10) if law == "exponential" else 1 / (1 + k * T / 10) ** 2
        return {"y": (T, gain * a * shape + c)}

    box = {
        "a": ev.Real(0.1, 6, log=True),
        "k": ev.Integer(1, 40),
        "c": ev.Real(-1, 3, step=0.25),
        "law": ev.Choice(["power", "exponential"]),
        "gain": (1, 1),
    }
    study = ev.Study(ev.Model(function, box, [ev.Series("y")], named=True))
    fit = study.calibrate({"y": (T, decay(TRUTH))}, x0=[1, 6, 1, "power", 1])
    assert fit.parameters == pytest.approx(
        {"a": 2, "k": 13, "c": 0.5, "law": "exponential", "gain": 1}
    )
    assert fit.nfev <= 100
    assert "law = exponential" in str(fit)


def test_open_bounds_need_a_start():
    study, _ = study_of(box=dict.fromkeys(BOX, (-np.inf, np.inf)))
    with pytest.raises(ValueError, match="give a start"):
        study.calibrate(MEASURED)
    fit = study.calibrate(MEASURED, x0=START, max_trials=100)
    assert fit.params == pytest.approx(BEST.x, rel=1e-4)
    assert fit.nfev <= 40


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_units_do_not_matter(unit):
    box = {name: (low * unit, high * unit) for name, (low, high) in BOX.items()}
    study, _ = study_of(lambda x: decay(x / unit) / unit, box)
    fit = study.calibrate({"y": (T, NOISY / unit)}, x0=np.multiply(START, unit), max_trials=20)
    usual = study_of()[0].calibrate(MEASURED, x0=START, max_trials=20)
    assert fit.params / unit == pytest.approx(usual.params, rel=1e-5)
    assert fit.stderr / unit == pytest.approx(usual.stderr, rel=1e-2)


def test_a_noisy_model_is_fitted_in_the_mean():
    rng = np.random.default_rng(0)
    study, _ = study_of(lambda x: decay(x) + rng.normal(0, 0.005, len(T)), noisy=True)
    fit = study.calibrate(MEASURED, x0=START, max_trials=40)
    assert squares(fit.params) < 1.2 * 2 * BEST.cost
