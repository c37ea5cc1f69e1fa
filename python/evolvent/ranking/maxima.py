"""Rankings by the largest weighted term: the linf criterion.

Such a ranking holds if the worse one has a *witness*: a point j such that, for every i,
w[i] better[i] <= w[j] worse[j]. Given the witnesses, the rankings are linear rows. To choose them
is a mean-payoff game, which strategy improvement solves exactly.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from evolvent.ranking.nearest import Answer, nearest
from evolvent.support.arrays import Floats

Indices = NDArray[np.intp]

TIE = 1e-9  # values within this share of each other satisfy a ranking either way
NOTHING = -1e4  # the logarithm of a value that has to vanish
FAINT = 1e-6  # what a weight of zero may grow to, so that it can be a witness
MOST_ROWS = 150


class Maxima:
    """Rankings as two lists of terms, the better ones' and the worse ones'."""

    def __init__(self, better: Sequence[Floats], worse: Sequence[Floats]) -> None:
        self._better, self._worse = np.array(better), np.array(worse)

    def values(self, weights: Floats) -> tuple[Floats, Floats]:
        """Of the better ones and of the worse ones, in one unit."""
        shares = weights / len(weights)
        return (self._better * shares).max(axis=1), (self._worse * shares).max(axis=1)

    def nearest(self, anchor: Floats, distance: str, tolerances: Floats, margins: Floats) -> Answer:
        """Nearest for the witnesses that need the weights lowered least."""
        better = self._better * (1 - tolerances)[:, None]
        worse = self._worse * (1 - margins)[:, None]
        binding = np.flatnonzero(better.any(axis=1))
        better, worse = better[binding], worse[binding]
        if _hold(better, worse, anchor):
            return Answer(anchor, [])
        lowered = _lower(better, worse, anchor)
        if lowered is None:
            conflict = _irreducible(
                np.arange(len(better)),
                lambda some: _lower(better[some], worse[some], anchor) is None,
            )
            return Answer(np.empty(0), binding[conflict].tolist())
        found = _nearest_for_witnesses(better, worse, lowered, anchor, distance)
        return Answer(lowered if found is None else found, [])

    def least_violating(self, anchor: Floats, tolerances: Floats, held: Sequence[int]) -> Answer:
        """Violates no ranking that could be kept as well, and those by the least common share.

        The least sum is out of reach, for the weights that satisfy a ranking are not convex.
        """
        free = np.setdiff1d(np.arange(len(tolerances)), held)

        def eased(rankings: Indices, share: float) -> Floats:
            shares = tolerances.copy()
            shares[rankings] = np.maximum(shares[rankings], share)
            return shares

        def possible(rankings: Indices, share: float) -> bool:
            better = self._better * (1 - eased(rankings, share))[:, None]
            binding = better.any(axis=1)
            return _lower(better[binding], self._worse[binding], anchor) is not None

        share = least_share(lambda share: possible(free, share))
        waived = _irreducible(free, lambda some: possible(some, share))
        return self.nearest(anchor, "l1", eased(waived, share), np.zeros_like(tolerances))


def least_share(suffices: Callable[[float], bool]) -> float:
    """Bisects between 0 and 1, to three digits. It is 1 if nothing less suffices."""
    low, high = 0.0, 1.0
    while high - low > 1e-3 * high + TIE:
        middle = (low + high) / 2
        low, high = (low, middle) if suffices(middle) else (middle, high)
    return high


def _hold(better: Floats, worse: Floats, weights: Floats) -> bool:
    shares = weights / len(weights)
    low, high = (better * shares).max(axis=1), (worse * shares).max(axis=1)
    return bool(np.all((low <= high * (1 + 3 * TIE)) & (high > 0)))


def _lower(better: Floats, worse: Floats, anchor: Floats) -> Floats | None:
    """The greatest weights below the anchor that satisfy the rankings, rescaled; or None.

    All is in logarithms. A ranking's level is its worse one's value, and caps each weight. The
    levels start from nothing, and rise whenever a ranking finds a better witness.
    """
    with np.errstate(divide="ignore"):
        low, high = np.log(better), np.log(worse) + TIE
    top = np.log(np.maximum(anchor, FAINT))
    each = np.arange(len(low))
    levels, witnesses = np.full(len(low), NOTHING), np.full(len(low), -1)
    while True:
        weights = np.minimum(top, (levels[:, None] - low).min(axis=0, initial=np.inf))
        best = (weights + high).argmax(axis=1)
        rising = weights[best] + high[each, best] > levels + TIE / 10
        if not rising.any():
            break
        witnesses[rising] = best[rising]
        # With the witnesses fixed, the greatest levels are shortest paths (Bellman and Ford).
        chosen = np.flatnonzero(witnesses >= 0)
        points = witnesses[chosen]
        gains = high[chosen, points]
        edges = gains - low[:, points]
        floor = levels[chosen]
        levels[chosen] = top[points] + gains
        for _ in chosen:
            shorter = np.minimum(levels[chosen], (levels[:, None] + edges).min(axis=0))
            if np.array_equal(shorter, levels[chosen]):
                break
            levels[chosen] = shorter
        levels[chosen] = np.maximum(levels[chosen], floor)
    if np.any(levels < NOTHING / 2):
        return None
    lowered = np.exp(weights - weights.max())
    return np.asarray(lowered / lowered.mean())


def _nearest_for_witnesses(
    better: Floats, worse: Floats, feasible: Floats, anchor: Floats, distance: str
) -> Floats | None:
    """Of the m rows of each ranking, takes on only those that turn out violated.

    None if they become too many for a dense basis, or the answer does not stand the check.
    """
    witnesses = (worse * (feasible / len(feasible))).argmax(axis=1)
    tops = worse[np.arange(len(worse)), witnesses] * (1 + TIE)
    rows: dict[tuple[int, int], Floats] = {}
    weights = anchor
    while weights.size:
        if _hold(better, worse, weights):
            return weights
        with np.errstate(all="ignore"):
            caps = np.where(better > 0, (tops * weights[witnesses])[:, None] / better, np.inf)
        tightest = caps.argmin(axis=0).tolist()
        over = np.flatnonzero(weights > caps.min(axis=0) * (1 + TIE)).tolist()
        new = [(tightest[point], point) for point in over if (tightest[point], point) not in rows]
        if not new or len(rows) + len(new) > MOST_ROWS:
            break
        for ranking, point in new:
            row = np.zeros(len(anchor))
            row[witnesses[ranking]] += tops[ranking]
            row[point] -= better[ranking, point]
            rows[ranking, point] = row / (np.hypot(tops[ranking], better[ranking, point]))
        weights = nearest(list(rows.values()), anchor, distance).weights
    return None


def _irreducible(members: Indices, enough: Callable[[Indices], bool]) -> Indices:
    """A subset that is still enough, and would not be with any member less."""
    chunk = len(members)
    while chunk > 1:
        chunk = (chunk + 1) // 2
        start = 0
        while start < len(members):
            rest = np.delete(members, np.s_[start : start + chunk])
            if enough(rest):
                members = rest
            else:
                start += chunk
    return members
