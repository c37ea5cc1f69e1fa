import zlib

import numpy as np
import pytest
import scipy.optimize
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, NonlinearConstraint, linprog, rosen

import evolvent as ev
from support import Recorder, box

seeds = st.integers(0, 2**32 - 1)


def descend(function, bounds, **options):
    return ev.minimize(function, bounds, method="trust-region", **options)


def valley(dimension, condition, seed):
    """A rotated quadratic, and its minimizer."""
    rng = np.random.default_rng(seed)
    rotation = np.linalg.qr(rng.normal(size=(dimension, dimension)))[0]
    stiffness = condition ** np.linspace(0, 1, dimension)
    centre = rng.uniform(-1, 1, dimension)
    return (lambda x: stiffness @ (rotation @ (x - centre)) ** 2), centre


@pytest.mark.parametrize("bounds", [None, [(-2, 2)] * 2])
def test_it_follows_rosenbrocks_valley_as_scipys_method(bounds):
    result = scipy.optimize.minimize(rosen, [-1.2, 1], method=ev.TrustRegion(), bounds=bounds)
    assert result.x == pytest.approx([1, 1], abs=1e-6)
    assert (result.stop_reason, len(result.optima)) == ("tolerance", 1)
    assert result.nfev <= 140


@pytest.mark.parametrize(("dimension", "trials"), [(2, 40), (5, 120), (10, 330)])
def test_a_stiff_valley_costs_few_more_trials_than_a_quadratic_has_terms(dimension, trials):
    function, _ = valley(dimension, 1e6, seed=dimension)
    result = descend(function, [(-3, 3)] * dimension, target=1e-8, max_trials=trials)
    assert result.stop_reason == "target"


@given(seeds, st.integers(1, 5))
def test_it_agrees_with_bounded_least_squares(seed, dimension):
    rng = np.random.default_rng(seed)
    matrix, wanted = rng.normal(size=(dimension + 3, dimension)), rng.normal(size=dimension + 3)
    reference = scipy.optimize.lsq_linear(matrix, wanted, (-0.3, 0.3), method="bvls")
    result = descend(lambda x: np.sum((matrix @ x - wanted) ** 2), [(-0.3, 0.3)] * dimension)
    assert result.x == pytest.approx(reference.x, abs=1e-5)
    assert np.array_equal(np.abs(result.x) == 0.3, reference.active_mask != 0)


@given(seeds, st.integers(2, 5))
@example(4595, 5)  # a vertex on a bound, approached from outside the limits
def test_it_finds_the_vertex_that_highs_finds(seed, dimension):
    rng = np.random.default_rng(seed)
    cost, rows = rng.normal(size=dimension), rng.normal(size=(2 * dimension, dimension))
    tops = rows @ rng.uniform(-1, 1, dimension) + rng.uniform(0.01, 0.5, len(rows))
    result = descend(
        lambda x: cost @ x, [(-2, 2)] * dimension, constraints=LinearConstraint(rows, ub=tops)
    )
    assert result.feasible
    assert result.fun == pytest.approx(linprog(cost, rows, tops, bounds=(-2, 2)).fun, abs=1e-6)


def test_it_slides_along_a_curved_equality():
    sphere = NonlinearConstraint(lambda x: x @ x, 3, 3)
    result = descend(
        np.sum, [(-2, 2)] * 3, constraints=sphere, x0=[1.5, 0, -0.5], equality_tolerance=1e-8
    )
    assert result.feasible
    assert result.x == pytest.approx([-1, -1, -1], abs=1e-4)
    assert result.nfev <= 80


def test_it_needs_no_tiny_steps_where_outputs_have_six_digits():
    function, centre = valley(4, 100, seed=1)
    result = descend(lambda x: float(f"{1 + function(x):.6g}"), [(-3, 3)] * 4)
    assert result.fun == 1
    assert result.x == pytest.approx(centre, abs=3e-3)
    assert result.nfev <= 120


def test_it_reaches_a_minimum_on_the_slanted_border_of_a_failing_region():
    normal = np.array([1, 2, -2]) / 3
    result = descend(
        lambda x: np.nan if normal @ x > -1 else x @ x, [(-5, 5)] * 3, x0=[-4, -1, 3], target=1.001
    )
    assert result.stop_reason == "target"
    assert result.nfev <= 100


def test_scattered_failures_do_not_stop_it():
    function, centre = valley(3, 10, seed=2)
    flaky = Recorder(lambda x: np.nan if zlib.crc32(x.tobytes()) % 5 == 0 else function(x))
    result = descend(flaky, [(-3, 3)] * 3)
    assert result.x == pytest.approx(centre, abs=1e-5)
    assert result.failed > 5


def test_a_failed_start_leads_to_a_search_around_it():
    result = descend(lambda x: np.nan if x @ x < 4 else np.sum((x - 3) ** 2), [(-5, 5)] * 2)
    assert result.x == pytest.approx([3, 3], abs=1e-5)


def test_stored_trials_save_new_ones():
    function, _ = valley(4, 100, seed=3)
    model = ev.Model(function, box(4, (-3, 3)))
    options = {"method": "trust-region", "x0": [2.5] * 4, "target": 1e-8}
    explored = ev.Study(model)
    explored.solve(method="mgags", max_trials=100)
    assert explored.solve(**options).nfev < 0.8 * ev.Study(model).solve(**options).nfev


def test_it_settles_integers_and_labels_with_the_reals():
    def cost(width, count, kind):
        return (width - 0.1 * count) ** 2 + 0.01 * (count - 31) ** 2 + "cab".index(kind)

    kinds = {"width": (0, 5), "count": ev.Integer(0, 50), "kind": ev.Choice(list("abc"))}
    result = ev.Study(ev.Model(cost, kinds, named=True)).solve(method="trust-region")
    assert result.parameters == {"width": pytest.approx(3.1, abs=1e-5), "count": 31, "kind": "c"}


def test_a_goal_that_falls_for_ever_is_no_success():
    result = descend(np.sum, None, x0=[1, 1])
    assert (result.stop_reason, result.success, result.optima) == ("diverged", False, [])
    assert "give bounds" in result.message


def test_the_radius_sets_the_first_step():
    recorder = Recorder(np.sum)
    ev.minimize(
        recorder, [(0, 10)] * 2, x0=[5, 5], method=ev.TrustRegion(radius=0.03), max_trials=2
    )
    assert np.linalg.norm(np.subtract(*recorder.points)) == pytest.approx(0.3)


@pytest.mark.parametrize("radius", [0, 1.5, "wide"])
def test_a_bad_radius_is_refused(radius):
    with pytest.raises(ValueError, match="radius"):
        ev.TrustRegion(radius=radius)
