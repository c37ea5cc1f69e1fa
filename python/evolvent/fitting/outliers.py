"""Fits that see past a wild value, such as the 1e20 with which an instrument marks a gap.

Under l1 and Huber's criterion it has no more pull than any outlier, but its term drowns all others
in rounding. Moving it nearer, on the same side of the curve, leaves the minimum where it is.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import replace

import numpy as np

from evolvent.fitting.criteria import Criterion
from evolvent.fitting.problem import CurveProblem
from evolvent.fitting.solving import Solution

# In median distances from the median.
_WILD = 1e4


def past_wild_values(
    problem: CurveProblem, criterion: Criterion, solver: Callable[[CurveProblem], Solution]
) -> Solution:
    """The solver's answer, or its answer with the wild values drawn in, if that is better."""
    plain = solver(problem)
    counted = problem.y[problem.weights > 0]
    centre, threshold = np.median(counted), criterion.threshold or 0.0
    distances = np.abs(counted - centre)
    if criterion.name not in ("l1", "huber") or plain.interrupted or not distances.any():
        return plain
    reach = _WILD * max(np.median(distances[distances > 0]), threshold)
    if distances.max() <= reach:
        return plain

    tamed = copy(problem)
    tamed.y = problem.y.clip(centre - reach, centre + reach)
    rival = solver(tamed)
    problem.calls = tamed.calls
    curves = problem.predict([plain.params, rival.params])
    # What lies beyond both curves adds the same to both values, so they are compared without it.
    near = problem.y.clip(curves.min(axis=0) - threshold, curves.max(axis=0) + threshold)
    plain_value, rival_value = criterion.value(near - curves, problem.weights)
    follows = (np.abs(curves[1] - centre)[tamed.y != problem.y] > reach / 2).any()
    if follows or plain_value < rival_value:  # they are not wild, but part of the curve
        return (
            replace(rival, params=plain.params, value=plain.value) if rival.interrupted else plain
        )
    return replace(rival, value=criterion.value(problem.y - curves[1], problem.weights))
