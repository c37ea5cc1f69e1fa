"""A new statement pays less for what the study has found already."""

import numpy as np
import pytest

from problems import NEAR, study_of
from races import SHARED
from races.suites import gkls_pairs
from suite import restating


@pytest.mark.skipif(not SHARED.is_dir(), reason="needs the GKLS functions in ../shared")
def test_fifty_weights_take_a_tenth_of_the_trials_in_one_study():
    together, apart = np.sum([restating.trials_for_weights(each) for each in gkls_pairs(2)], 0)
    assert apart >= 10 * together


def test_the_stiffest_beams_take_a_third_of_the_trials_after_the_cheapest():
    """One count hangs on a few near misses of a limit, so their sum is what matters."""
    after, afresh = zip(*map(restating.trials_for_deflection, restating.COST_LIMITS), strict=True)
    assert all(used < new for used, new in zip(after, afresh, strict=True))
    assert sum(after) <= sum(afresh) / 3


def test_the_default_method_goes_on_from_the_best_of_a_large_study():
    x = np.random.default_rng(0).random((50_000, 2))
    study = study_of()
    study.add(x, np.c_[np.cosh(3 * (x - NEAR)).sum(axis=1), x[:, 0]])
    result = study.solve("a", max_trials=10)
    assert result.x == pytest.approx([NEAR, NEAR], abs=1e-5)
    assert result.reused == 50_000
