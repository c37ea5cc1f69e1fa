"""The kinds of parameter that a model can have."""

import math
from dataclasses import dataclass
from typing import Any

from evolvent import _core
from evolvent.model import checks


@dataclass(frozen=True)
class Real:
    """A continuous parameter from `low` to `high`. Equal bounds fix it."""

    low: float
    high: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "low", checks.number("the lower bound", self.low))
        object.__setattr__(self, "high", checks.number("the upper bound", self.high))
        if self.low > self.high:
            raise ValueError(
                f"the bounds ({self.low:g}, {self.high:g}) are reversed; give the lower one first"
            )

    @property
    def bounded(self) -> bool:
        return math.isfinite(self.high - self.low)

    def _axis(self) -> _core.Axis:
        return _core.Axis.linear(self.low, self.high)


Parameter = Real


def as_parameter(name: str, given: Any) -> Parameter:
    """Reads a pair of bounds as a Real. As in SciPy, None leaves a side open."""
    if isinstance(given, Parameter):
        return given
    try:
        low, high = given
    except (TypeError, ValueError):
        raise ValueError(f"parameter {name!r} needs bounds (low, high), not {given!r}") from None
    try:
        return Real(-math.inf if low is None else low, math.inf if high is None else high)
    except ValueError as error:
        raise ValueError(f"parameter {name!r}: {error}") from None
