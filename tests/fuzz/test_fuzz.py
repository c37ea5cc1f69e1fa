"""Each parser, on a few spoiled samples and on noise. For a long run with a new seed:

EVOLVENT_FUZZ=5000 python3 run.py test tests/fuzz/test_fuzz.py -k table
"""

import os
from contextlib import chdir

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from evolvent.cli.dialogue.workbench import Workbench
from evolvent.statement.limits import parse_limit
from fuzz.mutation import mutated
from fuzz.targets import TARGETS, confined
from fuzz.verdict import judge

LONG_RUN = int(os.environ.get("EVOLVENT_FUZZ", "0"))


@pytest.mark.parametrize("name", TARGETS)
def test_any_input_gives_a_result_or_names_the_cause(name):
    check, samples = TARGETS[name]
    spoiled = st.builds(mutated, st.sampled_from(samples), st.randoms(use_true_random=True))

    @settings(
        max_examples=LONG_RUN or 40,
        derandomize=not LONG_RUN,
        suppress_health_check=[HealthCheck.too_slow],
    )
    @given(st.integers(0, 9).flatmap(lambda draw: spoiled if draw < 9 else st.binary()))
    def holds(data):
        judge(check, data)

    holds()


@pytest.mark.parametrize("name", TARGETS)
def test_the_samples_are_sound(name, tmp_path):
    """Else every edit of them might be turned away at the same early place."""
    check, samples = TARGETS[name]
    with chdir(tmp_path):
        for sample in samples:
            check(sample, tmp_path)


@pytest.mark.parametrize(
    ("fault", "raised"),
    [
        (lambda: int("x"), AssertionError),
        (lambda: parse_limit("f <= 1", [1], 0), TypeError),
        (lambda: np.log(0.0), RuntimeWarning),
    ],
)
def test_the_verdict_lets_no_fault_pass(fault, raised):
    with pytest.raises(raised):
        judge(lambda *_: fault(), b"")


@pytest.mark.parametrize("path", ["/a", "../a", "..", "~", "~root/a", "..\\a", '".""."', "C:a"])
def test_a_fuzzed_command_cannot_name_a_file_outside_its_folder(path, tmp_path):
    with chdir(tmp_path):
        named = Workbench().path(confined(path.encode())).resolve()
    assert named.is_relative_to(tmp_path.resolve())
