"""Kelley's (1960) cutting planes, for exact scores of a utility that has a ridge.

A walk's smooth model stops short on a utility such as the least of several terms. Exact scores give
a tangent plane anywhere, and the planes of a concave utility bound what is left to be gained.
"""

from collections.abc import Callable, Sequence

import numpy as np

from evolvent.decide.molp.program import NOISE, Program
from evolvent.decide.projection import Projection
from evolvent.decide.questions import Asking
from evolvent.support.arrays import Floats

# A plane is taken this share of the way to the start, with probes this share of the way to a wall.
INSIDE, PROBE = 1e-3, 1e-6
# It stops when the planes promise less than this share of the gain so far.
PROMISE = 0.01
MOST_PLANES = 20


def best_by_planes(
    program: Program, point: Floats, score: Callable[[Sequence[Floats]], Asking[Floats]]
) -> Asking[Floats]:
    """The best point that it meets: the given one, unless the plane there promises more."""
    start, gradients = program.start, program.gradients
    projection = Projection(program.form, start)
    probes = PROBE * np.array([projection.stride(d) for d in projection.directions(gradients)])
    inverse = np.linalg.pinv(gradients @ probes.T, NOISE)
    points, worths, slopes, heights = [], [], [], []
    for _ in range(MOST_PLANES):
        inner = point + INSIDE * (start - point)
        at_start, at_point, at_inner, *others = yield from score(
            [start, point, inner, *(inner + probes)]
        )
        points.append(point)
        worths.append(at_point - at_start)
        slopes.append((np.array(others) - at_inner) @ inverse)
        heights.append(at_inner - at_start + slopes[-1] @ program.regrets(inner))
        if not (unit := abs(slopes[0]).sum()):
            break
        gained = max(*worths, 0.05 * unit)
        planes = heights - program.regrets(np.array(points)) @ np.transpose(slopes)
        if np.any(planes.min(axis=1) < np.array(worths) - PROMISE * gained):
            break  # the utility is not concave, or not exact
        top, bound = program.highest(np.array(slopes) / unit, np.array(heights) / unit)
        if unit * bound - max(worths) < PROMISE * gained:
            break
        # The top itself leaps from corner to corner.
        point = (top + points[np.argmax(worths)]) / 2
    return points[np.argmax(worths)]
