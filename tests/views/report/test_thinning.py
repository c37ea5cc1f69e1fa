"""A thinned page must still hold every trial that dragged limits could make the winner."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from evolvent.views.report.thinning import thin

NONE = np.empty(0, np.intp)


@given(st.integers(0, 2**32), st.integers(0, 4), st.booleans(), st.integers(8, 200))
def test_the_winner_is_kept_or_the_doubt_is_known(seed, limits, two_sided, most):
    rng = np.random.default_rng(seed)
    goal, sides = rng.random(400).round(2), rng.random((400, limits)).round(2)
    sides = np.hstack([sides, -sides[:, : int(two_sided)]])
    candidates = rng.random(400) < 0.8
    thinned = thin(goal[:, None], sides, candidates, np.array([7]), most)
    assert len(thinned.places) <= most
    assert 7 in thinned.places
    for bounds in sides[:30] + 0.05:
        merits = np.where(candidates & (sides <= bounds).all(axis=1), goal, np.inf)
        found = merits[thinned.places].min()
        if thinned.best_left_out is None or found <= thinned.best_left_out:
            assert found == merits.min()


def test_a_front_under_any_limit_is_kept():
    table = np.random.default_rng(0).random((3000, 3))
    thinned = thin(table[:, :2], table[:, 2:], np.ones(3000, bool), NONE, 200)
    assert thinned.best_left_out is None
    for bound in (0.01, 0.3, 1):
        rows = np.flatnonzero(table[:, 2] <= bound)
        goals = table[rows, :2]
        front = rows[[not (goals < each).all(axis=1).any() for each in goals]]
        assert set(front) <= set(thinned.places)


def test_with_no_goal_it_takes_even_steps():
    thinned = thin(np.empty((101, 0)), np.empty((101, 0)), np.ones(101, bool), NONE, 11)
    assert thinned.places.tolist() == list(range(0, 101, 10))
