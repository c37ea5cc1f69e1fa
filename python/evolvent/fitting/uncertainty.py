"""The covariance of fitted parameters, from the model's slopes at the fit."""

import numpy as np

from evolvent.fitting.criteria import Criterion
from evolvent.fitting.problem import CurveProblem
from evolvent.fitting.slopes import Slopes, norms
from evolvent.support.arrays import Floats


def covariance(
    problem: CurveProblem, criterion: Criterion, params: Floats, curve: Floats
) -> tuple[Floats, list[str]]:
    """The matrix, and the names of the parameters that the data do not determine.

    Those have an infinite variance. It is zero for a fixed parameter, and NaN where it means
    nothing: on a bound, under l1 and linf, and with no more points than parameters.
    """
    matrix = np.zeros((len(params), len(params)))
    matrix[np.ix_(problem.free, problem.free)] = np.nan
    inside = np.flatnonzero((problem.lower < params) & (params < problem.upper))
    if not inside.size:
        return matrix, []
    slopes = Slopes(problem, problem.predict)
    columns = slopes.at(params, curve).T[inside] * np.sqrt(problem.weights)
    errors = slopes.errors[inside]
    # A slope that drowns in its own error is no slope.
    columns[errors > 1] = 0.0
    lengths = norms(columns)
    lengths[lengths == 0] = 1.0
    square = np.zeros((max(len(curve), len(inside)), len(inside)))
    square[: len(curve)] = columns.T / lengths
    _, singular, axes = np.linalg.svd(square, full_matrices=False)
    seen = singular > np.abs(axes) @ np.clip(10 * errors, 1e-10, np.maximum(errors, 1e-6))
    loose = inside[(np.abs(axes[~seen]) > 1e-4).any(axis=0)]

    if criterion.smooth:
        spread = deviation(problem.weights, criterion, problem.y - curve, int(seen.sum()))
        root = axes[seen] / singular[seen, None] * (spread / lengths)
        matrix[np.ix_(inside, inside)] = root.T @ root
        matrix[np.ix_(loose, inside)] = matrix[np.ix_(inside, loose)] = np.nan
        matrix[loose, loose] = np.inf
    return matrix, [problem.names[place] for place in loose]


def deviation(weights: Floats, criterion: Criterion, residuals: Floats, rank: int) -> float:
    """Of a point of weight 1. Huber's (1981) estimate, which with no threshold is the usual one."""
    counted = weights > 0
    residuals, weights = residuals[counted], weights[counted]
    threshold = criterion.threshold if criterion.name == "huber" else None
    pulls = residuals.clip(-(threshold or np.inf), threshold or np.inf)
    points, within = len(residuals), int((pulls == residuals).sum())
    if within <= rank:
        return np.nan
    share = within / points
    correction = 1 + rank / points * (1 - share) / share
    return float(correction / share * norms(np.sqrt(weights) * pulls) / np.sqrt(points - rank))
