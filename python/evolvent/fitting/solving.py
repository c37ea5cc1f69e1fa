"""The best parameters under given weights: from a start, or anywhere within the bounds."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from evolvent.fitting import piecewise, smooth, starts
from evolvent.fitting.criteria import Criterion
from evolvent.fitting.descent import Descent, Point, Stopped
from evolvent.fitting.problem import CurveProblem
from evolvent.fitting.slopes import norms
from evolvent.support.arrays import Floats

_ROUNDS, _ROUGH_ROUNDS = 12, 3
_STEPS_A_GLANCE = 8
_FINALISTS = 5
# Lines through the best fit are scanned again for as long as that gains this share of its value.
_SCANS, _NEW_BASIN = 8, 1e-3


@dataclass(frozen=True)
class Solution:
    params: Floats
    value: float
    converged: bool
    interrupted: bool = False
    by_keyboard: bool = False
    """Ctrl-C was caught so as to give the best so far. The caller should raise it again."""


def solve(
    problem: CurveProblem,
    criterion: Criterion,
    weights: Floats,
    start: Floats,
    stop: Callable[[], bool] | None = None,
    rough: bool = False,
) -> Solution:
    """The local minimum that `start` leads to; if `rough`, to about four digits.

    `stop` is asked between calls of the model. If it returns True, the best so far is returned.
    """
    descent = Descent(problem, criterion, weights, stop)
    return _guarded(descent, lambda: _descend(descent, _first(descent, start), rough))


def search(
    problem: CurveProblem,
    criterion: Criterion,
    weights: Floats,
    stop: Callable[[], bool] | None = None,
) -> Solution:
    """The best of the local minima that a global search of the bounds leads to."""
    for name, low, high in zip(problem.names, problem.lower, problem.upper, strict=True):
        if not np.isfinite([low, high]).all():
            raise ValueError(f"give a start, or finite bounds for every parameter: {name} has none")
    descent = Descent(problem, criterion, weights, stop)
    return _guarded(descent, lambda: _best_descent(descent, starts.within_bounds))


def guess(problem: CurveProblem) -> Solution:
    """A least-squares fit with neither a start nor bounds to go by, and so without any promise."""
    descent = Descent(problem, Criterion("l2"), problem.weights, None)
    return _guarded(descent, lambda: _best_descent(descent, starts.from_the_data))


def _guarded(descent: Descent, work: Callable[[], tuple[Point, bool]]) -> Solution:
    try:
        with np.errstate(all="ignore"):
            point, converged = work()
    except (Stopped, KeyboardInterrupt) as reason:
        if descent.best is None:
            raise
        by_keyboard = isinstance(reason, KeyboardInterrupt)
        return Solution(descent.best, descent.least, False, True, by_keyboard)
    return Solution(point.params, descent.value(point), converged)


def _best_descent(
    descent: Descent, source: Callable[[Descent], list[Floats]]
) -> tuple[Point, bool]:
    """Every start gets a few steps, the most promising a rough descent, and the best a full one.

    Within bounds, the dips on lines through the best are tried first.
    """
    if not descent.problem.free.any():
        return _first(descent, descent.problem.lower), True
    points = [each for each in map(descent.visit, source(descent)) if descent.value(each) < np.inf]
    if not points:
        raise ValueError("the model gave no finite curve wherever it was tried; give a start")
    best = _winner(descent, points, _FINALISTS)
    for _ in range(_SCANS if descent.problem.bounded else 0):
        others = *starts.along_axes(descent, best.params), *starts.exchanged(descent, best.params)
        dips = [descent.visit(each) for each in others]
        before, best = descent.value(best), _winner(descent, [best, *dips], 1)
        if descent.value(best) >= (1 - _NEW_BASIN) * before:
            break
    return _descend(descent, best, rough=False)


def _winner(descent: Descent, points: list[Point], finalists: int) -> Point:
    glanced = sorted((_glance(descent, each) for each in points), key=descent.value)
    ends = (_descend(descent, point, rough=True)[0] for point in glanced[:finalists])
    return min(ends, key=descent.value)


def _glance(descent: Descent, start: Point) -> Point:
    point = start
    for by_effect in (True, False):
        point = smooth.improve(descent, Criterion("l2"), point, by_effect, 1e-4, _STEPS_A_GLANCE)
    return min(start, point, key=descent.value)


def _first(descent: Descent, start: Floats) -> Point:
    point = descent.visit(np.asarray(start, float))
    if descent.value(point) == np.inf:
        place = np.nan_to_num(np.abs(point.curve), nan=np.inf).argmax()
        where = ", ".join(f"{each:g}" for each in descent.problem.predictors[:, place])
        found = "is not finite" if np.isnan(point.curve[place]) else f"is {point.curve[place]:.3g}"
        raise ValueError(f"at the start, the model {found} for t = {where}; give another start")
    return point


def _descend(descent: Descent, point: Point, rough: bool) -> tuple[Point, bool]:
    criterion = descent.criterion
    if not descent.problem.free.any():
        return point, True
    if criterion.name == "l2":
        return _settle(descent, criterion, point, rough)

    # Least squares is the surer guide from afar, but outliers may lead it astray. So both its
    # answer and the start itself are followed up.
    guided, _ = _settle(descent, Criterion("l2"), point, rough=True)
    rivals = [point, guided]
    if not rough and guided is not point:
        rivals = [_settle(descent, criterion, each, rough=True)[0] for each in rivals]
    return _settle(descent, criterion, min(rivals, key=descent.value), rough)


def _settle(
    descent: Descent, criterion: Criterion, point: Point, rough: bool
) -> tuple[Point, bool]:
    """A local minimum of `criterion`, and whether it was reached.

    No shape of trust region suits every place. So the descent runs in rounds, which take turns
    between two ways to scale the parameters, until one gains nothing.
    """
    improve = smooth.improve if criterion.smooth else piecewise.improve
    tolerance = 1e-7 if rough else 1e-13
    value = criterion.value(point.residuals, descent.weights)
    for count in range(_ROUGH_ROUNDS if rough else _ROUNDS):
        if value <= descent.rounding(point, criterion):
            return point, True
        point = improve(descent, criterion, point, count % 2 == 1, tolerance)
        before, value = value, criterion.value(point.residuals, descent.weights)
        if count and before - value <= 1e3 * tolerance * value + descent.rounding(point, criterion):
            return (point, True) if rough else _finished(descent, criterion, point)
    return point, False


def _finished(descent: Descent, criterion: Criterion, point: Point) -> tuple[Point, bool]:
    point = _on_bounds(descent, criterion, point)
    return smooth.sharpened(descent, criterion, point) if criterion.smooth else (point, True)


def _on_bounds(descent: Descent, criterion: Criterion, point: Point) -> Point:
    """Puts on its bound each parameter that is as good as there: SciPy stops just short."""
    ceiling = criterion.value(point.residuals, descent.weights) + descent.rounding(point, criterion)
    problem, roots = descent.problem, np.sqrt(descent.weights)
    effects = norms(descent.slopes(point).T * roots)
    slight = 1e-6 * max(norms(point.residuals * roots), 1e-6 * norms(point.curve * roots))
    for place, effect in zip(np.flatnonzero(problem.free), effects, strict=True):
        for bound in (problem.lower[place], problem.upper[place]):
            if 0 < abs(bound - point.params[place]) * effect < slight:
                params = point.params.copy()
                params[place] = bound
                trial = descent.visit(params)
                if criterion.value(trial.residuals, descent.weights) <= ceiling * (1 + 1e-12):
                    point = trial
    return point
