import bisect
import math

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import evolvent as ev
from evolvent._core import PeanoCurve
from evolvent.statement.stop import Stop
from suite.counts import trials_needed
from support import (
    SYMOP_LIMITS,
    Recorder,
    advance,
    box,
    open_search,
    symop,
    symop_model,
    waves,
)


def textbook(function, dimension, density, trials, choose):
    """The trials of a search that rates all intervals anew at each step."""
    curve, cells = PeanoCurve(dimension, density), 2 ** (dimension * density)
    order = [0, cells - 1]
    values = {x: function(curve.point([x])) for x in order}
    while len(values) < trials:
        length = np.diff(order)
        rho = (length / cells) ** (1 / dimension)
        rating, shift = choose(np.array([values[x] for x in order]), rho, dimension)
        i = np.argmax(np.where(length > 1, rating, -np.inf))
        x = order[i] + int(
            np.clip(math.floor((0.5 - shift[i]) * length[i] + 0.5), 1, length[i] - 1)
        )
        bisect.insort(order, x)
        values[x] = function(curve.point([x]))
    return curve.point([[x] for x in values])


def plain_rule(r):
    """Gergel et al. (1992), section 2.4."""

    def choose(z, rho, dimension):
        dz = np.diff(z)
        steepest = np.max(np.abs(dz) / rho)
        m = r * steepest
        rating = m * rho + dz**2 / (m * rho) - 2 * (z[1:] + z[:-1])
        return rating, np.sign(dz) * (np.abs(dz) / rho / steepest) ** dimension / (2 * r)

    return choose


def two_estimates_rule(r, r_low):
    def choose(z, rho, dimension):
        steepest = np.max(np.abs(np.diff(z)) / rho)
        (high, high_shift), (low, low_shift) = (
            plain_rule(each)(z - z.min(), rho, dimension) for each in (r, r_low)
        )
        high = high / (r * steepest)
        low = low / (r_low * steepest) * ((1 - 1 / r) / (1 - 1 / r_low)) ** 2
        return np.maximum(high, low), np.where(low > high * (1 + 1e-9), low_shift, high_shift)

    return choose


def trials_of(function, dimension, method, count):
    study = ev.Study(ev.Model(function, box(dimension)))
    study.solve(method=method, max_trials=count)
    return study.trials.x


@pytest.mark.parametrize(("dimension", "density", "r"), [(1, 20, 2), (2, 12, 3), (4, 8, 4.5)])
def test_it_makes_the_trials_of_the_textbook_algorithm(dimension, density, r):
    expected = textbook(waves, dimension, density, 1000, plain_rule(r))
    assert_array_equal(trials_of(waves, dimension, ev.MGAGS(r=r, density=density), 1000), expected)


def test_two_estimates_make_the_trials_of_their_textbook_rule():
    expected = textbook(waves, 2, 12, 500, two_estimates_rule(5.0, 1.8))
    assert_array_equal(trials_of(waves, 2, ev.MGAGS(r=5.0, density=12, r_low=1.8), 500), expected)


def test_it_solves_the_papers_problem_within_1500_trials():
    result = ev.Study(symop_model()).solve(
        "f", subject_to=SYMOP_LIMITS, method=ev.MGAGS(r=3.0), max_trials=1500
    )
    f, g1, g2 = symop(*result.x)
    assert result.nfev == 1500
    assert -1.48969 < result.fun == f <= -1.488
    assert max(g1, g2) <= 0
    assert result.active_limits == ["g2 <= 0"]


def test_the_penalty_solves_it_however_the_curve_lies():
    assert max(trials_needed("SYMOP to -1.488", ev.MGAGS(r=3.0, limits="penalty"))) < 20_000


def test_the_default_way_with_limits_comes_near_the_minimum_sooner_than_the_penalty():
    default, penalty = (
        np.median(trials_needed("SYMOP to -1.48", method))
        for method in (ev.MGAGS(r=3.0), ev.MGAGS(r=3.0, limits="penalty"))
    )
    assert default < penalty / 2


@pytest.mark.parametrize("limits", ["index", "penalty"])
def test_it_finds_a_feasible_region_of_a_ten_thousandth_of_the_box(limits):
    result = ev.minimize(
        lambda x: 1e6 * x[0],
        [(0, 1)] * 2,
        lambda x: np.hypot(x[0] - 0.7, x[1] - 0.2) - 0.0056,
        method=ev.MGAGS(limits=limits),
        max_trials=2000,
    )
    assert result.success
    assert math.dist(result.x, [0.7, 0.2]) <= 0.0056


@pytest.mark.parametrize("dimension", [6, 10, 20, 64])
def test_it_goes_on_where_a_double_would_have_run_out_of_bits(dimension):
    x = trials_of(
        lambda x: np.abs(x - 0.37).sum() ** 0.5, dimension, ev.MGAGS(r=1.2, density=12), 10_000
    )
    rows = PeanoCurve(dimension, 12).position(x).astype("<u8")
    positions = {int.from_bytes(row.tobytes(), "little") for row in rows}
    assert len(positions) == 10_000
    assert len({float(position) for position in positions}) < 10_000


def test_each_stop_is_named():
    def stopped(**stop):
        return ev.minimize(waves, [(0, 1)] * 2, method="mgags", **stop)

    coarse, fine = stopped(tolerance=1e-2), stopped(tolerance=1e-4)
    assert coarse.stop_reason == fine.stop_reason == "tolerance"
    assert coarse.nfev < fine.nfev < 20_000
    assert stopped(max_time=0.02).stop_reason == "max_time"
    function = Recorder(waves)
    result = ev.minimize(function, [(0, 1)] * 2, method="mgags", target=-0.3, max_trials=5000)
    assert result.stop_reason == "target"
    assert function.answers[-1] <= -0.3 < min(function.answers[:-1])


def test_a_curve_that_is_used_up_is_not_called_a_finite_space():
    result = ev.minimize(waves, [(0, 1)] * 2, method=ev.MGAGS(density=2))
    assert (result.nfev, result.stop_reason) == (16, "exhausted")
    assert "the method has no point left" in result.message


def test_a_flat_model_is_covered_evenly():
    x = trials_of(lambda x: 3.0, 2, "mgags", 1025)
    counts, *_ = np.histogram2d(*x.T, bins=4)
    assert 56 <= counts.min() <= counts.max() <= 72


def test_a_start_off_the_curve_is_tried_first_and_exactly():
    function = Recorder(waves)
    ev.minimize(function, [(0, 1)] * 2, x0=[1 / 7, 1 / 11], method="mgags", max_trials=5)
    assert (function.points[0], len(function)) == ((1 / 7, 1 / 11), 5)


@pytest.mark.parametrize("batch", [1, 300])
def test_of_outside_points_in_one_cell_only_the_best_counts(batch):
    random = np.random.default_rng(0)
    best = np.rint(random.random((100, 2)) * 255) / 255 * (1 - 1e-9)
    values = np.array([[waves(point)] for point in best])
    method, model = ev.MGAGS(density=8), ev.Model(waves, box(2))
    alone = advance(open_search(model, method, best, values), waves, 100)[100:]

    order = random.permutation(300)
    x = np.vstack([best, best + 1e-12, best + 2e-12])[order]
    outputs = np.vstack([values, values + 5, values * np.nan])[order]
    crowded = open_search(model, method)
    for first in range(0, 300, batch):
        crowded.store.extend(x[first : first + batch], outputs[first : first + batch])
        crowded.run.begin()
    assert_array_equal(advance(crowded, waves, 100)[300:], alone)


def test_an_interval_with_a_pending_point_is_not_split():
    search = open_search(ev.Model(waves, box(1)), "mgags")
    known = np.sort(advance(search, waves, 30)[:, 0])
    search.begin(Stop(29), None)
    asked = [x[0] for _, x in iter(search.run.ask, None)]
    assert sorted(np.searchsorted(known, asked)) == list(range(1, 30))


@pytest.mark.parametrize("limits", ["index", "penalty"])
@pytest.mark.parametrize("way", ["snapshot", "trials"])
def test_with_limits_and_failures_it_resumes_exactly(way, limits):
    def function(x):
        return (math.nan,) * 3 if x[1] > 2.3 else symop(*x)

    def opened(*trials, **rest):
        method = ev.MGAGS(r=3.0, r_low=1.8, limits=limits)
        return open_search(symop_model(), method, *trials, limits=SYMOP_LIMITS, **rest)

    first = opened()
    advance(first, function, 150)
    snapshot = first.run.snapshot() if way == "snapshot" else b""
    second = opened(advance(first, function, 50), first.store.outputs(), snapshot=snapshot)
    assert_array_equal(advance(second, function, 300), advance(first, function, 300))


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"r": 1.0}, "r must be above 1"),
        ({"r": "3"}, "r must be a number"),
        ({"r": 3, "r_low": 3}, "r_low must be between 1 and r = 3"),
        ({"density": 53}, "density must be a whole number from 1 to 52"),
        ({"limits": "penalties"}, "did you mean 'penalty'"),
    ],
)
def test_settings_check_themselves(settings, complaint):
    with pytest.raises(ValueError, match=complaint):
        ev.MGAGS(**settings)


def test_a_tolerance_finer_than_the_curve_is_refused():
    with pytest.raises(ValueError, match="give a density of 22 or more"):
        ev.minimize(waves, [(0, 1)], method=ev.MGAGS(density=10), tolerance=1e-6)
