"""The l1 and linf criteria, whose minima lie on kinks: linear programs in a trust region.

The method is Madsen's (1975), with Fletcher's (1982) second-order correction for curved kinks.
"""

import numpy as np
from scipy.optimize import linprog

from evolvent.fitting.criteria import Criterion
from evolvent.fitting.descent import Descent, Point
from evolvent.support.arrays import Floats

_STEPS_A_PARAMETER = 8
# Under l1, the time of the simplex method grows as the square of the count of points.
_POINTS_FOR_SIMPLEX = 20_000


def improve(
    descent: Descent, criterion: Criterion, point: Point, by_effect: bool, tolerance: float
) -> Point:
    """One round of descent. `criterion` must be the descent's own."""
    weights = descent.weights
    value, radius = descent.value(point), 0.5
    for _ in range(_STEPS_A_PARAMETER * (descent.problem.free.sum() + 1)):
        slopes = descent.slopes(point)
        scales = descent.scales(point, weights, by_effect)
        down, up = descent.room(point)
        box = np.maximum(down, -radius * scales), np.minimum(up, radius * scales)
        step = _best_step(descent, point.residuals, slopes, *box)
        if step is None:
            radius /= 4
            continue
        promised = value - criterion.value(point.residuals - slopes @ step, weights)
        if promised <= tolerance * value + descent.rounding(point, criterion):
            break

        trial = descent.moved(point, step)
        if value - 0.75 * promised < descent.value(trial) < np.inf:
            corrected = _best_step(descent, trial.residuals + slopes @ step, slopes, *box)
            if corrected is not None:
                trial = min(trial, descent.moved(point, corrected), key=descent.value)
        share = (value - descent.value(trial)) / promised
        length = float(np.nanmax(np.abs(step / scales)))
        if share < 0.25:
            radius = length / 4
        elif share > 0.75:
            radius = max(radius, 2.5 * length)
        if share > 0:
            point, value = trial, descent.value(trial)
    return point


def _best_step(
    descent: Descent, residuals: Floats, slopes: Floats, down: Floats, up: Floats
) -> Floats | None:
    """The d in a box that minimizes the criterion of residuals - slopes @ d; None if HiGHS fails.

    Either criterion is the largest u @ r over a set of u. So the dual program has a row only for
    each parameter, however many points there are, and its multipliers are the step.
    """
    widths = np.maximum(-down, up)
    costs = descent.weights * residuals
    effects = descent.weights[:, None] * slopes * widths
    reach = np.abs(effects).sum(axis=1)
    if not reach.any() or not costs.any():
        return np.zeros(len(widths))
    # HiGHS's tolerances are absolute, so the unit is the size of what is at stake.
    unit = max(min(reach.max(), np.abs(costs).max()), 1e-9 * reach.max())
    minimax = descent.criterion.name == "linf"
    if minimax:
        costs, effects, reach = np.r_[costs, -costs], np.r_[effects, -effects], np.r_[reach, reach]
        rivals = costs + reach >= (costs - reach).max()
        costs, effects = costs[rivals] - costs.max(), effects[rivals]
    else:
        costs = costs.clip(-2 * reach, 2 * reach)  # beyond its reach only the sign matters

    # In these units a step of one changes the curve by about one.
    lengths = np.abs(effects).max(axis=0)
    felt = lengths > 0
    strides = widths[felt] * unit / lengths[felt]
    count = len(strides)
    rows = np.c_[(effects[:, felt] / lengths[felt]).T, -np.eye(count), np.eye(count)]
    sides = np.zeros(count)
    bounds = np.tile([0.0, np.inf], (rows.shape[1], 1))
    if minimax:
        rows = np.vstack([rows, np.arange(rows.shape[1]) < len(costs)])
        sides = np.r_[sides, 1.0]
    else:
        bounds[: len(costs)] = -1.0, 1.0
    found = linprog(  # type: ignore[call-overload]  # the stubs know no array of bounds
        np.r_[-costs / unit, up[felt] / strides, -down[felt] / strides],
        A_eq=rows,
        b_eq=sides,
        bounds=bounds,
        method="highs-ipm" if len(costs) > _POINTS_FOR_SIMPLEX and not minimax else "highs-ds",
        options={
            "presolve": False,
            "primal_feasibility_tolerance": 1e-10,
            "dual_feasibility_tolerance": 1e-10,
        },
    )
    if found.status != 0:
        return None
    step = np.zeros(len(widths))
    step[felt] = -found.eqlin.marginals[:count] * strides
    # A step to a bound must land on it, and not a rounding error away.
    for side in (down, up):
        step = np.where(np.isclose(step, side, rtol=1e-12, atol=0), side, step)
    return step.clip(down, up)
