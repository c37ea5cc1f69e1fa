import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from evolvent.statement.statement import read_statement

VALUES = st.sampled_from([-2.0, -1.0, 0.0, 0.5, 1.0, 3.0, np.nan, np.inf])


def by_hand(gain, stress, sag):
    if not np.isfinite([gain, stress, sag]).all():
        return 0, 0.0
    for index, excess in enumerate([stress - 1, -1 - sag, sag - 0.5], start=1):
        if excess > 0:
            return index, excess
    return 4, -gain


@pytest.fixture(scope="module")
def statement():
    limits = ["stress <= 1", "-1 <= sag <= 0.5"]
    return read_statement(("gain", "stress", "sag"), None, "gain", limits).core()


@given(outputs=arrays(float, st.tuples(st.integers(0, 60), st.just(3)), elements=VALUES))
def test_a_batch_is_scored_by_the_first_limit_that_each_row_breaks(statement, outputs):
    indices, values = statement.score(np.asfortranarray(outputs))
    assert list(zip(indices, values, strict=True)) == [by_hand(*row) for row in outputs]


def test_outputs_of_another_width_are_refused(statement):
    with pytest.raises(ValueError, match="3 columns"):
        statement.score(np.zeros((5, 2)))
