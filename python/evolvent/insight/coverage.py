"""The region that some trials cover, and the box that a surrogate of them works in."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from evolvent import _core
from evolvent.model.parameters import Parameter, Real, bounded, labelled
from evolvent.support.arrays import Floats, Mask

# Trials outside the bounds are used, the nearest first, until there are so many a parameter.
ENOUGH_A_PARAMETER = 10
# An even sample of n leaves gaps of a few times 1/n at the ends of a range, and those are covered.
END_GAPS, LEAST_MARGIN = 4.0, 0.02
# A design is far from the trials at so many times the widest gap from one of them to the next.
FAR = 2.0
# Trials within this share of the box's diagonal of each other are a bunch.
BUNCH = 0.05
ROWS_AT_ONCE = 4096


def useful(parameters: Mapping[str, Parameter], x: Floats) -> Mask:
    """The designs within the bounds, and as many of the nearest others as are needed."""
    excess = np.zeros(len(x))
    for each, tried in zip(parameters.values(), x.T, strict=True):
        beyond = np.maximum(each.low - tried, tried - each.high).clip(0)
        if beyond.any():
            width = each.high - each.low if each.low < each.high and bounded(each) else beyond.max()
            excess += np.where(_logarithmic(each) & (tried <= 0), np.inf, beyond / width)
    enough = min(ENOUGH_A_PARAMETER * (len(parameters) + 1), len(x))
    reach = np.sort(excess)[enough - 1] if enough else 0
    return np.asarray((excess <= reach) & np.isfinite(excess))


def spanning_axis(parameter: Parameter, tried: Floats) -> _core.Axis:
    """Over the bounds and the trials. Numbers are continuous on it, whatever their steps."""
    ends = np.append(tried, [end for end in (parameter.low, parameter.high) if np.isfinite(end)])
    low, high = (ends.min(), ends.max()) if len(ends) else (0.0, 0.0)
    if labelled(parameter):
        return _core.Axis.levels(np.arange(low, high + 1).tolist(), False)
    return (_core.Axis.logarithmic if _logarithmic(parameter) else _core.Axis.linear)(low, high)


def _logarithmic(parameter: Parameter) -> bool:
    return isinstance(parameter, Real) and parameter.log


class Coverage:
    """Distances are in shares of the box."""

    def __init__(self, parameters: Mapping[str, Parameter], tried: Floats) -> None:
        axes = list(map(spanning_axis, parameters.values(), tried.T))
        self._space, self._tried = _core.Space(axes), tried
        self._labels = np.array([labelled(each) for each in parameters.values()])
        self._points = self._space.encode(tried)

    def leaves_out(self, x: Floats) -> Mask:
        """Which designs lie beyond the trials in some parameter, or far from them all."""
        points = np.nan_to_num(self._space.encode(x), nan=-1.0, neginf=-1.0)
        low, high = self._points.min(axis=0), self._points.max(axis=0)
        margin = np.maximum((high - low) * min(END_GAPS / len(self._points), 0.25), LEAST_MARGIN)
        outside = ((points < low - margin) | (points > high + margin)).any(axis=1)
        for column in np.flatnonzero(self._labels | (np.ptp(self._tried, axis=0) == 0)):
            outside |= ~np.isin(x[:, column], self._tried[:, column])
        for first in range(0, len(x), ROWS_AT_ONCE):
            rows = slice(first, first + ROWS_AT_ONCE)
            outside[rows] |= self._squares(points[rows]).min(axis=1) > self._far_square
        return np.asarray(outside)

    def bunch_sizes(self) -> Floats:
        """For each trial, how many lie about where it does."""
        near = self._squares(self._points) <= BUNCH**2 * self._space.dimension
        return np.asarray(near.sum(axis=1), float)

    @cached_property
    def _far_square(self) -> float:
        squares = self._squares(self._points)
        np.fill_diagonal(squares, np.inf)
        return float(max(FAR**2 * squares.min(axis=1).max(), BUNCH**2 * self._space.dimension))

    def _squares(self, points: Floats) -> Floats:
        own, others = (points**2).sum(axis=1), (self._points**2).sum(axis=1)
        return np.asarray(own[:, None] + others - 2 * points @ self._points.T)
