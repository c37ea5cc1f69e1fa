import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evolvent.formula.linear import parse_linear

NAMES = ["a", "e1", "wall thickness", "a-b"]


def rows(text):
    return [(*row.coefficients, row.side, row.equality) for row in parse_linear(text, NAMES)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a + 2*e1 <= 10", [(1, 2, 0, 0, 10, False)]),
        ("2 a − 1 ≥ e1 / 4", [(-2, 0.25, 0, 0, -1, False)]),
        ("2 * (a + e1) <= 1", [(2, 2, 0, 0, 1, False)]),
        ("a*3 == 1_000 - a", [(4, 0, 0, 0, 1000, True)]),
        ("2e1 * e1 <= .5", [(0, 20, 0, 0, 0.5, False)]),
        ("a + 2e1 <= 25", [(1, 0, 0, 0, 5, False)]),
        ("wall thickness-a-b<=0", [(0, 0, 1, -1, 0, False)]),
        ("1 <= a - e1 <= 3", [(-1, 1, 0, 0, -1, False), (1, -1, 0, 0, 3, False)]),
    ],
)
def test_the_forms_that_people_write(text, expected):
    assert rows(text) == expected


@given(st.lists(st.floats(1e-9, 1e9) | st.floats(-1e9, -1e-9), min_size=5, max_size=5))
def test_numbers_come_back_exactly(numbers):
    terms = " ".join(f"{each:+} * {name}" for each, name in zip(numbers, NAMES, strict=False))
    assert rows(f"{terms} <= {numbers[-1]}") == [(*numbers, False)]


@given(st.lists(st.sampled_from([*NAMES, *"+-*/^(),. 02x", "<=", "==", "1e999"]), max_size=8))
def test_any_text_is_read_or_refused(words):
    try:
        read = rows("".join(words))
    except ValueError:
        return
    assert np.isfinite(read).all()


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("a * e1 <= 1", "is not linear"),
        ("a^2 <= 1", "is not linear"),
        ("1/2a <= 1", "has 'a' at character 4"),
        ("a <= 1,5", "has ',' at character 7"),
        ("a <= 1 000", "has '000' at character 8"),
        ("a <=", "ends, where"),
        ("a + e2 <= 1", "unknown parameter 'e2'"),
        ("a + e1", "compares nothing"),
        ("a <= a + 1", "limits no parameter"),
        ("a / 0 <= 1", "too large"),
        (3, "must be text"),
    ],
)
def test_what_is_not_linear_is_refused(text, complaint):
    with pytest.raises(ValueError, match=complaint):
        rows(text)
