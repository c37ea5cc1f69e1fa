"""A test problem, and the black box through which every solver sees it."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.random import Generator, default_rng
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]

# Two of g16's limits are each other's negative, so all solvers are allowed this much.
SLACK = 1e-6
MOST_REPEATS = 1000


class Finished(BaseException):
    """Raised through a solver once its case is solved or its budget is spent."""


@dataclass(frozen=True)
class Noise:
    """A normal error on each reading. The black box adds it, so all runs meet the same errors."""

    deviation: float
    seed: int


@dataclass(frozen=True)
class Case:
    """Its function gives the goals, to be minimized, and then values that must be <= 0."""

    group: str
    number: int
    """Its place in the whole suite, from which the peers' seeds are made."""
    function: Callable[[Array], Any]
    bounds: Array
    budget: int
    score: Callable[["BlackBox"], float]
    goals: int = 1
    limits: int = 0
    is_solved_at: Callable[[Array], bool] | None = None
    noise: Noise | None = None

    def mirrored(self) -> Self:
        """With every axis reversed."""
        ends = self.bounds.sum(axis=1)
        return self._seen_through(lambda x: ends - x, self.bounds)

    def shuffled(self, rng: Generator) -> Self:
        """With the axes in a random order, and each reversed or not."""
        low, high = self.bounds.T
        order, flipped = rng.permutation(len(low)), rng.random(len(low)) < 0.5

        def original(x: Array) -> Array:
            return np.where(flipped, low + high - x[order], x[order]).clip(low, high)

        return self._seen_through(original, self.bounds[np.argsort(order)])

    def _seen_through(self, original: Callable[[Array], Array], bounds: Array) -> Self:
        function, is_solved_at = self.function, self.is_solved_at
        return replace(
            self,
            function=lambda x: function(original(x)),
            bounds=bounds,
            is_solved_at=is_solved_at and (lambda x: is_solved_at(original(x))),
        )


def chosen(cases: Iterable[Case], groups: list[str] | None, count: int | None = None) -> list[Case]:
    """The first so many cases of each of these groups. None stands for all."""
    kept, seen = [], Counter()
    for case in cases:
        seen[case.group] += 1
        if (not groups or case.group in groups) and (not count or seen[case.group] <= count):
            kept.append(case)
    return kept


class BlackBox:
    """Keeps the trials of one run. A score rests on these, not on values that a solver reports."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.outputs: list[Any] = []
        self.solved = False
        self.answer: ArrayLike | None = None
        """The design that the solver recommends, which counts only under noise."""
        self._latest, self._repeats = b"", 0
        self._errors = default_rng(case.noise.seed) if case.noise else None
        self._noisy_points: list[Array] = []

    def __call__(self, x: ArrayLike) -> Any:
        """One trial. Without noise the latest point is free again, so limits cost nothing extra."""
        case = self.case
        x = np.asarray(x, float).clip(case.bounds[:, 0], case.bounds[:, 1])
        self._repeats += 1
        if self._repeats > MOST_REPEATS:
            raise Finished
        if case.noise or x.tobytes() != self._latest:
            if self.solved or len(self.outputs) >= case.budget:
                raise Finished
            self._latest, self._repeats = x.tobytes(), 0
            self.outputs.append(self._reading(x))
            self.solved = case.is_solved_at is not None and case.is_solved_at(x)
        return self.outputs[-1]

    def _reading(self, x: Array) -> Any:
        outputs = self.case.function(x)
        if not self.case.noise:
            return outputs
        self._noisy_points.append(x)
        return tuple(each + self.case.noise.deviation * self._errors.normal() for each in outputs)

    def recommended(self) -> Array:
        """Under noise: the solver's answer, or else the design with the best reading."""
        if self.answer is None:
            return self._noisy_points[np.argmin([row[0] for row in self.outputs])]
        return np.ravel(self.answer).astype(float)

    def feasible(self, trials: int | None = None) -> Array:
        """The goals of the feasible ones among the first so many trials, by default all."""
        goals = self.case.goals
        rows = np.reshape(self.outputs[:trials], (-1, goals + self.case.limits))
        return rows[np.isfinite(rows).all(axis=1) & (rows[:, goals:] <= SLACK).all(axis=1), :goals]
