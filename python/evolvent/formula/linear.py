"""Linear constraints on the parameters, read as people type them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from evolvent.formula.parser import parse_sides

_FORMS = "write it as 'a + 2*b <= 10', 'a == b / 2' or '1 <= a - b <= 3'"


@dataclass(frozen=True, eq=False)
class Row:
    """coefficients @ x <= side, or == side."""

    text: str
    coefficients: NDArray[np.float64]
    side: float
    equality: bool


def parse_linear(text: object, names: Sequence[str]) -> list[Row]:
    """A row for each sign in the text."""
    if not isinstance(text, str):
        raise ValueError(f"a linear constraint must be text, not {str(text)[:20]!r}; {_FORMS}")
    text = text.strip()
    try:
        formulas, signs = parse_sides(text, names, "parameter", implied_products=True)
    except ValueError as error:
        raise ValueError(f"cannot read linear constraint {text[:200]!r}: {error}") from None
    if not signs:
        raise ValueError(f"linear constraint {text!r} compares nothing; {_FORMS}")
    sides = []  # each is its coefficients, and then its constant
    for formula in formulas:
        if not (linear := formula.linear()):
            raise ValueError(f"linear constraint {text!r} is not linear; {_FORMS}")
        sides.append(np.array([*(linear[0].get(name, 0.0) for name in names), linear[1]]))
    if not np.all(np.abs(sides) < 1e300):
        raise ValueError(f"linear constraint {text!r} has a number that is too large")
    rows = []
    for sign, (left, right) in zip(signs, pairwise(sides), strict=True):
        excess = right - left if sign == ">=" else left - right
        if not excess[:-1].any():
            raise ValueError(f"linear constraint {text!r} limits no parameter; {_FORMS}")
        rows.append(Row(text, excess[:-1], -float(excess[-1]), sign == "=="))
    return rows
