"""The default method on a sample of the GKLS functions (Gaviano et al. 2003)."""

from itertools import islice

import numpy as np
import pytest

from races import SHARED
from races.running import race
from races.solvers import evolvent
from races.standings import records
from races.suites import gkls

pytestmark = pytest.mark.skipif(not SHARED.is_dir(), reason="needs ../shared/data")


@pytest.mark.parametrize("group", ["2-simple", "2-hard", "3-simple", "3-hard", "4-simple"])
def test_it_needs_fewer_trials_than_the_best_peer(group):
    cases = islice((case for case in gkls() if case.group == group), 40)
    trials = race(evolvent(), cases)[group]
    assert np.mean(trials) < min(row[group] for row in records("gkls").values() if group in row)
