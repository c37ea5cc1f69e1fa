"""A model's derivatives by differences, with steps that owe nothing to its units."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from evolvent.fitting.problem import CurveProblem
from evolvent.support.arrays import Floats

EPSILON = float(np.finfo(float).eps)

_FIRST_STEP = EPSILON ** (1 / 3)
_GOOD_ERROR = 1e-9
_USABLE_ERROR = 1e-2
_LONGEST_LEAP = 1e4
_LEAPS = 6


def norms(rows: Floats) -> Floats:
    """The length of each row, without the overflow or underflow of its squares."""
    largest = np.abs(rows).max(axis=-1, keepdims=True)
    scaled = rows / np.where(largest > 0, largest, 1.0)
    lengths: Floats = largest[..., 0] * np.sqrt(np.einsum("...i,...i", scaled, scaled))
    return lengths


class _Difference(NamedTuple):
    slopes: Floats
    step: float
    error: float
    """An estimate, relative to the slopes."""
    advice: float
    """The factor on the step that should lessen the error; 1 if none will."""


class Slopes:
    """Differences of second order, which keep within the bounds.

    A step in proportion to its parameter fails at zero, and far from zero: think of the time of a
    narrow peak. So each difference estimates its own error, and a poor one is taken again with
    another step. Steps are remembered from one point to the next.
    """

    def __init__(self, problem: CurveProblem, predict: Callable[[Floats], Floats]) -> None:
        self._problem = problem
        self._predict = predict
        self._steps = np.zeros(len(problem.names))
        self.errors = np.zeros(len(problem.names))
        """The estimated relative error in each column of the latest matrix."""

    def at(self, params: Floats, curve: Floats) -> Floats:
        """d model / d params, where the model gives `curve`. A fixed parameter has zeros."""
        matrix = np.zeros((len(params), len(curve)))
        which = np.flatnonzero(self._problem.free)
        if not which.size:
            return matrix.T
        fresh = _FIRST_STEP * np.where(params == 0, 1.0, np.abs(params))
        steps = np.where(self._steps > 0, self._steps, fresh)[which]
        with np.errstate(all="ignore"):
            firsts = self._differences(params, curve, which, steps)
            for place, first in zip(which.tolist(), firsts, strict=True):
                best = self._refined(params, curve, place, first)
                matrix[place], self.errors[place] = best.slopes, best.error
                self._steps[place] = best.step if best.error < _USABLE_ERROR else 0.0
        return matrix.T

    def _refined(
        self, params: Floats, curve: Floats, place: int, first: _Difference
    ) -> _Difference:
        # An error that the last search could not mend is not worth another.
        tolerated = min(max(10 * self.errors[place], _GOOD_ERROR), 1e-4)
        if first.error <= tolerated or first.advice == 1:
            return first
        best = first
        # A model's noise looks like curvature, but calls for a longer step.
        for longer in (True,) if first.advice > 1 else (False, True):
            latest = first
            for _ in range(_LEAPS):
                agreed = (latest.advice > 1) == longer
                step = latest.step * (latest.advice if agreed else 10.0 if longer else 0.1)
                (trial,) = self._differences(params, curve, np.array([place]), np.array([step]))
                if trial.error < best.error:
                    best = trial
                    if best.error <= _GOOD_ERROR or best.advice == 1:
                        return best
                elif trial.step == latest.step or best.error < _USABLE_ERROR:
                    break
                latest = trial
            if best is not first and best.error < _USABLE_ERROR:
                break
        return best

    def _differences(
        self, params: Floats, curve: Floats, which: np.ndarray, steps: Floats
    ) -> list[_Difference]:
        """For the parameters `which`, from one batch of calls."""
        centre, lower, upper = params[which], self._problem.lower[which], self._problem.upper[which]
        longest = np.where(centre == 0, 1e12, np.maximum(0.1 * np.abs(centre), 1e-3))
        steps = np.clip(steps, 4 * np.spacing(np.abs(centre)), longest)
        steps = np.minimum(steps, (upper - lower) / 4)
        # One point to each side, or two on the side that has room.
        near = np.where(centre + steps > upper, -steps, steps)
        far = np.where((centre - near < lower) | (centre - near > upper), 2 * near, -near)
        first, second = self._changes(params, curve, which, near, far)
        if (edge := np.isnan(first).any(axis=1) != np.isnan(second).any(axis=1)).any():
            # The edge of the model's own domain is treated as a bound.
            inward = np.where(np.isnan(first).any(axis=1), far, near)
            near[edge], far[edge] = inward[edge] / 2, inward[edge]
            first[edge], second[edge] = self._changes(
                params, curve, which[edge], near[edge], far[edge]
            )
        near, far = (((centre + each) - centre)[:, None] for each in (near, far))
        first, second = first / near, second / far
        slopes = (first * far - second * near) / (far - near)

        size, bend = norms(slopes), norms(first - second)
        truncation = (bend / size) ** 2
        rounding = EPSILON * norms(curve) / ((size + bend) * steps)
        # The first grows as the step squared, and the second falls as its inverse.
        advice = np.cbrt(rounding / (2 * truncation)).clip(1 / _LONGEST_LEAP, _LONGEST_LEAP)
        advice[(advice > 0.5) & (advice < 2)] = 1.0
        errors = truncation + rounding
        failed, unmoved = ~np.isfinite(size + bend), ~(rounding < _USABLE_ERROR)
        advice[unmoved], advice[failed] = _LONGEST_LEAP, 1 / _LONGEST_LEAP
        slopes[failed], errors[np.isnan(errors)] = 0.0, np.inf
        return list(map(_Difference, slopes, steps.tolist(), errors.tolist(), advice.tolist()))

    def _changes(
        self, params: Floats, curve: Floats, which: np.ndarray, near: Floats, far: Floats
    ) -> tuple[Floats, Floats]:
        batch = np.tile(params, (2 * len(which), 1))
        batch[np.arange(len(batch)), np.tile(which, 2)] += np.concatenate([near, far])
        changes = self._predict(batch) - curve
        return changes[: len(which)], changes[len(which) :]


def jacobian(problem: CurveProblem, params: Floats) -> Floats:
    """d model / d params, with a row for each point."""
    return Slopes(problem, problem.predict).at(params, problem.predict(params))
