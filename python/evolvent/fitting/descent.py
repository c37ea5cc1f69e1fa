"""What the solvers share: calls of the model that can be interrupted, and the best fit seen."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from evolvent.fitting.criteria import Criterion
from evolvent.fitting.problem import CurveProblem
from evolvent.fitting.slopes import EPSILON, Slopes, norms
from evolvent.support.arrays import Floats


class Stopped(BaseException):
    """The caller's `stop` has returned True."""


@dataclass(frozen=True)
class Point:
    params: Floats
    curve: Floats
    residuals: Floats


class Descent:
    """One fit in progress. A stage may pursue another criterion; `best` is always by this one."""

    def __init__(
        self,
        problem: CurveProblem,
        criterion: Criterion,
        weights: Floats,
        stop: Callable[[], bool] | None,
    ) -> None:
        self.problem, self.criterion, self.weights = problem, criterion, weights
        self._stop = stop
        self._slopes = Slopes(problem, self._predict)
        self._latest: tuple[Point, Floats] | None = None
        self.best: Floats | None = None
        self.least = np.inf

    def visit(self, params: Floats) -> Point:
        params = params.clip(self.problem.lower, self.problem.upper)
        curve = self._predict(params)
        point = Point(params, curve, self.problem.y - curve)
        self._note(params, self.value(point))
        return point

    def moved(self, point: Point, step: Floats) -> Point:
        """Visits the point that lies a step away in the free parameters."""
        params, (down, up) = point.params.copy(), self.room(point)
        # Rounding must not leave a step to a bound short of it; `visit` clips these.
        step = np.where(step <= down, -np.inf, np.where(step >= up, np.inf, step))
        params[self.problem.free] += step
        return self.visit(params)

    def values(self, batch: Floats) -> Floats:
        self._heed_stop()
        values: Floats = self.problem.values(batch, self.criterion, self.weights)
        self._note(batch[values.argmin()], values.min())
        return values

    def value(self, point: Point) -> float:
        return float(self.criterion.value(point.residuals, self.weights))

    def slopes(self, point: Point) -> Floats:
        """The model's derivatives by the free parameters."""
        if self._latest is None or self._latest[0] is not point:
            matrix = self._slopes.at(point.params, point.curve)
            self._latest = point, matrix[:, self.problem.free]
        return self._latest[1]

    def room(self, point: Point) -> tuple[Floats, Floats]:
        """How far the free parameters may step down and up."""
        problem = self.problem
        return (
            (problem.lower - point.params)[problem.free],
            (problem.upper - point.params)[problem.free],
        )

    def rounding(self, point: Point, criterion: Criterion) -> float:
        """By how much the rounding of the curve may change a criterion."""
        sizes = np.abs(point.residuals)
        blurred = sizes + 4 * EPSILON * (np.abs(point.curve) + sizes)
        return float(np.ptp(criterion.value(np.array([sizes, blurred]), self.weights)))

    def scales(self, point: Point, rows: Floats, by_effect: bool) -> Floats:
        """A natural step for each free parameter, and zero for one that has no effect here.

        That is its own size, which keeps a parameter of slight effect from running off. Or it is
        the step whose effect is as large as the misfit, which frees one that is near zero, and
        reins in one that is far from it. `rows` weighs the points.
        """
        sizes = np.abs(point.params[self.problem.free])
        telling = norms(point.residuals * rows) / norms(self.slopes(point).T * rows)
        scales = telling if by_effect else np.where(sizes > 0, sizes, telling)
        down, up = self.room(point)
        return np.where(np.isfinite(telling), np.minimum(scales, up - down), 0.0)

    def _predict(self, params: Floats) -> Floats:
        self._heed_stop()
        return self.problem.predict(params)

    def _heed_stop(self) -> None:
        # Not before there is something to give back.
        if self._stop is not None and self.best is not None and self._stop():
            raise Stopped

    def _note(self, params: Floats, value: float) -> None:
        if value < self.least:
            self.best, self.least = params.copy(), float(value)
