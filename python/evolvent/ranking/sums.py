"""Rankings by a weighted sum of terms. Each is one linear row."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from evolvent import _core
from evolvent.ranking.nearest import Answer, nearest
from evolvent.support.arrays import Floats

# Of the weight that the telling points would have if all were equal, they must keep this much.
LEAST_TELLING = 1e-3
# A pair agrees at a point where it differs by less than this share of its usual difference.
IDLE = 1e-4


class Sums:
    """Rankings as two lists of terms, the better ones' and the worse ones'.

    Points at which each pair agrees, such as the baseline beside a peak, are left out. They could
    satisfy any rankings at all by taking the whole weight, and that is no answer.
    """

    def __init__(self, better: Sequence[Floats], worse: Sequence[Floats]) -> None:
        idle = _idle_points(better, worse)
        self._telling = np.ones(len(better[0]), dtype=bool)
        self._telling[idle] = False
        self._better = [terms * self._telling for terms in better] if idle.size else better
        self._worse = [terms * self._telling for terms in worse] if idle.size else worse

    def values(self, weights: Floats) -> tuple[Floats, Floats]:
        """Of the better ones and of the worse ones, in one unit."""
        shares = weights / len(weights)
        better, worse = ([shares @ t for t in side] for side in (self._better, self._worse))
        return np.array(better), np.array(worse)

    def nearest(self, anchor: Floats, distance: str, tolerances: Floats, margins: Floats) -> Answer:
        rows = self._rows(tolerances, margins)
        answer = nearest(rows, anchor, distance)
        floor = self._telling - LEAST_TELLING * self._telling.mean()
        if answer.conflict or floor @ answer.weights >= 0:
            return answer
        answer = nearest([*rows, floor / np.linalg.norm(floor)], anchor, distance)
        return answer._replace(conflict=[row for row in answer.conflict if row < len(rows)])

    def least_violating(self, anchor: Floats, tolerances: Floats, held: Sequence[int]) -> Answer:
        """Minimizes the sum of the violations of the unit rows, with the held ones at zero."""
        from scipy import optimize, sparse

        rows = np.array(self._rows(tolerances, np.zeros_like(tolerances)))[:, self._telling]
        count, size = rows.shape
        firm = [rows[row] for row in held]
        holding = nearest(firm, np.ones(size), "l1")
        if holding.conflict:
            return Answer(np.empty(0), [held[row] for row in holding.conflict])
        # A price in place of a bound, so that HiGHS's tolerances cannot overturn that verdict.
        prices = np.ones(count)
        prices[list(held)] = 1e9
        result = optimize.linprog(  # type: ignore[call-overload]  # the stubs lack sparse input
            np.concatenate([np.zeros(size), prices]),
            A_ub=-sparse.hstack([sparse.csr_array(rows), sparse.eye_array(count)]),
            b_ub=np.zeros(count),
            A_eq=[np.concatenate([np.ones(size), np.zeros(count)])],
            b_eq=[size],
        )
        # Should HiGHS give up, weights that keep the held ones are still a way out.
        found = np.maximum(result.x[:size], 0) if result.success else holding.weights
        mended = nearest(firm, found / found.mean(), "l1")
        weights = anchor.copy()
        scale = max(anchor[self._telling].mean(), LEAST_TELLING)
        weights[self._telling] = scale * (holding if mended.conflict else mended).weights
        return Answer(weights / weights.mean(), [])

    def _rows(self, tolerances: Floats, margins: Floats) -> list[Floats]:
        return [
            _core.ranking_row(low, high, len(low), tolerance, margin)
            for low, high, tolerance, margin in zip(
                self._better, self._worse, tolerances, margins, strict=True
            )
        ]


def _idle_points(better: Sequence[Floats], worse: Sequence[Floats]) -> NDArray[np.intp]:
    idle = np.arange(len(better[0]))
    for low, high in zip(better, worse, strict=True):
        contrast = np.abs(high - low) / np.maximum(np.maximum(high, low), np.finfo(float).tiny)
        idle = idle[contrast[idle] <= IDLE * contrast.mean()]
        if not idle.size:
            break
    return idle
