"""The default method on a sample of the GKLS functions (Gaviano et al. 2003)."""

import json
import runpy
from itertools import islice

import numpy as np
import pytest

from support import ROOT

races = runpy.run_path(str(ROOT / "benchmarks" / "races.py"))
pytestmark = pytest.mark.skipif(not races["SHARED"].is_dir(), reason="needs ../shared/data")


@pytest.mark.parametrize("group", ["2-simple", "2-hard", "3-simple", "3-hard", "4-simple"])
def test_it_needs_fewer_trials_than_the_best_peer(group):
    peers = json.loads((races["SHARED"] / "race" / "peers.json").read_text())["gkls"]
    cases = islice((case for case in races["gkls"](1) if case.group == group), 40)
    trials = [case.score("auto", mirrored=False) for case in cases]
    assert np.mean(trials) < min(row[group] for row in peers.values() if group in row)
