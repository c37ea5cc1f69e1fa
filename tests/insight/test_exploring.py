"""`Study.sweep(explore=...)`."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import evolvent as ev

PROBES = np.random.default_rng(1).random((400, 2))


def box(dimension, bounds=(0, 1)):
    return dict.fromkeys("abc"[:dimension], bounds)


def hills(x):
    return np.sin(5 * x[0]) * np.cos(4 * x[1]) + x[0]


def half_known(function=hills, **options):
    study = ev.Study(ev.Model(function, box(2), **options))
    study.sweep(table=np.random.default_rng(0).random((25, 2)) * [0.5, 1])
    return study


@pytest.mark.filterwarnings("ignore:.*outside the region")
def test_it_goes_where_nothing_is_known_and_beats_an_even_sample():
    exploring, even = half_known(), half_known()
    done = exploring.sweep(explore=12)
    even.sweep(sobol=12)
    assert (done.nfev, done.left, done.stop_reason) == (12, 0, "exhausted")
    assert done.outputs[:, 0] == pytest.approx(hills(done.x.T))
    assert (done.x[:, 0] > 0.5).sum() >= 9
    ours, theirs = (
        np.std(s.predict(PROBES).mean["f"] - hills(PROBES.T)) for s in (exploring, even)
    )
    assert ours < 0.6 * theirs


def test_it_keeps_to_the_constraints_and_the_budget_and_repeats_exactly():
    def explored():
        study = ev.Study(ev.Model(hills, box(2), constraints="a + b <= 1"))
        return study.sweep(explore=20, max_trials=9)

    done = explored()
    assert (done.nfev, done.left, done.stop_reason) == (9, 11, "max_trials")
    assert done.x.sum(axis=1).max() <= 1
    assert np.array_equal(done.x, explored().x)


def test_it_shuns_a_region_that_fails():
    done = half_known(lambda x: np.nan if x[1] > 0.6 else hills(x)).sweep(explore=15)
    assert done.failed <= 4


def test_a_round_for_several_workers_is_spread_out():
    with ThreadPoolExecutor(2) as pool:
        x = half_known().sweep(explore=6, workers=6, executor=pool).x
    gaps = np.linalg.norm(x[:, None] - x, axis=2) + np.eye(6)
    assert gaps.min() > 0.1


def test_a_finite_space_is_used_up():
    study = ev.Study(ev.Model(np.sum, dict.fromkeys("ab", ev.Integer(1, 3))))
    done = study.sweep(explore=50)
    assert (done.nfev, done.left, len(np.unique(done.x, axis=0))) == (9, 0, 9)


def test_bad_input_is_refused():
    with pytest.raises(ValueError, match="explore must be a whole number"):
        half_known().sweep(explore=0)
    with pytest.raises(ValueError, match="just one of"):
        half_known().sweep(explore=3, sobol=3)
