import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evolvent.formula.expression import FUNCTIONS
from evolvent.formula.parser import parse
from evolvent.formula.pieces import pieces
from evolvent.formula.relation import parse_relation
from evolvent.formula.vocabulary import Vocabulary
from evolvent.formula.writing import written

NAMES = ["a", "b", "t"]
ROWS = np.random.default_rng(0).uniform([-2, -2, 0.5], [2, 2, 3], (20, 3))
VALUES = dict(zip(NAMES, ROWS.T, strict=True))


def texts(*forms):
    def compound(inner):
        return st.builds(str.format, st.sampled_from(forms), inner, inner)

    return st.recursive(st.sampled_from([*NAMES, "2", "0.5"]), compound, max_leaves=8)


KINKED = ("({} + {})", "({} - {})", "{} * {}", "{} / t", "-{}", "abs({})", "max({}, {})")
KINKED += ("min({}, {})",)
CALLS = [f"{name}(t / 4)" for name, (_, count) in FUNCTIONS.items() if count == 1]


@pytest.mark.parametrize(
    "text",
    [
        *CALLS,
        *("a + b", "a - b", "a * b", "a / t", "t^a", "a^2", "a^3", "-a", "abs(a)", "sign(a)"),
        *("max(a, b, t)", "min(a, b)", "where(a < b, t, a * b)", "where(a > 0, sqrt(a), b)"),
        *("t * (a <= b)", "t * (a >= b)"),
    ],
)
def test_the_core_agrees_with_numpy_and_with_differences(text):
    expression = parse(text, NAMES)
    formula = expression.core(NAMES)
    assert formula.values(ROWS) == pytest.approx(expression.evaluate(VALUES), rel=1e-13)
    changes = [formula.values(ROWS + h) - formula.values(ROWS - h) for h in 1e-6 * np.eye(3)]
    assert formula.gradients(ROWS) == pytest.approx(np.transpose(changes) / 2e-6, 1e-5, 1e-7)


@given(texts(*KINKED), st.sampled_from([1.0, -1.0]))
def test_a_formula_is_exactly_the_highest_of_its_pieces(text, sign):
    expression = parse(text, NAMES)
    each = [
        own * piece.evaluate(VALUES) + 0 * ROWS[:, 0]
        for own, piece in pieces(expression, sign, "t")
    ]
    assert (np.max(each, axis=0) == sign * expression.evaluate(VALUES)).all()


@pytest.mark.parametrize(
    ("text", "sign", "expected"),
    [
        ("max(a, b, 0)", 1, [(1, "a"), (1, "b"), (1, "0")]),
        ("max(a, b)", -1, [(-1, "max(a, b)")]),
        ("min(a, b)", -1, [(-1, "a"), (-1, "b")]),
        ("abs(a - 3)", 1, [(1, "a - 3"), (-1, "a - 3")]),
        ("max(a, b) / t - 1", 1, [(1, "a / t - 1"), (1, "b / t - 1")]),
        ("max(a, t) / b", 1, [(1, "max(a, t) / b")]),
    ],
)
def test_the_pieces_of_common_forms(text, sign, expected):
    assert [(own, written(each)) for own, each in pieces(parse(text), sign, "t")] == expected


@given(texts(*KINKED, "{} - {}", "({})^{}", "{} / {}", "({} < {})", "where({}, {}, 1)"))
def test_a_formula_is_written_as_it_is_read(text):
    expression = parse(text, NAMES)
    assert parse(written(expression), NAMES) == pickle.loads(pickle.dumps(expression))


def test_a_linear_formula_gives_its_coefficients():
    assert parse("2 * (a - b / 4) + sqrt(9) - a").linear() == ({"a": 1, "b": -0.5}, 3)
    assert [parse(text).linear() for text in ("a * b", "1 / a", "abs(a)")] == [None] * 3


def test_a_chain_of_formulas_is_a_relation_for_each_sign():
    read = parse_relation("a <= b + 1 <= 2^3", NAMES)
    assert [(written(each.expression), each.high) for each in read] == [
        ("a - (b + 1)", 0),
        ("b + 1", 8),
    ]


def test_a_difference_is_not_named_like_an_output():
    vocabulary, difference = Vocabulary(("a", "b", "a - b")), parse("a - b")
    assert vocabulary.meaning(vocabulary.name_of(difference)) == difference


@pytest.mark.parametrize(
    ("derived", "complaint"),
    [
        ({"p": "q + 1", "q": "p * f"}, "in a circle"),
        ({"f": "2 * x"}, "is an output or a parameter"),
        ({"p": "ff + 1"}, "derived 'p': unknown output 'ff'"),
        ({"p": 3}, "formula as text"),
        (["p"], "must map names"),
        ({"d0": "f", **{f"d{i + 1}": f"d{i} + d{i}" for i in range(60)}}, "10,000 terms"),
    ],
)
def test_bad_derived_names_are_refused(derived, complaint):
    with pytest.raises(ValueError, match=complaint):
        Vocabulary(("f",), ("x",)).deriving(derived)
