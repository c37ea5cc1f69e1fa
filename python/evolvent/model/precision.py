"""How much of a number a model gets, where it gets it as text."""

import math
from collections.abc import Collection
from dataclasses import astuple, dataclass
from typing import Self

from evolvent import _core


@dataclass(frozen=True)
class Precision:
    """Keeps all that any one of its rules keeps."""

    decimals: int | None = None
    digits: int | None = None
    """Significant ones."""
    characters: int | None = None
    """Of the number's repr."""

    @classmethod
    def finest(cls, precisions: Collection[Self]) -> Self:
        """Between decimals and digits, which is finer depends on the size of the number."""
        rules = zip(*map(astuple, precisions), strict=True)
        return cls(*(max(set(counts) - {None}, default=None) for counts in rules))

    def applied_to(self, axis: _core.Axis) -> _core.Axis:
        return axis.rounded(self.decimals, self.digits, self.characters)

    def unbounded(self) -> _core.Axis:
        return self.applied_to(_core.Axis.measured(-math.inf, math.inf, 1))

    def round(self, number: float) -> float:
        return self.unbounded().round(number)
