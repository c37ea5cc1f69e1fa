"""The surrogate of an output, against functions whose values and noise are known."""

from collections import namedtuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import qmc

from evolvent import _core

Prediction = namedtuple("Prediction", ["median", "low", "high", "noise"])

seeds = pytest.mark.parametrize("seed", range(3))


def spread(count, dimension, seed=99):
    return qmc.LatinHypercube(dimension, seed=seed).random(count)


def predicted(x, y, at, axes=None):
    """From trials at `x` that gave `y`, by default in the unit cube."""
    store = _core.Trials(x.shape[1], 1)
    store.extend(x, np.reshape(y, (-1, 1)))
    space = _core.Space(axes or [_core.Axis.linear(0, 1)] * x.shape[1])
    return Prediction(*_core.Predictor(space, store).predict(at, 1).T)


def hills(x):
    """Its values span about 3. Only the first two parameters count."""
    return np.sin(5 * x[:, 0]) + x[:, 0] * np.cos(4 * x[:, 1])


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def noisy_hills(deviation, seed):
    x = spread(100, 2, seed)
    return x, hills(x) + np.random.default_rng(seed).normal(0, deviation, len(x))


PROBES = spread(300, 2)


@seeds
def test_it_interpolates_a_smooth_function(seed):
    x = spread(40, 2, seed)
    at_trials = predicted(x, hills(x), x)
    assert at_trials.median == pytest.approx(hills(x), abs=1e-3)
    assert at_trials.noise.max() < 1e-3
    assert rms(predicted(x, hills(x), PROBES).median - hills(PROBES)) < 0.01


def test_it_is_less_sure_away_from_the_trials():
    x = spread(20, 2) * [0.5, 1]
    guess = predicted(x, hills(x), np.array([x[0], [0.6, 0.5], [1.0, 0.5]]))
    at_a_trial, near, far = guess.high - guess.low
    assert 10 * at_a_trial < near < far / 2


@seeds
def test_it_learns_a_power_law_over_six_decades_from_fifteen_trials(seed):
    def sag(x):
        return x[:, 0] ** 3 / (x[:, 1] * x[:, 2] ** 2)

    x, at = 0.1 + 9.9 * spread(15, 3, seed), 0.1 + 9.9 * spread(300, 3)
    guess = predicted(x, sag(x), at, [_core.Axis.linear(0.1, 10)] * 3)
    assert np.ptp(np.log10(sag(at))) > 6
    assert guess.median == pytest.approx(sag(at), rel=0.01)


@seeds
def test_it_sees_that_eight_of_ten_parameters_are_idle(seed):
    x, at = spread(50, 10, seed), spread(300, 10)
    moved = np.hstack([at[:, :2], 1 - at[:, 2:]])
    here, there = (predicted(x, hills(x), each).median for each in (at, moved))
    assert rms(here - hills(at)) < 0.06
    assert rms(here - there) < 0.03


@seeds
@pytest.mark.parametrize("deviation", [0.01, 0.1])
def test_the_fitted_noise_is_the_true_one(deviation, seed):
    guess = predicted(*noisy_hills(deviation, seed), PROBES)
    assert np.median(guess.noise) == pytest.approx(deviation, rel=0.3)


@seeds
def test_it_is_nearer_to_the_function_than_noisy_readings_are(seed):
    x, y = noisy_hills(0.1, seed)
    assert rms(predicted(x, y, x).median - hills(x)) < 0.7 * rms(y - hills(x))


@pytest.mark.parametrize("deviation", [0.01, 0.1])
def test_the_truth_lies_within_one_deviation_about_two_times_in_three(deviation):
    errors = []
    for seed in range(8):
        median, low, high, _ = predicted(*noisy_hills(deviation, seed), PROBES)
        errors.extend(np.abs(median - hills(PROBES)) / ((high - low) / 2))
    assert 0.5 < np.mean(np.less(errors, 1)) < 0.85
    assert np.mean(np.less(errors, 3)) > 0.95


@seeds
def test_it_learns_integers_and_labels_whose_order_means_nothing(seed):
    def cost(x):
        by_label = np.array([0, 2, -1, 1, -2])[x[:, 2].astype(int)]
        return np.sin(3 * x[:, 0]) + 0.05 * (x[:, 1] - 4) ** 2 + by_label

    axes = [_core.Axis.linear(0, 1), _core.Axis.integer(1, 8), _core.Axis.levels(range(5), False)]
    x, at = map(_core.Space(axes).decode, (spread(50, 3, seed), spread(300, 3)))
    guess = predicted(x, cost(x), at, axes).median
    assert rms(guess - cost(at)) < 0.05

    def relabelled(rows):
        return np.column_stack([rows[:, :2], np.array([3, 0, 4, 2, 1])[rows[:, 2].astype(int)]])

    other = predicted(relabelled(x), cost(x), relabelled(at), axes).median
    assert other == pytest.approx(guess, abs=0.01)


@seeds
def test_pass_or_fail_becomes_a_probability(seed):
    def radius(x):
        return np.linalg.norm(x - 0.5, axis=1)

    x = spread(80, 2, seed)
    chance = predicted(x, 1.0 * (radius(x) > 0.3), PROBES).median
    assert ((chance >= 0) & (chance <= 1)).all()
    assert np.mean((chance > 0.5) == (radius(PROBES) > 0.3)) > 0.9
    assert chance[radius(PROBES) < 0.15].max() < 0.1
    assert chance[radius(PROBES) > 0.45].mean() > 0.9
    assert 0.2 < chance[np.abs(radius(PROBES) - 0.3) < 0.02].mean() < 0.8


def test_that_probability_follows_the_odds_of_a_coin():
    at, errors = np.linspace(0, 1, 21)[:, None], []
    for seed in range(5):
        x = spread(150, 1, seed)
        heads = np.random.default_rng(seed).random(150) < 0.1 + 0.8 * x[:, 0]
        errors.append(predicted(x, 1.0 * heads, at).median - (0.1 + 0.8 * at[:, 0]))
    assert np.abs(errors).mean() < 0.12


@pytest.mark.parametrize("count", [1, 12])
@pytest.mark.parametrize("placeholder", [1e20, -1e20, np.nan])
def test_a_placeholder_does_not_bend_it(placeholder, count):
    x = spread(40, 2, 0)
    y = np.r_[np.full(count, placeholder), hills(x[count:])]
    without = predicted(x[count:], y[count:], PROBES).median
    assert predicted(x, y, PROBES).median == pytest.approx(without, abs=1e-3)


@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_units_do_not_matter(factor):
    x, y = noisy_hills(0.05, 0)
    plain = np.array(predicted(x, y, PROBES))
    axes = [_core.Axis.linear(0, factor), _core.Axis.linear(0, 1)]
    stretched = predicted(x * [factor, 1], y, PROBES * [factor, 1], axes)
    assert np.array(stretched) == pytest.approx(plain, abs=1e-3)
    assert np.array(predicted(x, y * factor, PROBES)) / factor == pytest.approx(plain, abs=1e-3)


@pytest.mark.parametrize("count", [385, 5000])
def test_of_many_trials_it_keeps_some_from_all_over_the_box(count):
    x = spread(count, 2, 0)
    x = x[np.argsort(x[:, 0])]  # so that neither the first nor the latest would do
    assert rms(predicted(x, hills(x), PROBES).median - hills(PROBES)) < 1e-3


@pytest.mark.parametrize("y", [[], [1.0], [2.0] * 5, [np.nan] * 5])
def test_with_nothing_to_learn_from_it_predicts_nothing(y):
    assert np.isnan(predicted(PROBES[: len(y)], y, PROBES[-2:])).all()


def test_in_bulk_it_gives_the_variances_of_its_own_covariance_matrix():
    """The first come from the tiles, and the second from the kernel that a search uses."""
    x, y = noisy_hills(0.05, 0)
    store = _core.Trials(2, 1)
    store.extend(x[:-1], y[:-1, None])
    predictor = _core.Predictor(_core.Space([_core.Axis.linear(0, 1)] * 2), store)
    _, low, high, _ = predictor.predict(PROBES, 1e-3).T
    deviations = np.sqrt(predictor.covariances(PROBES).diagonal())
    assert (high - low) / 2e-3 == pytest.approx(deviations, rel=1e-5)


readings = st.lists(st.integers(-1000, 1000), min_size=5, max_size=25, unique=True)


@given(readings, st.integers(1, 4), st.integers(-30, 30))
def test_any_readings_give_an_ordered_finite_belief(values, dimension, exponent):
    x, y = spread(len(values), dimension, 0), np.multiply(values, 10.0**exponent)
    guess = predicted(x, y, np.vstack([x, spread(20, dimension)]))
    assert np.isfinite(guess).all()
    assert ((guess.low <= guess.median) & (guess.median <= guess.high) & (guess.noise >= 0)).all()


@given(st.lists(st.floats(-5, 5), min_size=3, max_size=3), st.integers(0, 1000))
def test_any_plane_is_learnt_from_a_dozen_trials(others, seed):
    *slopes, offset = others
    slopes = np.r_[1, slopes]
    x, at = spread(12, 3, seed), spread(50, 3)
    error = predicted(x, x @ slopes + offset, at).median - (at @ slopes + offset)
    assert rms(error) < 0.02 * np.abs(slopes).sum()
