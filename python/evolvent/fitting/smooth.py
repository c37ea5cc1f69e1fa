"""Least squares and Huber's criterion, by SciPy's trust region and then Newton's method."""

from contextlib import suppress
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from evolvent.fitting.criteria import Criterion
from evolvent.fitting.descent import Descent, Point
from evolvent.fitting.slopes import norms
from evolvent.support.arrays import Floats

_STEPS_A_PARAMETER = 100
_NEWTON_STEPS = 30


def improve(
    descent: Descent,
    criterion: Criterion,
    origin: Point,
    by_effect: bool,
    tolerance: float,
    steps: int | None = None,
) -> Point:
    """One round of descent, with the scales of its origin."""
    # SciPy sees residuals of length 1 and a start at all ones, which makes its first radius, its
    # tolerances and its distance from the bounds free of units.
    least = criterion.value(origin.residuals, descent.weights)
    if not 0 < least < np.inf:
        return origin
    roots = np.sqrt(descent.weights)
    scales = descent.scales(origin, roots, by_effect)
    rows = roots / norms(roots * origin.residuals)
    moving = scales > 0
    down, up = (side[moving] / scales[moving] for side in descent.room(origin))
    latest = best = origin
    begun = False

    def residuals(z: Floats) -> Floats:
        nonlocal latest, best, least, begun
        step = scales.copy()
        step[moving] *= z - 1
        latest = descent.moved(origin, step) if step.any() else origin
        if (value := criterion.value(latest.residuals, descent.weights)) < least:
            best, least = latest, value
        if value == np.inf and not begun:
            raise _Stuck  # SciPy has moved the start off a bound, to where there is no curve
        begun = True
        return rows * latest.residuals if value < np.inf else np.full(len(rows), np.inf)

    def slopes(z: Floats) -> Floats:
        # SciPy asks for these only where it has just asked for the residuals.
        matrix = -rows[:, None] * (descent.slopes(latest) * scales)[:, moving]
        if not (matrix.T @ (rows * latest.residuals)).any():
            raise _Stuck  # SciPy would divide by the length of the gradient
        return matrix

    if not moving.any():
        return origin
    with suppress(_Stuck):
        least_squares(
            residuals,
            np.ones(moving.sum()),
            slopes,
            bounds=(1 + down, 1 + up),
            loss=_loss(criterion, rows),
            x_scale=1.0,
            ftol=tolerance,
            xtol=tolerance,
            gtol=None,
            max_nfev=steps or _STEPS_A_PARAMETER * len(scales),
        )
    return best


class _Stuck(Exception):
    """Ends a round that SciPy cannot go on with."""


def _loss(criterion: Criterion, rows: Floats) -> Any:
    """SciPy's own Huber loss would hold the threshold against the weighted residual."""
    if criterion.name == "l2":
        return "linear"
    thresholds = rows * (criterion.threshold or 0.0)

    def huber(squares: Floats) -> Floats:
        sizes = np.sqrt(squares)
        outside = sizes > thresholds
        inner = np.minimum(sizes, thresholds)
        first = np.where(outside, thresholds / sizes, 1.0)
        # The true curvature outside is zero. A trace of it keeps the steps well conditioned.
        second = np.where(outside, -0.4995 * first / squares, 0.0)
        return np.array([inner * (2 * sizes - inner), first, second])

    return huber


def sharpened(descent: Descent, criterion: Criterion, point: Point) -> tuple[Point, bool]:
    """Comparing values finds a minimum to half the digits at best. Gauss-Newton steps find the
    rest, and are taken for as long as they shrink and do no harm.

    Also tells whether this is a minimum. It is not if a step along an all but singular direction
    fails, though it promises a visible gain or is longer than the parameters themselves: such a
    valley leads to infinity.
    """
    threshold = criterion.threshold if criterion.name == "huber" else None
    ceiling = criterion.value(point.residuals, descent.weights) + descent.rounding(point, criterion)
    previous, roots = np.inf, np.sqrt(descent.weights)
    for _ in range(_NEWTON_STEPS):
        down, up = descent.room(point)
        inside = (down < 0) & (up > 0)
        pulls = point.residuals.clip(-(threshold or np.inf), threshold or np.inf)
        slopes = descent.slopes(point)[:, inside]
        curved = slopes.T * (roots * (pulls == point.residuals))
        lengths = norms(curved)
        if not inside.any() or not lengths.all():
            break
        _, singular, axes = np.linalg.svd(curved.T / lengths, full_matrices=False)
        if singular[-1] < 1e-10:
            break
        effect = axes @ ((descent.weights * pulls) @ slopes / lengths) / singular
        step = np.zeros(len(inside))
        step[inside] = axes.T @ (effect / singular) / lengths
        if not norms(effect) < 0.9 * previous:
            break
        trial, previous = descent.moved(point, step), float(norms(effect))
        if criterion.value(trial.residuals, descent.weights) > ceiling:
            visible = max(0.1 * norms(roots * pulls), 1e-3 * norms(roots * point.curve))
            # Far down a valley its direction drowns in the rounding of the slopes, and the promise
            # is a matter of chance. The step is then still long, as it never is at a minimum.
            sizes = point.params[descent.problem.free][inside] * lengths
            short = norms(step[inside] * lengths) < norms(sizes)
            return point, bool((previous < visible and short) or singular[-1] > 1e-5)
        point = trial
        if (np.abs(step) <= 1e-10 * np.abs(point.params[descent.problem.free])).all():
            break
    return point, True
