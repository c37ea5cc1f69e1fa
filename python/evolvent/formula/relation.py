"""Formulas between bounds, read from `a <= b`, `a == b +- 0.1` and `1 <= a <= 2`."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from itertools import pairwise

from evolvent.formula.expression import Expression
from evolvent.formula.parser import NUMBER, parse_sides, read_number

_TOLERANCE = re.compile(rf"(?:±|\+/?-)\s*+([-+−]?\s*+{NUMBER})\s*$")
_MIRRORED = {"<=": ">=", ">=": "<=", "==": "=="}


@dataclass(frozen=True)
class Relation:
    """low <= expression <= high. An equality has equal bounds."""

    expression: Expression
    low: float = -math.inf
    high: float = math.inf
    tolerance: float | None = None
    """Of an equality, if one was written."""
    sides: tuple[Expression, Expression] | None = None
    """The two formulas, if `expression` is their difference."""


def parse_relation(
    text: str,
    names: Collection[str],
    kind: str = "name",
    implied_products: bool = False,
    series: Collection[str] = (),
) -> tuple[Relation, ...]:
    """One relation for each sign, but one in all for a formula between two numbers.

    A formula that is compared with a number stays as it is. Two formulas give left - right,
    compared with 0. The caller puts the text before the words of a refusal.
    """
    within = _TOLERANCE.search(text)
    sides, signs = parse_sides(
        text[: within.start()] if within else text, names, kind, implied_products, series
    )
    if not signs:
        raise ValueError("it compares nothing")
    if within and signs != ["=="]:
        raise ValueError("it is no equality, so it takes no tolerance")
    bounded = [_bounded(*pair, sign) for pair, sign in zip(pairwise(sides), signs, strict=True)]
    if len(sides) == 3 and not sides[0].names and not sides[2].names:
        return (_range(sides[1], {sign: bound for _, sign, bound in bounded}),)
    tolerance = _tolerance(within[1], bounded[0][2]) if within else None
    return tuple(
        Relation(
            expression,
            -math.inf if sign == "<=" else bound,
            math.inf if sign == ">=" else bound,
            tolerance,
            (left, right) if left.names and right.names else None,
        )
        for (expression, sign, bound), (left, right) in zip(bounded, pairwise(sides), strict=True)
    )


def _bounded(left: Expression, right: Expression, sign: str) -> tuple[Expression, str, float]:
    if left.names and right.names:
        return left - right, sign, 0.0
    if right.names:
        left, right, sign = right, left, _MIRRORED[sign]
    if not left.names:
        raise ValueError("it compares two numbers")
    if not math.isfinite(bound := float(right.evaluate({}))):
        raise ValueError("its bound is too large, or no number")
    return left, sign, bound


def _range(expression: Expression, bounds: dict[str, float]) -> Relation:
    if set(bounds) != {"<=", ">="}:
        raise ValueError("its signs do not make a range")
    if bounds[">="] > bounds["<="]:
        raise ValueError("nothing can meet it; swap its two numbers")
    return Relation(expression, bounds[">="], bounds["<="])


def _tolerance(text: str, value: float) -> float:
    if (tolerance := read_number(text)) < 0:
        raise ValueError("its tolerance must not be negative")
    if math.isinf(abs(value) + tolerance):
        raise ValueError("the tolerance of the equality is too large")
    return tolerance
