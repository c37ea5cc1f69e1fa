import numpy as np
import pytest
from numpy.testing import assert_allclose

import evolvent as ev
from pictures import points, study_of
from support import box, waves


@pytest.mark.parametrize("dimension", [2, 3, 8, 64])
def test_mgags_starts_at_the_two_ends_and_then_splits_the_segment(dimension, ax):
    study = ev.Study(ev.Model(waves, box(dimension)))
    study.solve(method=ev.MGAGS(r=2.0, density=20), max_trials=3)
    ev.plot_segment(study, ax=ax)
    f = study.trials.outputs[:, 0]
    # Between two trials alone the slope is the steepest, so the split is 1 / (2 r) off the middle.
    third = 0.5 - np.sign(f[1] - f[0]) / 4
    assert_allclose(points(ax, "trials"), np.c_[[0, 1, third], f], atol=1e-5)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("position on the Peano curve", "f")


def test_neighbours_on_the_segment_are_neighbours_in_the_box(ax):
    centres = (np.mgrid[:8, :8].reshape(2, -1).T + 0.5) / 8
    ev.plot_segment(study_of(box(2), ["f"], centres, np.arange(64)), ax=ax)
    positions = points(ax, "trials")[:, 0]
    assert sorted((positions * 64).astype(int)) == list(range(64))
    assert_allclose(np.abs(np.diff(centres[np.argsort(positions)], axis=0)).sum(axis=1), 1 / 8)


def test_one_free_parameter_is_its_own_segment(ax):
    parameters = {"fixed": (3, 3), "rate": ev.Real(1, 1e4, log=True)}
    ev.plot_segment(study_of(parameters, ["f"], [[3, 10], [3, 1000]], [1, 2]), ax=ax)
    assert_allclose(points(ax, "trials"), [[0.25, 1], [0.75, 2]], atol=1e-6)


@pytest.mark.parametrize(("bounds", "complaint"), [((0, None), "infinite"), ((1, 1), "fixed")])
def test_a_box_that_has_no_curve_is_refused(bounds, complaint):
    with pytest.raises(ValueError, match=complaint):
        ev.plot_segment(study_of({"a": bounds}, ["f"], [1], [1]))
