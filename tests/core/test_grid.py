"""An axis that rounds, against Python's own format() and float()."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from evolvent import _core

EVERYWHERE = _core.Axis.measured(-math.inf, math.inf, 1)

typed = st.builds("{}e{}".format, st.integers(-(10**4), 10**4), st.integers(-8, 25)).map(float)
beside = st.builds(math.nextafter, typed, st.sampled_from([-math.inf, math.inf]))
numbers = typed | beside | st.floats(-1e3, 1e3) | st.floats(-1e307, 1e307)


@settings(max_examples=400)
@given(numbers, st.integers(0, 20) | st.integers(0, 999))
@example(0.125, 2)
@example(2.675, 2)
@example(999.99996, 4)
@example(0.5, 0)
@example(1e23, 15)
@example(5e-324, 323)
def test_it_rounds_as_python_writes_and_reads(number, count):
    assert EVERYWHERE.rounded(count, None, None).round(number) == float(f"{number:.{count}f}")
    assert EVERYWHERE.rounded(None, count + 1, None).round(number) == float(f"{number:.{count}e}")


@settings(max_examples=400)
@given(numbers | st.floats(-1e-3, 1e-3))
@example(-1.2345678901234567e-100)
@example(-9.9999999999999998e-100)
@example(-0.00012345678901234567)
@example(1.2345678901234568e16)
def test_twenty_characters_keep_as_many_digits_as_fit(number):
    candidates = [number, *(float(f"{number:.{count}e}") for count in range(15, 0, -1))]
    expected = next(each for each in candidates if len(repr(each)) <= 20)
    assert EVERYWHERE.rounded(None, None, 20).round(number) == expected


@given(numbers, st.integers(0, 6), st.integers(1, 6))
def test_of_two_rules_the_finer_holds(number, decimals, digits):
    both = float(f"{number:.{decimals}f}"), float(f"{number:.{digits - 1}e}")
    errors = [abs(Fraction(each) - Fraction(number)) for each in both]
    found = EVERYWHERE.rounded(decimals, digits, None).round(number)
    assert found in both
    assert abs(Fraction(found) - Fraction(number)) == min(errors)


@given(st.floats(0.011, 300), st.floats(0.011, 300), st.sampled_from([".1f", ".2g"]), st.booleans())
def test_a_grid_is_all_that_is_written_exactly_within_the_bounds(one, other, layout, negative):
    if negative:
        one, other = -one, other if layout == ".1f" else -other
    low, high = sorted((one, other))
    typeable = {float(f"{n}e{p}") for p in (-3, -1) for n in range(-3000, 3001)}
    values = [v for v in typeable if low <= v <= high and float(format(v, layout)) == v]
    rule = (1, None, None) if layout == ".1f" else (None, 2, None)
    if not values:
        with pytest.raises(ValueError, match="no value"):
            _core.Axis.linear(low, high).rounded(*rule)
        return
    axis = _core.Axis.linear(low, high).rounded(*rule)
    assert (axis.size, axis.decode(0), axis.decode(1)) == (len(values), min(values), max(values))
    assert {axis.decode(share) for share in np.linspace(0, 1, 50)} <= set(values)


def test_zero_has_no_sign_and_nothing_is_rounded_to_infinity():
    assert repr(EVERYWHERE.rounded(2, None, None).round(-0.001)) == "0.0"
    assert EVERYWHERE.rounded(None, 3, None).round(-1.7976e308) == -1.79e308


@pytest.mark.parametrize(
    ("low", "high", "rule"),
    [(0, 1, (None, 1, None)), (1, 2, (15, None, None)), (-1, -1e-30, (None, 1, None))],
)
def test_values_that_coordinates_cannot_tell_apart_are_not_listed(low, high, rule):
    assert _core.Axis.linear(low, high).rounded(*rule).size == math.inf
