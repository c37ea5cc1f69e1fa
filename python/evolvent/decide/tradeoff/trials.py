"""Where the goals' values and gradients come from. Neither is computed twice for one design."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evolvent.archive.records import NOT_FINITE
from evolvent.decide.conversation import Memory
from evolvent.model.digest import code_digest
from evolvent.model.errors import ModelFailure
from evolvent.model.outputs import as_numbers
from evolvent.support.arrays import Floats
from evolvent.support.formatting import counted

Function = Callable[[Floats], ArrayLike]
Gradient = Callable[[Floats], Floats]


class Interrupted(KeyboardInterrupt):
    """A Ctrl-C after which the design at hand is to be reported."""


class GoalSource(ABC):
    made = 0
    """The trials that it has paid for."""
    failure = NOT_FINITE
    """Why the last failed trial did."""

    @abstractmethod
    def values(self, designs: Floats, memory: Memory) -> Floats:
        """A row of goal values for each design, all NaN where the trial failed."""

    @abstractmethod
    def gradient(self, goals: int, memory: Memory) -> Gradient | None:
        """What gives a row of derivatives for each goal, if the user has given that."""


class FunctionTrials(GoalSource):
    """Python functions, whose values are kept with the answers for as long as their code stands."""

    def __init__(self, objectives: Function, gradient: Function | None, count: int | None) -> None:
        if not callable(objectives):
            raise ValueError(f"objectives must be a function of the design, not {objectives!r}")
        if not (gradient is None or callable(gradient)):
            raise ValueError(f"gradient must be a function of the design, not {gradient!r}")
        self._objectives, self._gradient, self._count = objectives, gradient, count
        self._code, self._gradient_code = code_digest(objectives), code_digest(gradient)

    def values(self, designs: Floats, memory: Memory) -> Floats:
        rows = [memory.once(partial(self._call, x), _key(self._code, x)) for x in designs]
        self._count = self._count or (len(rows[0]) if isinstance(rows[0], list) else 0)
        failed = [np.nan] * max(self._count, 1)
        return _recalled([failed if row == [] else row for row in rows], len(rows), len(failed))

    def gradient(self, goals: int, memory: Memory) -> Gradient | None:
        if self._gradient is None:
            return None
        return remembered(self._gradient, self._gradient_code, goals, memory)

    def _call(self, x: Floats) -> list[float]:
        """Empty if the trial failed."""
        self.made += 1
        try:
            values = as_numbers(self._objectives(x.copy()), "objectives")
        except ModelFailure as failure:
            self.failure = str(failure) or type(failure).__name__
            return []
        if not np.isfinite(values).all():
            return []
        if len(values) != (self._count or max(len(values), 1)):
            raise ValueError(
                f"objectives returned {counted(len(values), 'value')}; return one for each "
                f"{f'of the {self._count} goals' if self._count else 'goal'}"
            )
        return list(values.tolist())


def remembered(gradient: Function, code: str, rows: int, memory: Memory) -> Gradient:
    def checked(x: Floats) -> Floats:
        given = gradient(x.copy())
        derivatives = as_numbers(given, "gradient")
        if np.atleast_2d(given).shape != (rows, len(x)):
            raise ValueError(
                f"gradient must return {counted(rows, 'row')} of {counted(len(x), 'derivative')}, "
                f"a row for each value of the model, not the shape {np.shape(given)}"
            )
        return np.where(np.isfinite(derivatives), derivatives, np.nan).reshape(rows, len(x))

    def once(x: Floats) -> Floats:
        kept = memory.once(partial(checked, x), _key(f"gradient {code}", x))
        return _recalled(kept, rows, len(x))

    return once


def _recalled(kept: Any, *shape: int) -> Floats:
    """Numbers that may have come from a file."""
    with suppress(TypeError, ValueError, OverflowError):
        numbers = np.array(kept, float)
        if numbers.shape == shape and not np.isinf(numbers).any():
            return numbers
    raise ValueError("the model's values in the file of answers are damaged; use another file")


def _key(code: str, x: Floats) -> str:
    return hashlib.sha256(code.encode() + x.astype("<f8").tobytes()).hexdigest()[:24]
