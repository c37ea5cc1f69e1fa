import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evolvent.formula.curves import Formula
from evolvent.formula.expression import FUNCTIONS
from evolvent.formula.parser import MAX_DEPTH, MAX_LENGTH, parse

T = np.array([0.25, 0.5, 2.0])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a*exp(-t)+1", 3 * np.exp(-T) + 1),
        ("-t^2 * a", -3 * T**2),
        ("a^t^2", 3 ** (T**2)),
        ("a**-t*2", 2 / 3**T),
        ("a - t - 1", 2 - T),
        ("a / t / 2", 1.5 / T),
        ("y = −a * x + .5e1", 5 - 3 * T),
        ("a * (t > 0.3) - (t >= 2)", [0, 3, 2]),
        ("where(t < 1, a, pi)", [3, 3, np.pi]),
        ("max(t, min(a, 1))", [1, 1, 2]),
        ("τ * t", 3 * T),
        ("lambda * t", 3 * T),
    ],
)
def test_a_formula_means_what_it_does_on_paper(text, expected):
    assert Formula(text, [""])(T, 3.0) == pytest.approx(expected)


@pytest.mark.parametrize(
    "name", [name for name in [*FUNCTIONS, "asin", "acos", "atan"] if hasattr(math, name)]
)
def test_functions_agree_with_the_standard_library(name):
    assert Formula(f"{name}(a*t)")(2.0, 0.2) == pytest.approx([getattr(math, name)(0.4)])


def test_parameters_are_in_the_order_of_first_use_and_columns_go_by_name():
    formula = Formula("top * dose / (half + dose) + t * top", ["dose"])
    assert formula.names == ("top", "half", "t")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "ends, where it needs a number"),
        ("a*(t", r"ends, where it needs an operator or '\)'"),
        ("2a*t", "has 'a' at character 2, where it needs an operator"),
        ("a*epx(t)", "unknown function in the formula: 'epx'"),
        ("max(a*t)", "since max takes 2"),
        ("a*e^t", r"write exp\(x\)"),
        ("a*np.exp(t)", "without 'np.'"),
        ("a*(0 < t < 1)", "cannot chain"),
        ("a*z", "does not use its predictor; call it t or x"),
        ("2*t", "no parameter"),
        ("a*t.real", "has '.' at character 4"),
        ("a*t[0]", r"has '\['"),
        ("a*len('t')", "unknown function"),
        ("a" + "+t" * MAX_LENGTH, "2,000 characters"),
        ("(" * (MAX_DEPTH + 1) + "a*t" + ")" * (MAX_DEPTH + 1), "nest 50 deep"),
        ("-" * 1000 + "a*t", "nest 50 deep"),
        ("a" + "^t" * 900, "nest 50 deep"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_not_a_formula_is_refused_with_the_reason(text, message):
    with pytest.raises(ValueError, match=message):
        Formula(text)


def test_the_longest_formula_and_the_largest_power_cost_nothing():
    assert Formula("a" + "+t" * 999)(1.0, 1.0) == [1000]
    with np.errstate(over="ignore"):
        assert Formula("a*t*9^9^9^9")(1.0, 1.0) == [np.inf]


@settings(max_examples=300)
@given(st.lists(st.sampled_from([*"at1.+-*/^()<=, e", "exp(", "min("]), max_size=9).map("".join))
def test_any_text_is_refused_or_leaves_one_value(text):
    try:
        steps = parse(text).steps
    except ValueError:
        return
    heights = np.cumsum([1 - step[1] if isinstance(step, tuple) else 1 for step in steps])
    assert heights.min() == heights[-1] == 1
