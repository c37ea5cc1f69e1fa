"""The front, and the other pictures under several goals."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import evolvent as ev
from evolvent.views.saving import default_kind
from pictures import contours, drawn, legend, points, study_of
from support import box


def undominated(rows):
    no_worse = (rows[:, None] <= rows).all(axis=2)
    return ~(no_worse & ~no_worse.T).any(axis=0)


def in_order(rows):
    return rows[np.argsort(rows[:, 0])]


def cloud(names, count=60):
    values = np.random.default_rng(3).random((count, len(names))) * np.arange(1, len(names) + 1)
    return study_of(box(1), names, np.linspace(0, 1, count), values), values


def two_bowls():
    def bowls(x):
        return np.sum((x - 0.2) ** 2), np.sum((x - 0.8) ** 2)

    return ev.Study(ev.Model(bowls, box(3), ["f", "g"]))


@pytest.fixture(scope="module")
def traded():
    study = two_bowls()
    return study, study.pareto(["f", "g"], max_trials=80)


def test_two_goals_make_a_scatter_of_the_feasible_undominated_trials(ax):
    study, values = cloud(["f", "g", "h"])
    ev.plot_front(study, minimize="f", maximize="g", subject_to="h <= 2", ax=ax)
    feasible = values[values[:, 2] <= 2, :2]
    front = undominated(feasible * [1, -1])
    assert_array_equal(points(ax, "efficient"), in_order(feasible[front]))
    assert legend(ax) == [f"efficient ({front.sum()})", f"dominated ({(~front).sum()})"]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("f", "g")
    assert ax.get_title("left") == "minimize f; maximize g"


def test_a_third_goal_is_the_colour_and_darker_is_better(ax):
    study, values = cloud(["f", "g", "h"])
    ev.plot_front(study, "h", minimize=["f", "h"], maximize="g", ax=ax)
    front = in_order(values[undominated(values * [1, -1, 1])])
    assert_array_equal(points(ax, "efficient"), front[:, [2, 0]])
    lightness = drawn(ax, "efficient").get_facecolor()[:, :3] @ [0.21, 0.72, 0.07]
    assert (np.diff(lightness[np.argsort(front[:, 1])]) <= 0).all()
    assert ax.child_axes[0].get_ylabel() == "g"


def test_more_goals_make_parallel_coordinates_and_their_names_stay_text(ax):
    names = [r"$\a$", "_b", "c", "d"]
    study, values = cloud(names)
    ev.plot_front(study, minimize=names, ax=ax).figure.draw_without_rendering()
    front = in_order(values[undominated(values)])
    heights = np.array(drawn(ax, "efficient").get_segments())[:, :, 1]
    assert_allclose(heights, (front - front.min(axis=0)) / np.ptp(front, axis=0))
    assert [each.get_text() for each in ax.get_xticklabels()] == names
    ends = np.c_[front.min(axis=0), front.max(axis=0)].ravel()
    assert_allclose([float(each.get_text()) for each in ax.texts], ends, rtol=1e-3)


def test_the_ends_of_a_narrow_range_are_told_apart(ax):
    values = cloud([*"fghi"])[1] + [2.4e9, 0, 0, 0]
    study = study_of(box(1), [*"fghi"], np.linspace(0, 1, len(values)), values)
    low, high = ev.plot_front(study, minimize=[*"fghi"], ax=ax).texts[:2]
    front = values[undominated(values), 0]
    ends = [float(low.get_text()), float(high.get_text())]
    assert_allclose(ends, [front.min(), front.max()], rtol=0, atol=0.01)


def test_a_front_of_one_design_is_drawn_among_the_trials_that_it_beats(ax):
    values = np.array([[3, 4], [1e-21, 1], [1, 2], [2, 3]])
    study = study_of(box(1), ["f", "g"], np.linspace(0, 1, 4), values)
    ev.plot_front(study, minimize=["f", "g"], ax=ax)
    assert (len(points(ax, "efficient")), len(points(ax, "dominated"))) == (1, 3)
    ax.clear()
    ev.plot_progress(study, minimize=["f", "g"], ax=ax)
    assert drawn(ax, "best so far").get_ydata().tolist() == [3, 1e-21, 1e-21]


def test_the_names_of_eight_goals_stay_whole_and_within_the_picture(ax):
    names = [f"stress_in_bar_{i}" for i in range(8)]
    study = cloud(names)[0]
    best = study.solve(names, weights=[1] * 8, max_trials=0)
    ev.plot_progress(study, ax=ax).figure.draw_without_rendering()
    label = ax.yaxis.label.get_window_extent()
    assert 0 <= label.y0 < label.y1 <= ax.figure.bbox.height
    [entry] = [each for each in legend(ax) if each.startswith("best:")]
    assert all(f"{name} = {best.goals[name]:.6g}" in entry for name in names[1:])


def test_a_front_is_drawn_as_its_study_is(traded, ax):
    for source in traded:
        ax.clear()
        assert_array_equal(points(ev.plot_front(source, ax=ax), "efficient"), traded[1].values)


@pytest.mark.parametrize("goals", ["fg", "fgh", "fghi"])
def test_with_no_feasible_trial_it_says_so(goals, ax):
    ev.plot_front(cloud([*goals])[0], minimize=[*goals], subject_to="f <= -1", ax=ax)
    assert ax.get_title("left") == "No trial is feasible."


def test_what_makes_no_front_is_refused(solved, traded):
    with pytest.raises(ValueError, match=r"two goals or more.*f, g1, g2"):
        ev.plot_front(solved)
    with pytest.raises(ValueError, match="unknown goal 'p0'"):
        ev.plot_front(traded[0], "p0")
    with pytest.raises(ValueError, match="draw the study"):
        ev.plot_front(traded[1], subject_to="f <= 1")


def test_the_progress_of_a_front_is_its_hypervolume(traded, ax):
    study, front = traded
    counts, volumes = drawn(ev.plot_progress(study, ax=ax), "hypervolume").get_data()
    assert_array_equal(counts, np.arange(81))
    for count in range(1, 81):
        rows = in_order(np.minimum(study.trials.outputs[:count], front.reference_point))
        widths = np.diff(rows[:, 0], append=front.reference_point[0])
        area = widths @ (front.reference_point[1] - np.minimum.accumulate(rows[:, 1]))
        assert volumes[count] == pytest.approx(area)
    assert volumes[-1] == pytest.approx(front.hypervolume)


def test_the_other_pictures_mark_the_efficient_trials(traded, ax):
    study, front = traded
    assert_array_equal(points(ev.plot_trials(study, ax=ax), "efficient"), front.x[:, :2])
    ax.clear()
    ev.plot_segment(study, output="g", ax=ax)
    assert_array_equal(points(ax, "efficient")[:, 1], front.values[:, 1])
    ax.clear()
    ev.plot_levels(study, resolution=5, ax=ax)
    assert "the middle of the front" in ax.get_title("left")
    assert len(contours(ax, filled=False)) == 1


@pytest.mark.parametrize("trade", [{"weights": [1, 3]}, {"concessions": {"f": 0.1}}], ids=str)
def test_the_design_that_a_trade_chose_is_the_star_and_ends_the_progress(trade, ax):
    study = two_bowls()
    best = study.solve(["f", "g"], max_trials=60, **trade)
    assert points(ev.plot_front(study, ax=ax), "best").tolist() == [[*best.outputs.values()]]
    ax.clear()
    [[count, value]] = points(ev.plot_progress(study, ax=ax), "best:")
    assert_array_equal(study.trials.x[int(count) - 1], best.x)
    assert drawn(ax, "best so far").get_ydata()[-1] == value
    assert default_kind(study, {}) == "progress"


def test_a_varied_limit_is_drawn_as_the_front_of_the_goal_and_its_output(ax):
    study = two_bowls()
    sweep = study.vary_limit("g <=", [0.2, 0.5], minimize="f", max_trials=60)
    shown = points(ev.plot_front(study, ax=ax), "efficient")
    assert [shown[shown[:, 1] <= bound, 0].min() for bound in (0.2, np.inf)] == sweep.fun.tolist()


def test_the_default_picture_follows_the_goals_and_the_axes(solved, traded):
    assert default_kind(solved, {}) == "progress"
    assert default_kind(solved, {"minimize": ["f", "g1"]}) == "front"
    assert default_kind(traded[0], {}) == default_kind(traded[0], {"x": "g"}) == "front"
    assert default_kind(traded[0], {"x": "p1"}) == "trials"
