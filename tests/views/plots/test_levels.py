import time

import numpy as np
import pytest
from numpy.testing import assert_allclose

import evolvent as ev
from evolvent.search.study import archive_of
from pictures import contours, drawn, legend, points, study_of
from support import Recorder, box, symop


def swept(function, parameters, outputs="f", grid=3):
    study = ev.Study(ev.Model(function, parameters, outputs))
    study.sweep(grid=grid)
    return study


def covers(region, point):
    return region.get_paths()[0].contains_point(point)


def test_the_curves_lie_on_their_levels_and_the_border_on_the_limits(solved, ax):
    ev.plot_levels(solved, ax=ax)
    border, curves = contours(ax, filled=False)
    assert_allclose(curves.levels, np.linspace(-1.4, -0.2, 7))
    for level, path in zip(curves.levels, curves.get_paths(), strict=True):
        assert_allclose(np.vectorize(symop)(*path.vertices.T)[0], level, atol=0.01)
    _, g1, g2 = np.vectorize(symop)(*border.get_paths()[0].vertices.T)
    assert_allclose(np.maximum(g1, g2), 0, atol=0.01)
    assert (ax.get_xlim(), ax.get_ylim()) == ((0.7, 3.7), (0, 2.7))
    assert len(points(ax, "feasible")) + len(points(ax, "infeasible")) == len(solved.trials) == 120
    assert ax.get_title("left") == ""


def test_broken_limits_are_shaded_failures_hatched_and_an_equality_traced(ax):
    study = swept(lambda x: (np.nan if x[1] > 0.8 else x[0], x[0], x[1]), box(2), ["f", "g", "h"])
    limits = ["g >= 0.3", "h == 0.51"]
    ev.plot_levels(study, minimize="f", subject_to=limits, resolution=21, ax=ax)
    shaded, hatched = contours(ax, filled=True)
    probes = [(0.1, 0.5), (0.6, 0.5), (0.6, 0.9)]
    assert [covers(shaded, each) for each in probes] == [True, False, False]
    assert [covers(hatched, each) for each in probes] == [False, False, True]
    assert_allclose(contours(ax, filled=False)[1].get_paths()[0].vertices[:, 1], 0.51)
    assert legend(ax)[-3:] == ["breaks a limit", "h == 0.51 +- 0.0001", "the model fails"]


def test_other_parameters_keep_the_values_of_the_best_design_and_the_picture_says_so(ax):
    model = Recorder(lambda x: np.sum((x - [0, 0.5, 1]) ** 2))
    study = swept(model, box(3))
    ev.plot_levels(study, "p2", "p0", resolution=5, ax=ax)
    grid = np.linspace(0, 1, 5)
    assert sorted(model.points[27:]) == [(a, 0.5, b) for a in grid for b in grid]
    assert ax.get_title("left").endswith("slice through the best design:\np1 = 0.5")
    assert len(study.trials) == 27


@pytest.mark.parametrize(
    ("parameter", "values"),
    [
        (ev.Integer(1, 3), [1, 2, 3]),
        (ev.Choice([5, 0.5]), [0.5, 5]),
        (ev.Choice(["steel", "bronze"]), [0, 1]),
        (ev.Real(1, 1e4, log=True), [1, 10, 100, 1000, 1e4]),
    ],
)
def test_the_model_gets_only_values_that_a_parameter_can_take(parameter, values, ax):
    model = Recorder(lambda x: x.sum())
    study = swept(model, {"a": (0, 1), "b": parameter})
    ev.plot_levels(study, resolution=5, ax=ax)
    assert_allclose(np.unique(np.array(model.points[len(study.trials) :])[:, 1]), values)


def test_the_levels_of_a_steep_valley_crowd_towards_the_best_side(ax):
    study = swept(lambda x: 7 - np.exp(12 * x[0]) - x[1], box(2))
    ev.plot_levels(study, maximize="f", resolution=41, ax=ax)
    [curves] = contours(ax, filled=False)
    assert curves.levels[-1] > 5
    assert curves.levels[0] < -1e4


def test_one_parameter_gets_the_curve_of_its_goal(ax):
    ev.plot_levels(swept(lambda x: np.sin(x[0]), {"t": (0, 6)}), subject_to="f <= 0.5", ax=ax)
    t, f = drawn(ax, "the model").get_data()
    assert_allclose(f, np.sin(t))
    shaded = drawn(ax, "breaks").get_paths()[0].vertices[:, 0]
    assert_allclose([shaded.min(), shaded.max()], [np.pi / 6, 5 * np.pi / 6], atol=0.02)


@pytest.mark.parametrize("value", [1.0, np.nan])
def test_a_model_that_is_flat_or_always_fails_has_no_curves(value, ax):
    ev.plot_levels(swept(lambda x: value, box(3), grid=2), resolution=4, ax=ax)
    assert contours(ax, filled=False) == []


def timed(model, seconds):
    """A study whose one trial is recorded as having taken so long."""
    study = ev.Study(ev.Model(model, box(2)))
    archive_of(study).store.extend([[0.5, 0.5]], [[1.0]], [seconds])
    return study


def test_a_model_known_to_be_slow_is_refused_without_a_call():
    model = Recorder(np.sum)
    with pytest.raises(ValueError, match=r"about 20.8 min, for 625 calls .* 2 s each.*max_time"):
        ev.plot_levels(timed(model, 2.0), predict=False)
    assert len(model) == 0


def test_a_slower_model_gets_a_coarser_grid(ax):
    model = Recorder(np.sum)
    ev.plot_levels(timed(model, 0.005), ax=ax)
    assert len(model) == 41**2


@pytest.mark.parametrize(("seconds", "most_calls"), [(np.nan, 1), (1e-9, 20)])
def test_the_first_calls_show_a_slow_model_that_the_record_does_not(seconds, most_calls):
    model = Recorder(lambda x: time.sleep(0.01) or 0.0)
    with pytest.raises(ValueError, match="would take about"):
        ev.plot_levels(timed(model, seconds), max_time=0.05, predict=False)
    assert len(model) <= most_calls


def test_an_error_of_the_model_reaches_the_caller_unless_it_is_to_be_skipped(ax):
    study = timed(lambda x: 1 / float(x[0]), 1e-6)
    with pytest.raises(ZeroDivisionError):
        ev.plot_levels(study, resolution=5)
    assert "the model fails" in legend(ev.plot_levels(study, resolution=5, on_error="skip", ax=ax))


def test_what_has_no_level_curves_is_refused(solved):
    with pytest.raises(ValueError, match=r"needs the model itself.*Study\(model, path\)"):
        ev.plot_levels(study_of(box(2), ["f"], [0, 0], [1]))
    with pytest.raises(ValueError, match="'a' has one value"):
        ev.plot_levels(swept(np.sum, {"a": (1, 1), "b": (0, 1)}), "a")
    with pytest.raises(ValueError, match="between the labels of a and b"):
        ev.plot_levels(swept(np.sum, dict.fromkeys("ab", ev.Choice(["u", "v"]))))
    with pytest.raises(ValueError, match="resolution must be a whole number from 2"):
        ev.plot_levels(solved, resolution=1)
