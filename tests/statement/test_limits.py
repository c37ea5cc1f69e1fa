from math import inf

import pytest
from hypothesis import given
from hypothesis import strategies as st

from evolvent.statement.limits import parse_limit

OUTPUTS = ["f", "g", "stress", "stress2", "tip sag (mm)", "a<b", "e"]


def parsed(text):
    limit = parse_limit(text, OUTPUTS, 0.25)
    return limit.output, limit.low, limit.high


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("stress <= 200", ("stress", -inf, 200)),
        ("  stress2<200. ", ("stress2", -inf, 200)),
        ("f >= 1e-3", ("f", 0.001, inf)),
        ("1e3 >= e", ("e", -inf, 1000)),
        ("10 <= f <= 20", ("f", 10, 20)),
        ("20 > f > -.5", ("f", -0.5, 20)),
        ("f ≥ −1_000", ("f", -1000, inf)),
        ("f =< 1.5D2", ("f", -inf, 150)),
        ("g == 0", ("g", -0.25, 0.25)),
        ("g = 3 +- 0.5", ("g", 2.5, 3.5)),
        ("g == 3 ± 1", ("g", 2, 4)),
        ("1 <= g <= 1", ("g", 0.75, 1.25)),
        ("tip sag (mm) <= 4", ("tip sag (mm)", -inf, 4)),
        ("f <= g", ("f - g", -inf, 0)),
        ("2*3 >= max(f,g)/tip sag (mm)", ("max(f, g) / tip sag (mm)", -inf, 6)),
        ("f == 2*g +- 1", ("f - 2 * g", -1, 1)),
        ("a<b >= 2", ("a<b", 2, inf)),
    ],
)
def test_limits_read_as_people_type_them(text, meaning):
    assert parsed(text) == meaning


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_any_float_reads_back_exactly(bound):
    assert parsed(f"f <= {bound!r}") == parsed(f"{bound!r} >= f") == ("f", -inf, bound)


def test_an_output_may_be_named_like_a_number():
    limit = parse_limit("1 <= 1", ["1"], 0.25)
    assert (limit.output, limit.low, limit.high) == ("1", -inf, 1)


def test_an_equality_states_its_tolerance():
    assert parse_limit("g == 0", OUTPUTS, 1e-4).text == "g == 0 +- 0.0001"


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("stres <= 200", "did you mean 'stress'"),
        ("stress", "cannot read"),
        ("stress <= 200 MPa", "has 'MPa' at character 15"),
        ("stress <= 1,5", "has ',' at character 12"),
        ("stress <= nan", "unknown output 'nan'"),
        ("stress <= __import__('os').getpid()", "unknown function"),
        ("stress <= 1e999", "too large"),
        ("f <= g <= e", "is several limits"),
        ("20 <= f <= 10", "swap its two numbers"),
        ("10 <= f >= 20", "do not make a range"),
        ("f <= 1 +- 0.1", "takes no tolerance"),
        ("f == 1 +- -0.1", "must not be negative"),
        (200, "must be text"),
        pytest.param("f <= " + "1" * 5000, "may have 2,000 characters", id="long"),
    ],
)
def test_a_limit_that_cannot_be_read_says_why(text, complaint):
    with pytest.raises(ValueError, match=complaint):
        parsed(text)
