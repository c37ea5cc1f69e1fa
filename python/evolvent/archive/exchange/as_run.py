"""Telling the design that was run from a rounded copy of the one that was asked for."""

import math
from decimal import Decimal, InvalidOperation

from evolvent.model.parameters import Parameter, bounded, space_of

# As 0.3 for 0.35 between 0 and 1. Anything coarser is a setting that somebody chose.
COARSEST = 0.05
# 123000 may be 123456 to three digits, but 200 is not 183.
LEAST_DIGITS = 3


def is_rounding(parameter: Parameter, asked: float, written: float, text: str) -> bool:
    """Whether `asked`, shown to the digits of `text`, gives the number that is `written` there."""
    miss = abs(written - asked)
    if miss <= 4 * math.ulp(asked):
        return True
    if miss > _last_digit(written, text) / 2 + 8 * math.ulp(asked):
        return False
    if not parameter.low <= written <= parameter.high:
        return True  # as 0.00 for a small one
    space = space_of({"": parameter})
    if parameter._axis().count and space.contains([[written]])[0]:
        return bool(space.round([[written]])[0, 0] == asked)  # not another of its own values
    size = parameter.high - parameter.low if bounded(parameter) else abs(asked)
    return miss <= COARSEST * size


def _last_digit(written: float, text: str) -> float:
    """The worth of the last digit that tells."""
    try:
        shown = Decimal(text.replace(",", "."))
    except InvalidOperation:
        shown = Decimal("nan")
    if float(shown) != written:  # it has marks for the thousands, or the like
        shown = Decimal(repr(written).removesuffix(".0"))
    place = int(shown.as_tuple().exponent)
    if place == 0 and written:
        zeros = int(shown.normalize().as_tuple().exponent)
        place = max(min(zeros, shown.adjusted() + 1 - LEAST_DIGITS), 0)
    return 10.0 ** min(place, 300)
