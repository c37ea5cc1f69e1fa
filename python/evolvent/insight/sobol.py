"""Sobol's indices of some columns of values, which have a variance of 1, and their errors."""

from typing import NamedTuple

import numpy as np

from evolvent.support.arrays import Floats

KNOTS = 33
# A run of Sobol points is itself even, so the scatter among so many runs tells the error.
BLOCKS = 8


class Estimate(NamedTuple):
    value: Floats
    error: Floats


def total_index(values: Floats, redrawn: Floats) -> Estimate:
    """From each design's values before and after one parameter is drawn anew (Jansen 1999)."""
    halves = np.nan_to_num(values[: len(redrawn)] - redrawn) ** 2 / 2
    blocks = np.array([each.mean(axis=0) for each in np.array_split(halves, BLOCKS)])
    return Estimate(halves.mean(axis=0), blocks.std(axis=0, ddof=1) / np.sqrt(BLOCKS))


class Polyline:
    """Fits a broken line in one parameter: the mean of the values, given that parameter.

    That needs no independence of the parameters, so it holds under constraints.
    """

    def __init__(self, numbers: Floats, *, labels: bool = False) -> None:
        knots = np.unique(numbers)
        if len(knots) > KNOTS and not labels:
            knots = np.unique(np.quantile(numbers, np.linspace(0, 1, KNOTS), method="nearest"))
        places = np.interp(numbers, knots, np.arange(len(knots)))
        self.knots = knots
        self._hats = (1 - np.abs(places[:, None] - np.arange(len(knots)))).clip(0)

    def fitted(self, values: Floats) -> Floats:
        """At each knot."""
        return np.linalg.solve(self._hats.T @ self._hats, self._hats.T @ values)

    def averaged(self, values: Floats) -> Floats:
        """Near each knot, of values for the first designs alone."""
        hats = self._hats[: len(values)] + 1e-12
        return np.asarray(hats.T @ values / hats.sum(axis=0)[:, None])

    def first_index(self, fitted: Floats) -> Estimate:
        share = (self._hats @ fitted).var(axis=0).clip(0, 1)
        return Estimate(share, 2 * (1 - share) * np.sqrt(share / len(self._hats)))
