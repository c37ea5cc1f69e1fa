"""Simulated people with hidden utilities, on fronts that SciPy has found."""

import numpy as np
import pytest

from suite import choosing

# None is a shape of cost that the method assumes.
TASTES = "product", "thresholds", "coupled", "two uses"


@pytest.mark.parametrize("name", choosing.MAIN)
def test_a_person_gets_near_their_best_in_a_median_of_twelve_rankings(name):
    outcomes = [choosing.outcome(choosing.PROBLEMS[name], taste, seed=0) for taste in TASTES]
    assert np.median([each.needed for each in outcomes]) <= 12
    assert np.median([each.rankings for each in outcomes]) <= 12
    assert max(each.trials for each in outcomes) <= choosing.MAX_TRIALS
    assert np.median([each.gap for each in outcomes]) < choosing.NEAR
    assert np.median([each.first_gap for each in outcomes]) > choosing.NEAR


def test_a_person_who_errs_ends_within_their_error():
    beam = choosing.PROBLEMS["welded beam"]
    outcomes = [choosing.outcome(beam, "product", seed, choosing.ERROR) for seed in range(5)]
    assert np.median([each.gap for each in outcomes]) < choosing.ERROR
    assert np.mean([each.rankings for each in outcomes]) <= 8
