import numpy as np
import pytest
from numpy.testing import assert_array_equal

import evolvent as ev
from curves import bump, study_of
from evolvent.views.style import folded
from pictures import legend


@pytest.fixture(scope="module")
def study():
    swept = study_of(outputs=[ev.Series("s", t="time"), "mass"], units={"s": "V", "time": "ms"})
    swept.sweep(grid=3)
    return swept


def line(ax, words):
    [found] = (each for each in ax.lines if each.get_label().startswith(words))
    return found.get_xydata().T


def test_the_nearest_curve_is_marked_over_the_measurement(study, ax):
    measured = bump([1.2, 1.7])
    ev.plot_series(study, measured, ax=ax)
    assert_array_equal(line(ax, "measured"), measured)
    assert_array_equal(line(ax, "nearest"), bump([1.25, 1.75]))
    assert len(ax.collections[0].get_segments()) == 9
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("time (ms)", "s (V)")


def test_a_legend_keeps_a_name_beside_its_value():
    assert folded("r_coil = 12.51, l_coil = 0.001501", 26) == "r_coil = 12.51,\nl_coil = 0.001501"


def test_a_statement_marks_its_best(study, ax):
    ev.plot_series(study, maximize="max(s)", subject_to="mass <= 2", ax=ax)
    assert_array_equal(line(ax, "best"), bump([1.25, 0.5]))
    assert legend(ax)[:2] == ["infeasible (7)", "trials (2)"]


def test_a_measurement_beyond_the_curves_is_pointed_out(study, ax):
    ev.plot_series(study, {"s": ([1, 5], [0.3, 0.1])}, ax=ax)
    assert "simulated only from 0 to 4" in ax.get_title("left").replace("\n", " ")


@pytest.mark.parametrize("kind", ["progress", "trials", "levels"])
def test_other_pictures_draw_a_reduction(kind, study, ax):
    more = {"resolution": 5, "output": "last(s)"} if kind == "levels" else {}
    getattr(ev, f"plot_{kind}")(study, maximize="max(s)", ax=ax, **more)
    assert f"best: max(s) = {np.max(bump([2, 0.5])[1]):.6g}" in legend(ax)
