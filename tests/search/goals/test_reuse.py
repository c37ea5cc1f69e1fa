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


@pytest.mark.parametrize("cost", restating.COST_LIMITS)
def test_the_stiffest_beam_takes_half_the_trials_after_the_cheapest(cost):
    after, afresh = restating.trials_for_deflection(cost)
    assert after <= afresh / 2


def test_the_default_method_goes_on_from_the_best_of_a_large_study():
    x = np.random.default_rng(0).random((50_000, 2))
    study = study_of()
    study.add(x, np.c_[np.cosh(3 * (x - NEAR)).sum(axis=1), x[:, 0]])
    result = study.solve("a", max_trials=10)
    assert result.x == pytest.approx([NEAR, NEAR], abs=1e-5)
    assert result.reused == 50_000
