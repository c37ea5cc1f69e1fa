"""Reduces the matches of an output to one number, as they come."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

_Match = TypeVar("_Match")

# Each is applied to the result so far and the new numbers.
_FOLDS: dict[str, Callable[[list[float]], float]] = {
    "last": lambda numbers: numbers[-1],
    "first": lambda numbers: numbers[0],
    "min": min,
    "max": max,
    "absmax": lambda numbers: max(map(abs, numbers)),
    "sum": math.fsum,
    "mean": math.fsum,
}
REDUCTIONS = tuple(_FOLDS)


class Tally:
    def __init__(self, reduction: str) -> None:
        self.reduction = reduction
        self.clear()

    def clear(self) -> None:
        self._so_far: list[float] = []
        self._count = 0
        self._fault = ""

    def __bool__(self) -> bool:
        """Whether anything has matched."""
        return bool(self._count or self._fault)

    @property
    def is_settled(self) -> bool:
        """Whether further matches would change nothing."""
        return (
            bool(self)
            if self.reduction == "first"
            else bool(self._fault and self.reduction != "last")
        )

    def add(
        self, matches: Sequence[_Match], read: Callable[[Sequence[_Match]], Iterable[float]]
    ) -> None:
        """Only the matches that bear on the result are read. `read` may raise a ValueError."""
        if not matches or self.is_settled:
            return
        if self.reduction == "last":
            self.clear()
            matches = matches[-1:]
        elif self.reduction == "first":
            matches = matches[:1]
        try:
            numbers = list(read(matches))
            self._so_far = [_FOLDS[self.reduction](self._so_far + numbers)]
            self._count += len(numbers)
        except ValueError as error:
            self._fault = str(error)
        except OverflowError:
            self._fault = "as numbers whose sum is not finite"

    def value(self) -> float:
        if self._fault:
            raise ValueError(self._fault)
        return self._so_far[0] / self._count if self.reduction == "mean" else self._so_far[0]
