"""The arithmetic of a real parameter that moves in steps."""

import math
from decimal import Decimal

# A float keeps 15 digits, and the sum of a bound and its steps may be wrong in the last.
_DIGITS = 14
MOST_STEPS = 10**12


def check_step(low: float, high: float, step: float) -> None:
    if math.isinf(low):
        raise ValueError("steps count from the lower bound, so make that finite")
    if low < high and step > (high - low) * (1 + 1e-9):
        raise ValueError(f"the step {step:g} is longer than the range ({low:g}, {high:g})")
    if _size(low, high, step) / step > MOST_STEPS:
        raise ValueError(f"the step {step:g} is lost in the rounding of the bounds; leave it out")


def decimals_of_steps(low: float, high: float, step: float) -> int:
    """As many as the lower bound and the step were typed with, if a float holds them."""
    typed = max(-int(Decimal(repr(each)).normalize().as_tuple().exponent) for each in (low, step))
    return max(min(typed, _DIGITS - 1 - math.floor(math.log10(_size(low, high, step)))), 0)


def _size(low: float, high: float, step: float) -> float:
    return max(abs(low), step, abs(high) if math.isfinite(high) else 0)
