"""The points through which a session's data, curves and bars are drawn."""

from contextlib import suppress
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from evolvent.support.arrays import Floats
from evolvent.tailor.records import Curve
from evolvent.tailor.session import Tailor
from evolvent.views.window.curves.viewport import Span

NODES = 700  # of a smooth curve: about one a pixel
MOST_BARS = 1500


class Traces:
    """With several predictors, what is fitted is drawn against what was measured."""

    def __init__(self, session: Tailor) -> None:
        self._session = session
        t = np.asarray(session.t, dtype=float)
        self.several = t.size > len(session.y)
        self._shape = [-1 if length == t.size else 1 for length in t.shape]
        self.x: Floats = session.y if self.several else t.ravel()
        self.order = np.argsort(self.x, kind="stable")
        self._fitted = lru_cache(64)(self._predict)
        self._smoothed = lru_cache(64)(self._smooth)

    def fitted(self, curve: Curve) -> Floats:
        if curve._simulated is not None:
            return curve._simulated.values
        return self._fitted(tuple(curve.params))

    def curve(self, curve: Curve, span: Span, log: bool) -> tuple[Floats, Floats]:
        if self.several:
            return self.x, self.fitted(curve)
        if curve.predicted:  # of which nothing is known between the data
            return self.x[self.order], self.fitted(curve)[self.order]
        return self._smoothed(tuple(curve.params), span, log)

    def bars(self, heights: Floats, span: Span) -> NDArray[np.intp]:
        """The points whose bars are worth drawing: of a crowd, the extremes of each small group."""
        inside = self.order[(self.x[self.order] >= span[0]) & (self.x[self.order] <= span[1])]
        inside = inside[np.isfinite(heights[inside])]
        if len(inside) <= MOST_BARS:
            return inside
        groups = np.floor((self.x[inside] - span[0]) / (span[1] - span[0]) * MOST_BARS / 2)
        by_height = np.lexsort((heights[inside], groups))
        starts = np.flatnonzero(np.diff(groups, prepend=-1))
        extremes: NDArray[np.intp] = inside[by_height[np.union1d(starts, starts - 1)]]
        return extremes

    def _predict(self, params: tuple[float, ...]) -> Floats:
        return self._session.predict(np.array(params))

    def _smooth(self, params: tuple[float, ...], span: Span, log: bool) -> tuple[Floats, Floats]:
        """Some models work on the data's own t alone, or depend on it, as one that sums does.

        So the fine grid takes in some of the data, where it must give the same values.
        """
        fitted = self._fitted(params)
        checked = self.order[np.linspace(0, len(self.x) - 1, min(len(self.x), NODES), dtype=int)]
        grid = np.union1d((np.geomspace if log else np.linspace)(*span, NODES), self.x[checked])
        with suppress(Exception):
            values = self._session.predict(np.array(params), grid.reshape(self._shape))
            again = values[np.searchsorted(grid, self.x[checked])]
            slack = 1e-3 * np.ptp(self._session.y)
            if np.allclose(again, fitted[checked], rtol=1e-3, atol=slack, equal_nan=True):
                return grid, values
        return self.x[self.order], fitted[self.order]
