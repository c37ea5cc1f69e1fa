"""Forecasts of the best fits under many weights at once, from the model's slopes at one curve."""

import numpy as np

from evolvent.fitting.criteria import Criterion
from evolvent.fitting.problem import CurveProblem
from evolvent.fitting.slopes import jacobian, norms
from evolvent.support.arrays import Floats

_SWEEPS = {"l2": 1, "huber": 8, "l1": 12, "linf": 30}
_RIDGE = 1e-9


def forecast(
    problem: CurveProblem, criterion: Criterion, weights: Floats, params: Floats
) -> Floats:
    """For each row of weights, the residuals of its best fit if the model were linear.

    The method is reweighted least squares, for linf by Lawson's rule. Parameters that lie on a
    bound stay there.
    """
    residuals = problem.residuals(params)
    basis = _basis(problem, params)
    unit = np.abs(residuals).max() or 1.0
    start = residuals / unit
    weights = weights / weights.max(axis=1, keepdims=True)
    pulls = weights**2 if criterion.name == "linf" else weights
    for _ in range(_SWEEPS[criterion.name]):
        pulls = pulls / pulls.max(axis=1, keepdims=True)
        pulled = pulls[:, None, :] * basis.T
        normal = pulled @ basis + _RIDGE * np.eye(basis.shape[1])
        left = start - np.linalg.solve(normal, (pulled @ start)[..., None])[..., 0] @ basis.T
        sizes = np.maximum(np.abs(left), 1e-6)
        if criterion.name == "linf":
            pulls = pulls * weights * sizes
        elif criterion.name == "huber":
            pulls = weights / np.maximum(sizes, (criterion.threshold or 0.0) / unit)
        else:
            pulls = weights / sizes
    return np.asarray(left * unit)


def _basis(problem: CurveProblem, params: Floats) -> Floats:
    """Orthonormal columns that span the ways in which the curve can move."""
    inside = (problem.lower < params) & (params < problem.upper)
    with np.errstate(all="ignore"):
        slopes = jacobian(problem, params).T[inside]
    slopes = slopes[slopes.any(axis=1)]
    columns, singular, _ = np.linalg.svd(slopes.T / norms(slopes), full_matrices=False)
    return np.asarray(columns[:, singular > 1e-6])
