"""`fit`, against certified values, linear programs, closed forms and SciPy."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

import evolvent as ev
from evolvent.fitting.criteria import CRITERIA, Criterion
from evolvent.fitting.descent import Descent
from evolvent.fitting.problem import CurveProblem
from evolvent.fitting.solving import solve
from evolvent.fitting.starts import exchanged
from suite import nist
from tailoring import DECAY_T, DECAY_Y, FINAL_WEIGHTS, A, decay

every_criterion = pytest.mark.parametrize("criterion", CRITERIA)
kinked = pytest.mark.parametrize("criterion", ["l1", "linf"])

T = np.linspace(0, 10, 40)
TRUTH = (5.0, 0.6, 1.0)


def falling(t, a, k, c):
    return a * np.exp(-k * t) + c


Y = falling(T, *TRUTH) + np.random.default_rng(0).normal(0, 0.05, len(T))


def linear(t, *params):
    return t @ params


def regression(seed, points, count):
    rng = np.random.default_rng(seed)
    t = rng.normal(size=(points, count))
    return t, t @ rng.normal(size=count) + rng.standard_t(2, points), rng.uniform(0.2, 2, points)


def least_by_highs(criterion, t, y, weights, bounds):
    """The textbook program, in which slacks cap the weighted residuals."""
    caps = np.eye(len(y)) if criterion == "l1" else np.ones((len(y), 1))
    rows = weights[:, None] * t
    return optimize.linprog(
        np.r_[np.zeros(t.shape[1]), np.ones(caps.shape[1])],
        np.block([[rows, -caps], [-rows, -caps]]),
        np.r_[weights * y, -weights * y],
        bounds=[bounds] * t.shape[1] + [(0, None)] * caps.shape[1],
    ).fun


@pytest.mark.skipif(not nist.FOLDER.is_dir(), reason="needs ../shared/data")
@pytest.mark.parametrize("case", nist.references(), ids=lambda case: case.name)
def test_nists_certified_parameters_and_standard_errors(case):
    for start in case.starts:
        fit = ev.fit(case.model, case.t, case.y, start)
        assert fit.success
        assert nist.digits(fit.params, case.certified) >= 6
        # Lanczos1's residuals are 1e-13 on data of size 1, so doubles hold three digits of them.
        assert nist.digits(fit.stderr, case.stderr) >= (2.5 if case.name == "Lanczos1" else 6)


def test_the_plain_and_the_weighted_fit_of_the_thesis():
    plain = ev.fit(decay, DECAY_T, DECAY_Y, A)
    assert plain.params == pytest.approx([65.786, 75.327, 0.011183, 0.000868], rel=1e-3)
    weighted = ev.fit(decay, DECAY_T, DECAY_Y, A, FINAL_WEIGHTS)
    assert weighted.params == pytest.approx([121.3134, 85.17824, 0.026732, 0.001052], rel=1e-2)


def test_weights_and_covariance_are_those_of_curve_fit():
    sigma = 0.05 + T / 50
    fit = ev.fit(falling, T, Y, [1, 1, 0], 1 / sigma**2)
    params, covariance = optimize.curve_fit(falling, T, Y, TRUTH, sigma, ftol=1e-14, xtol=1e-14)
    assert fit.params == pytest.approx(params, rel=1e-6)
    assert fit.covariance == pytest.approx(covariance, rel=1e-4)
    assert fit.residuals == pytest.approx(Y - falling(T, *fit.params))
    assert fit.value == pytest.approx(np.sum((fit.residuals / sigma) ** 2))
    assert fit.predict([20, 30]) == pytest.approx(falling(np.array([20, 30]), **fit.parameters))


@kinked
@settings(max_examples=15)
@given(
    seed=st.integers(0, 10**6),
    count=st.integers(1, 5),
    bounds=st.sampled_from([(None, None), (0, None), (-0.3, 0.3)]),
    ties=st.booleans(),
)
def test_a_linear_model_gets_the_value_of_its_linear_program(criterion, seed, count, bounds, ties):
    t, y, weights = regression(seed, 30, count)
    if ties:
        t, y, weights = t.round(), y.round(), weights.round()
    fit = ev.fit(linear, t, y, np.zeros(count), weights, criterion, [bounds] * count)
    assert fit.value == pytest.approx(least_by_highs(criterion, t, y, weights, bounds), rel=1e-9)


@kinked
def test_no_linear_step_improves_a_nonlinear_fit(criterion):
    fit = ev.fit(falling, T, Y, [1, 2, 0], criterion=criterion)
    a, k, _ = fit.params
    slopes = np.c_[np.exp(-k * T), -a * T * np.exp(-k * T), np.ones(len(T))]
    least = least_by_highs(criterion, slopes, fit.residuals, np.ones(len(T)), (None, None))
    assert fit.success
    assert fit.value == pytest.approx(least, rel=1e-9)
    assert np.isnan(fit.stderr).all()


def test_l1_finds_the_median_of_very_many_points():
    y = np.random.default_rng(0).exponential(size=20_001)
    fit = ev.fit("level + 0*t", y, y, [1], criterion="l1")
    assert fit.params == pytest.approx([np.median(y)], rel=1e-9)


def test_linf_finds_chebyshevs_polynomial():
    t = np.cos(np.linspace(0, np.pi, 61))
    fit = ev.fit("a + b*t + c*t^2 + d*t^3", t, t**4, [0, 0, 0, 0], criterion="linf")
    assert fit.params == pytest.approx([-1 / 8, 0, 1, 0], abs=1e-10)
    assert fit.value == pytest.approx(1 / 8, rel=1e-10)


def test_linf_where_too_few_kinks_meet_to_fix_the_parameters():
    """Charalambous and Bandler's CB2: two of three functions are active, with two parameters."""

    def cb2(_, u, v):
        return np.array([u**2 + v**4, (2 - u) ** 2 + (2 - v) ** 2, 2 * np.exp(v - u)])

    fit = ev.fit(cb2, range(3), np.zeros(3), [2, 2], criterion="linf")
    assert fit.success
    assert fit.value == pytest.approx(1.9522245, abs=1e-7)


def test_l1_where_no_kink_is_met_at_all():
    """The point whose summed distances to a triangle's corners are least is Fermat's."""

    def distances(corners, u, v):
        return np.hypot(corners[0] - u, corners[1] - v)

    fit = ev.fit(distances, [[-1, 1, 0], [0, 0, 5]], np.zeros(3), [0.5, 3], criterion="l1")
    assert fit.success
    assert fit.value == pytest.approx(5 + 3**0.5, rel=1e-12)
    assert fit.params == pytest.approx([0, 3**-0.5], abs=1e-5)


def test_linf_follows_a_curved_kink_to_its_end():
    """Brown and Dennis's function, whose minimax problem is known as Davidon 2."""
    model = "(a + b*t - exp(t))^2 + (c + d*sin(t) - cos(t))^2"
    fit = ev.fit(model, np.arange(1, 21) / 5, np.zeros(20), [25, 5, -5, -1], criterion="linf")
    assert fit.success
    assert fit.value == pytest.approx(115.70644, abs=1e-5)


def test_huber_is_the_fixed_point_of_reweighted_least_squares():
    t, y, weights = regression(1, 60, 3)
    params = np.zeros(3)
    for _ in range(300):
        shrunk = weights * np.minimum(1, 0.8 / abs(y - t @ params))
        params = np.linalg.solve(t.T * shrunk @ t, t.T * shrunk @ y)
    fit = ev.fit(linear, t, y, np.zeros(3), weights, "huber", threshold=0.8)
    assert fit.params == pytest.approx(params, rel=1e-9)


def test_hubers_own_threshold_sees_through_outliers():
    y = Y + 8 * (np.arange(len(T)) % 10 == 3)
    robust, plain = (ev.fit(falling, T, y, [1, 1, 0], criterion=name) for name in ("huber", "l2"))
    assert robust.threshold == pytest.approx(1.345 * 0.05, rel=0.4)
    assert robust.params == pytest.approx(TRUTH, rel=0.03)
    assert plain.params != pytest.approx(TRUTH, rel=0.2)


@pytest.mark.parametrize("criterion", ["l1", "huber"])
def test_a_wild_value_pulls_no_harder_than_any_outlier(criterion):
    mild, wild = Y.copy(), Y.copy()
    mild[[3, 20]], wild[[3, 20]] = (9, -2), (9.97e36, -1e20)
    expected, fit = (ev.fit(falling, T, y, [1, 1, 0], criterion=criterion) for y in (mild, wild))
    assert fit.success
    assert fit.params == pytest.approx(expected.params, rel=1e-6)
    assert fit.value > 1e35


def test_the_top_of_a_steep_curve_is_not_taken_for_wild():
    fit = ev.fit("a*exp(k*t)", T, 2 * np.exp(3 * T), [1, 2.9], criterion="l1")
    assert fit.params == pytest.approx([2, 3])


@pytest.mark.parametrize(("unit", "weight"), [(1e-200, 1), (1e200, 1), (1e-100, 1e-200)])
def test_data_whose_squares_are_no_doubles_is_refused(unit, weight):
    with pytest.raises(ValueError, match="use another unit"):
        ev.fit(falling, T, unit * Y, [unit, 1, 0], np.full(len(T), weight))


def test_hubers_standard_errors_match_the_scatter_of_repeated_experiments():
    noise = np.random.default_rng(0).standard_t(3, (100, len(T)))
    fits = [ev.fit("a + b*t", T, y, [0, 0], criterion="huber", threshold=1) for y in noise]
    scatter = np.std([fit.params for fit in fits], axis=0)
    assert np.mean([fit.stderr for fit in fits], axis=0) == pytest.approx(scatter, rel=0.2)


@every_criterion
def test_exact_data_is_met_exactly(criterion):
    fit = ev.fit(falling, T, falling(T, *TRUTH), [1, 1, 0], criterion=criterion)
    assert fit.success
    assert fit.params == pytest.approx(TRUTH, rel=1e-10)


@every_criterion
def test_units_do_not_matter(criterion):
    plain = ev.fit(falling, T, Y, [1, 1, 0], criterion=criterion)
    for time, height in ((1e-9, 1e9), (1e9, 1e-9)):
        units = np.array([height, 1 / time, height])
        scaled = ev.fit(falling, T * time, Y * height, units * [1, 1, 0], criterion=criterion)
        assert scaled.params / units == pytest.approx(plain.params, rel=1e-7)


def test_a_narrow_peak_far_from_zero():
    t = 1.7e9 + T
    peak = "h * exp(-((t - at) / w)^2)"
    fit = ev.fit(peak, t, 3 * np.exp(-((t - 1.7e9 - 4) ** 2)), [1, 1.7e9 + 5, 2])
    assert fit.params - [0, 1.7e9, 0] == pytest.approx([3, 4, 1], abs=1e-5)


@every_criterion
def test_bounds_hold_at_every_call_and_a_fit_lands_on_them(criterion):
    calls = []

    def recorded(t, a, k, c):
        calls.append((a, k, c))
        return falling(t, a, k, c)

    limits = {"k": (0, 0.4), "c": (0.9, 0.9)}
    fit = ev.fit(recorded, T, Y, [1, 0, 0.9], criterion=criterion, bounds=limits, threshold=0.1)
    alone = ev.fit("a*exp(-0.4*t) + 0.9", T, Y, [1], criterion=criterion, threshold=0.1)
    assert all(0 <= k <= 0.4 and c == 0.9 for _, k, c in calls)
    assert fit.nfev == len(calls)
    assert fit.params[1:].tolist() == [0.4, 0.9]
    assert fit.params[0] == pytest.approx(alone.params[0])
    assert fit.stderr == pytest.approx([alone.stderr[0], np.nan, 0], nan_ok=True)
    assert "at its upper bound" in str(fit)
    assert "fixed" in str(fit)


@pytest.mark.parametrize("criterion", ["l2", "linf", "huber"])  # huber searches under l1
def test_bounds_with_no_start_find_what_a_descent_misses(criterion):
    wave = "a * sin(w*t + phase)"
    y = 2 * np.sin(7.3 * T + 1) + np.random.default_rng(0).normal(0, 0.1, len(T))
    box = {"a": (0, 5), "w": (0, 10), "phase": (-np.pi, np.pi)}
    found = ev.fit(wave, T, y, criterion=criterion, bounds=box)
    assert found.params == pytest.approx([2, 7.3, 1], abs=0.1)
    assert ev.fit(wave, T, y, [1, 3, 0], bounds=box).params[1] != pytest.approx(7.3, abs=1)


def test_a_search_finds_rates_at_the_foot_of_their_range():
    box = [(0, 500), (0, 500), (0, 1), (0, 1)]
    found = ev.fit(decay, DECAY_T, DECAY_Y, None, FINAL_WEIGHTS, bounds=box)
    assert found.value == pytest.approx(ev.fit(decay, DECAY_T, DECAY_Y, A, FINAL_WEIGHTS).value)


@pytest.mark.parametrize("frequency", [12.3, 29.0])
def test_a_search_finds_a_frequency_among_a_hundred_false_ones(frequency):
    rng = np.random.default_rng(1)
    t, noise = rng.uniform(0, 20, 150), rng.normal(0, 0.3, 150)
    box = [(0, 10), (0.1, 40), (-np.pi, np.pi), (-5, 5)]
    fit = ev.fit("a*sin(w*t + p) + c", t, 2 * np.sin(frequency * t + 1) + noise, bounds=box)
    assert fit.value <= noise @ noise
    assert fit.parameters["w"] == pytest.approx(frequency, abs=0.02)


def test_a_search_repeats_itself():
    first, second = (ev.fit("a * exp(-k*t)", T, Y, bounds=(0, 10)) for _ in range(2))
    assert first.nfev == second.nfev
    assert first.params.tolist() == second.params.tolist()


@every_criterion
def test_a_descent_keeps_out_of_where_the_model_has_no_answer(criterion):
    fit = ev.fit("a * sqrt(t - onset)", T, 2 * np.sqrt(T + 0.01), [1, -5], criterion=criterion)
    assert fit.params == pytest.approx([2, -0.01], rel=1e-6)


def test_a_start_on_a_bound_with_no_curve_beside_it_stays_there():
    fit = ev.fit("sqrt(-a) + b*t", T, 2 * T, [0, 1], bounds={"a": (0, 1)})
    assert fit.params == pytest.approx([0, 2])


def test_a_valley_that_leads_to_infinity_is_no_success():
    """With a rate of the wrong sign, the best curve is a straight line, which is never reached."""
    assert not ev.fit(falling, T, Y, [-100, -0.003, 100]).success


@pytest.mark.parametrize("size", np.geomspace(1, 1000, 12).round(1))
def test_such_a_valley_is_no_success_wherever_the_rounding_ends_the_descent(size):
    assert not ev.fit(falling, T, Y, [-size, -0.3 / size, size + 3]).success


def test_a_minimum_that_is_all_but_singular_is_not_taken_for_such_a_valley():
    fit = ev.fit(lambda t, *params: np.polyval(params, t), T + 20, Y, np.zeros(7))
    assert fit.success
    assert fit.value == pytest.approx(np.sum((np.polynomial.Polynomial.fit(T, Y, 6)(T) - Y) ** 2))


def test_a_noisy_model_still_converges():
    fit = ev.fit(lambda t, *params: falling(t, *params).round(5), T, Y, [1, 1, 0])
    exact = ev.fit(falling, T, Y, TRUTH)
    assert fit.success
    assert fit.params == pytest.approx(exact.params, rel=1e-4)
    assert fit.stderr == pytest.approx(exact.stderr, rel=1e-2)


def test_a_saddle_is_no_success():
    assert not ev.fit("a*b*t + c", T, Y, [1, 1, 0]).success


def test_parameters_that_the_data_cannot_tell_apart_are_named():
    fit = ev.fit("a*b*t + c", T, Y, [1, -1, 0])
    assert not fit.success
    assert "do not determine a, b" in fit.message
    assert fit.stderr[:2].tolist() == [np.inf, np.inf]
    assert fit.stderr[2] == pytest.approx(np.polyfit(T, Y, 1, cov=True)[1][1, 1] ** 0.5)


def test_with_no_point_to_spare_there_is_no_standard_error():
    fit = ev.fit("a + b*t", [0, 1], [1, 3], [0, 0])
    assert fit.params == pytest.approx([1, 2])
    assert np.isnan(fit.stderr).all()


@every_criterion
def test_a_stopped_descent_gives_the_best_so_far(criterion):
    problem, measure = CurveProblem(falling, T, Y), Criterion(criterion, 0.1)
    start = np.array([1.0, 3.0, 0.0])
    found = solve(problem, measure, problem.weights, start, stop=lambda: problem.calls > 20)
    assert found.interrupted
    assert problem.calls < 30
    assert found.value == problem.values(found.params, measure, problem.weights)
    assert found.value < problem.values(start, measure, problem.weights)


@pytest.mark.parametrize("error", [KeyError, KeyboardInterrupt])
@pytest.mark.parametrize("start", [[1, 1, 0], None])
def test_an_error_of_the_model_reaches_the_caller(error, start):
    lives = iter(range(20 if start else 1600))

    def failing(t, a, k, c):
        if next(lives, None) is None:
            raise error
        return falling(t, a, k, c)

    with pytest.raises(error):
        ev.fit(failing, T, Y, start, bounds=(0, 10))


def test_like_terms_that_a_bound_holds_in_each_others_place_are_exchanged():
    def waves(t, a, first, b, second):
        return a * np.sin(first * t) + b * np.sin(second * t)

    t = np.linspace(0, 9, 60)
    problem = CurveProblem(
        waves, t, waves(t, 3, 1, 1, 2), None, None, [(0, 4), (0.5, 3), (0, 1.5), (0.5, 3)]
    )
    descent = Descent(problem, Criterion("l2"), np.ones(len(t)), None)
    assert [2.5, 1, 1.5, 2] in np.array(exchanged(descent, np.array([2.5, 2, 1.5, 1]))).tolist()
    assert exchanged(descent, np.array([2.5, 2, 1.4, 1])) == []
