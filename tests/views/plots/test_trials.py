import numpy as np
import pytest
from numpy.testing import assert_array_equal

import evolvent as ev
from pictures import drawn, legend, points, study_of
from support import box


def test_each_trial_is_marked_by_its_status_in_shape_and_colour(ax):
    x = np.random.default_rng(1).random((60, 3))
    outputs = np.c_[x.sum(axis=1), np.where(x[:, 0] > 0.8, np.nan, x[:, 1])]
    study = study_of(box(3), ["f", "g"], x, outputs)
    ev.plot_trials(study, "p2", "p0", minimize="f", subject_to="0.2 <= g <= 0.7", ax=ax)
    failed, within = x[:, 0] > 0.8, np.abs(x[:, 1] - 0.45) <= 0.25
    kinds = {"feasible": within & ~failed, "infeasible": ~within & ~failed, "failed": failed}
    for words, rows in kinds.items():
        assert_array_equal(points(ax, f"{words} ({rows.sum()})"), x[rows][:, [2, 0]])
    marks = [drawn(ax, words) for words in kinds]
    assert len({each.get_paths()[0].vertices.tobytes() for each in marks}) == 3
    assert len({each.get_edgecolor().tobytes() for each in marks}) == 3
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("p2", "p0")


@pytest.fixture(scope="module")
def mixed():
    parameters = {
        "fixed": (2, 2),
        "alloy": ev.Choice(["steel", "bronze"]),
        "rate": ev.Real(1e-3, 10, log=True),
        "ribs": ev.Integer(1, 3),
        "gauge": ev.Choice([4, 1.5, 2]),
    }
    study = ev.Study(ev.Model(lambda x: (x.sum(), x[0]), parameters, ["f", "g"]))
    study.sweep(grid=3)
    return study


def test_the_default_axes_are_the_first_free_numbers_and_a_sweep_needs_no_goal(mixed, ax):
    ev.plot_trials(mixed, ax=ax)
    assert (ax.get_xlabel(), ax.get_xscale(), ax.get_ylabel()) == ("rate", "log", "ribs")
    assert (ax.get_yticks() % 1 == 0).all()
    assert legend(ax) == ["trials (54)"]


@pytest.mark.parametrize(
    ("name", "ticks"),
    [
        ("alloy", {0: "steel", 1: "bronze"}),
        ("gauge", {1.5: "1.5", 2: "2", 4: "4"}),
        ("fixed", {2: "2"}),
    ],
)
def test_the_ticks_are_the_values_that_a_parameter_can_take(mixed, name, ticks, ax):
    ev.plot_trials(mixed, y=name, ax=ax)
    assert {each.get_position()[1]: each.get_text() for each in ax.get_yticklabels()} == ticks


def test_one_parameter_is_drawn_against_the_goal(ax):
    ev.plot_trials(study_of({"a": (0, 1)}, ["f"], [0.2, 0.6], [5, 3]), ax=ax)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("a", "f")
    assert points(ax, "trials").tolist() == [[0.2, 5], [0.6, 3]]


def test_trials_outside_narrowed_bounds_are_shown_but_never_best(tmp_path, ax):
    def opened(high, labels):
        model = ev.Model(lambda x: -x.sum(), {"a": (0, high), "b": ev.Choice(labels)})
        return ev.Study(model, tmp_path / "s.study")

    opened(4, ["u", "v", "w"]).sweep(grid={"a": [0, 1, 4], "b": ["u", "w"]})
    ev.plot_trials(opened(2, ["u", "v"]), ax=ax)
    assert sorted(points(ax, "outside").tolist()) == [[0, 2], [1, 2], [4, 0], [4, 2]]
    assert points(ax, "best").tolist() == [[1, 0]]
    assert drawn(ax, "bounds").get_xdata().max() == 2
    assert [each.get_text() for each in ax.get_yticklabels()] == ["u", "v", "w"]


def test_a_crowd_is_thinned_but_counted_in_full_and_a_lone_trial_stays(ax):
    x = np.r_[np.random.default_rng(2).random((100_000, 2)) / 4, [[0.9, 0.9]]]
    ev.plot_trials(study_of(box(2), ["f"], x, x.sum(axis=1)), ax=ax)
    shown = points(ax, "trials (100,001)")
    assert len(shown) < 3000
    assert [0.9, 0.9] in shown.tolist()
    assert drawn(ax, "trials").get_rasterized()


def test_after_a_zoom_no_mark_spills_over_the_figure(solved, ax):
    ev.plot_trials(solved, ax=ax).set_xlim(1, 2)
    for marks in ax.collections:
        assert marks.get_clip_on()
        assert marks.get_clip_box().width < 1.1 * ax.bbox.width


@pytest.mark.parametrize(
    ("names", "complaint"),
    [(("y3", None), "unknown parameter 'y3'.*y1, y2"), (("y1", "y1"), "two different")],
)
def test_bad_names_are_refused(solved, names, complaint):
    with pytest.raises(ValueError, match=complaint):
        ev.plot_trials(solved, *names)
