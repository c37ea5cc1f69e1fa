import sys

import pytest

from suite.overhead import bytes_a_trial


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak of memory from /proc")
def test_a_million_trials_at_4_parameters_take_under_256_bytes_each():
    parameters_and_output = 5 * 8
    assert parameters_and_output < bytes_a_trial(1_000_000) < 256
