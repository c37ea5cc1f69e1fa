import numpy as np
import pytest
from numpy.testing import assert_array_equal

import evolvent as ev
from pictures import drawn, legend, points, study_of


def series(*columns):
    names = ["f", "g"][: len(columns)]
    x = np.linspace(0, 1, len(columns[0]))
    return study_of({"a": (0, 1)}, names, x, np.column_stack(columns))


def test_the_curve_is_the_best_feasible_value_after_each_trial(solved, ax):
    assert ev.plot_progress(solved, ax=ax) is ax
    f, g1, g2 = solved.trials.outputs.T
    feasible = (g1 <= 0) & (g2 <= 0)
    counts, values = drawn(ax, "best so far").get_data()
    assert (counts[0], counts[-1]) == (np.argmax(feasible) + 1, 120)
    for count in range(int(counts[0]), 121):
        assert values[counts <= count][-1] == f[:count][feasible[:count]].min()
    assert_array_equal(points(ax, "feasible"), np.c_[1:121, f][feasible])
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("trials", "f")


def test_a_maximized_goal_rises_in_its_own_sign(ax):
    ev.plot_progress(series([1, 3, 2, 5, 4]), maximize="f", ax=ax)
    assert drawn(ax, "best so far").get_xydata().tolist() == [[1, 1], [2, 3], [4, 5], [5, 5]]
    assert points(ax, "best: f = 5").tolist() == [[4, 5]]


def test_failed_trials_stand_at_the_top_edge(ax):
    ev.plot_progress(series([2, np.nan, 1, 0], [0, 0, 0, np.inf]), minimize="f", ax=ax)
    assert points(ax, "failed").tolist() == [[2, ax.get_ylim()[1]], [4, ax.get_ylim()[1]]]
    assert drawn(ax, "best so far").get_ydata()[-1] == 1


def test_with_no_feasible_trial_it_says_so_and_marks_the_nearest(ax):
    ev.plot_progress(series([1, 2, 3], [9, 5, 7]), minimize="f", subject_to="g <= 0", ax=ax)
    assert ax.get_title("left") == "No trial is feasible."
    assert legend(ax) == ["infeasible (3)", "nearest to the limits"]
    assert points(ax, "nearest").tolist() == [[2, 2]]


@pytest.mark.parametrize("outliers", [[1e30], [1.7e308], 1e10 + 1e4 * np.arange(15)])
def test_outliers_leave_the_scale_to_the_others(outliers, ax):
    ev.plot_progress(series(np.r_[outliers, np.linspace(5, -5, 30)]), ax=ax)
    assert ax.get_ylim() == pytest.approx((-5.4, 5.4))
    assert len(points(ax, "above the scale")) == len(outliers)


def test_the_best_trial_is_never_an_outlier(ax):
    ev.plot_progress(series(np.r_[np.linspace(1, 2, 30), -1e6]), ax=ax)
    assert ax.get_ylim()[0] < -1e6


def test_a_goal_that_falls_by_decades_is_logarithmic_even_if_it_reaches_zero(ax):
    ev.plot_progress(series(np.r_[np.geomspace(1, 1e-12, 40), 0]), ax=ax)
    assert ax.get_yscale() == "log"
    assert points(ax, "best:")[0, 1] == ax.get_ylim()[0]
