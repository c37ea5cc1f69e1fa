"""Steps away from a curve, of lengths that are measured by how far the curve moves."""

import numpy as np

from evolvent.fitting.problem import CurveProblem
from evolvent.fitting.slopes import jacobian
from evolvent.support.arrays import Floats

_VISIBLE = 0.01  # of the data's range: about the least gap that a plot shows


def strides(problem: CurveProblem, params: Floats) -> Floats:
    """For each parameter, a change that moves the curve about as far as it is from the data."""
    extent = np.ptp(problem.y) or np.abs(problem.y).max() or 1.0
    gap = max(np.linalg.norm(problem.residuals(params) / extent), _VISIBLE * len(problem.y) ** 0.5)
    with np.errstate(all="ignore"):
        linear = gap / np.linalg.norm(jacobian(problem, params) / extent, axis=0)
    # Where the curve hardly depends on a parameter, the slope promises a step without end.
    width = problem.upper - problem.lower
    own = np.where(params != 0, np.abs(params), np.where(np.isfinite(width), width, 1.0))
    usable = np.isfinite(linear) & (linear > 0)
    return np.where(usable, linear, own).clip(max=width)


def ladder(problem: CurveProblem, params: Floats, step: Floats) -> Floats:
    """Points along a step, within the bounds: twice the step, then each half of the last."""
    shares = 2.0 ** -np.arange(-1, 11)
    return np.clip(params + shares[:, None] * step, problem.lower, problem.upper)


def aside(problem: CurveProblem, params: Floats, step: Floats) -> Floats:
    """A curve that differs visibly from this one, along the step or against it, and not wildly."""
    points = np.vstack([ladder(problem, params, step), ladder(problem, params, -step)])
    here = problem.residuals(params)
    wanted = max(np.abs(here).mean() / 2, _VISIBLE * np.ptp(problem.y)) or 1.0
    with np.errstate(all="ignore"):
        mismatch = np.abs(np.log(np.abs(problem.residuals(points) - here).mean(axis=1) / wanted))
    mismatch = np.nan_to_num(mismatch, nan=np.finfo(float).max)
    mismatch[(points == params).all(axis=1)] = np.inf
    return np.asarray(points[np.argmin(mismatch)])
