"""What the limits cost: the price of each active one, and a far better design that just misses."""

import math
from collections.abc import Sequence
from itertools import compress

import numpy as np

from evolvent.execution.search import Search
from evolvent.statement.limits import Limit
from evolvent.statement.ordering import usable
from evolvent.support.arrays import Floats

# Prices and misses are in this share of a limit.
PERCENT = 0.01
# A near miss gains at least that share of the goal, and so many times the share that it misses by.
# Less is what any design just across an active limit gains.
FAR_BETTER = 5.0
# A price is told if its standard error is within this share of it.
MOST_DOUBT = 0.3
# The nearest trials are fitted in these counts for each unknown, and the surest fit holds.
_SAMPLES = (3, 6, 12)
_MOST_PASSED = 100  # of the nearest trials
_AT_A_BOUND = 1e-6  # of the box
_MOST_CONSTRAINED = 500  # trials that are measured against the constraints on parameters


class Margins:
    """Around the best feasible trial of a statement with one goal."""

    def __init__(self, search: Search, best: int) -> None:
        statement, store = search.statement, search.judged
        self._search, self._best = search, best
        self._places = np.flatnonzero(usable(search.model, store, statement) & ~store.failed())
        outputs = store.outputs()
        self._outputs, self._at_best = outputs[self._places], outputs[best]
        [self._goal], [self._sign] = statement.columns, statement.signs

    def near_miss(self) -> tuple[int, dict[str, float]] | None:
        """Its place, and the share by which it misses each limit that it does."""
        limits, own = self._search.statement.limits, self._at_best[self._goal]
        gains = self._sign * (own - self._outputs[:, self._goal]) / self._size(self._goal, own)
        if not len(rows := np.flatnonzero(gains >= PERCENT)):
            return None
        misses = np.column_stack([self._misses(limit, rows) for limit in limits])
        worst = misses.max(axis=1)
        merits = np.where((worst > 0) & (worst <= PERCENT), gains[rows] - FAR_BETTER * worst, -1)
        if not merits[row := merits.argmax()] > 0:
            return None
        shares = zip(limits, misses[row].tolist(), strict=True)
        return int(self._places[rows[row]]), {each.text: miss for each, miss in shares if miss > 0}

    def prices(self, active: Sequence[Limit]) -> dict[str, float]:
        """What the goal would gain if each were 1% looser, or NaN where the trials cannot tell.

        At an optimum the goal's slope is a sum of those of the active limits and bounds, so over
        the trials nearby it is a linear function of them, whose factors are Lagrange's multipliers.
        """
        sides = [self._nearer_side(limit) for limit in active]
        distances, bounds = self._neighbourhood()
        order = np.argsort(distances, kind="stable")[: np.isfinite(distances).sum()]
        if self._search.model._constraints:
            order = order[:_MOST_CONSTRAINED]
        changes = self._outputs[order] - self._at_best
        pieces = [
            self._tied(each, *side, changes) for each, side in zip(active, sides, strict=True)
        ]
        # With the others measured from the first piece, its factor is the sum of all of theirs.
        others = (other - first for first, *rest in pieces for other in rest)
        causes = np.column_stack(
            [*(first for first, *_ in pieces), *others, bounds[order], *self._borders(order)]
        )
        effects = self._sign * changes[:, self._goal]
        slopes = _multipliers(causes, effects, len(active))
        prices = {}
        for limit, (side, _), slope in zip(active, sides, slopes.tolist(), strict=True):
            gain = abs(slope) if limit.equality else -side * slope
            prices[limit.text] = gain * self.one_percent(limit) if gain > 0 else math.nan
        return prices

    def one_percent(self, limit: Limit) -> float:
        """Of the limit, in the units of its output."""
        bound = self._bound(limit, self._nearer_side(limit)[1])
        return PERCENT * self._size(self._column(limit), bound)

    def _borders(self, rows: np.ndarray) -> list[Floats]:
        """These trials' way from each of the model's constraints that the best lies on."""
        search, x = self._search, self._search.store.x()
        if not (count := sum(len(each.sides()) for each in search.model._constraints)):
            return []
        places = [self._best, *self._places[rows]]
        own, *ways = (np.array(search.space.clearances(x[place])[:count]) for place in places)
        changes = np.nan_to_num(np.array(ways) - own, posinf=0, neginf=0)
        # No trial leaves an equality.
        return list(changes.T[(own <= _AT_A_BOUND) & (np.abs(changes).max(axis=0) > _AT_A_BOUND)])

    def _nearer_side(self, limit: Limit) -> tuple[float, float]:
        own = self._at_best[self._column(limit)]
        return min(limit.sides(), key=lambda each: abs(each[1] - own))

    def _tied(self, limit: Limit, side: float, at: float, changes: Floats) -> list[Floats]:
        """The changes of the limited value or, as of max(a, b), of its pieces that are active."""
        pieces = self._search.statement.pieces(limit.output, side)
        heights = np.array([sign * self._at_best[column] for column, sign in pieces])
        reach = PERCENT * self._size(self._column(limit), self._bound(limit, at))
        tied = compress(pieces, ~(heights < heights.max() - reach))
        return [side * sign * changes[:, column] for column, sign in tied]

    def _bound(self, limit: Limit, at: float) -> float:
        """That of `stress <= allowed` is the value of its right side at the best design."""
        if not limit.compared:
            return at
        x, names = self._search.store.x(self._best, self._best + 1), self._search.model._vocabulary
        return float(names.values(limit.compared[1], x, self._at_best[None])[0])

    def _neighbourhood(self) -> tuple[Floats, Floats]:
        """Each trial's distance, if its whole numbers and labels are the same, and its way from
        each bound that the best lies on."""
        space, x = self._search.space, self._search.store.x()
        free = [each for each in self._search.model.parameters.values() if each.low < each.high]
        columns = [each.low < each.high for each in self._search.model.parameters.values()]
        offsets = space.encode(x[self._places]) - space.encode(x[self._best])
        discrete = np.array([each._axis().count > 0 for each in free], dtype=bool)
        room = np.array([(each.low, each.high) for each in free]).T - x[self._best, columns]
        span = np.nan_to_num(room[1] - room[0], posinf=0.0)
        bound = ~discrete & (np.abs(room).min(axis=0) <= _AT_A_BOUND * span)
        distances = np.linalg.norm(offsets, axis=1)
        return np.where(offsets[:, discrete].any(axis=1), np.inf, distances), offsets[:, bound]

    def _misses(self, limit: Limit, rows: np.ndarray) -> Floats:
        values = self._outputs[rows, column := self._column(limit)]
        excess = [
            side * (values - at) / self._size(column, self._bound(limit, at))
            for side, at in limit.sides()
        ]
        return np.asarray(np.max([np.zeros(len(rows)), *excess], axis=0))

    def _size(self, column: int, value: float) -> float:
        """A share of zero means nothing, so there the output's usual size stands in."""
        return abs(value) or float(np.mean(np.abs(self._outputs[:, column]))) or 1.0

    def _column(self, limit: Limit) -> int:
        return self._search.statement.names.index(limit.output)


def _multipliers(causes: Floats, effects: Floats, wanted: int) -> Floats:
    """The first so many slopes, from the nearest rows that can tell each.

    Under jitter the very nearest may differ by nothing else, and are then passed over.
    """
    slopes, unknowns = np.full(wanted, np.nan), causes.shape[1] + 1
    for first in range(0, min(len(causes), _MOST_PASSED), unknowns):
        doubts = np.where(np.isnan(slopes), MOST_DOUBT, 0)
        for count in _SAMPLES:
            rows = slice(first, first + count * unknowns)
            fitted, errors = _regression(causes[rows], effects[rows])
            doubt = (errors / np.abs(fitted))[:wanted]
            # Jitter in a cause shrinks its slope by about this share, however many the rows.
            shrinkage = max(len(effects[rows]) - unknowns, 1) * doubt**2
            doubt = np.maximum(doubt, shrinkage)
            slopes = np.where(doubt < doubts, fitted[:wanted], slopes)
            doubts = np.fmin(doubts, doubt)
        if not np.isnan(slopes).any():
            break
    return slopes


def _regression(causes: Floats, effects: Floats) -> tuple[Floats, Floats]:
    """The slopes and their standard errors, which are infinite where the rows cannot tell."""
    unknown = np.full(causes.shape[1], np.nan), np.full(causes.shape[1], np.inf)
    if len(causes) < causes.shape[1] + 3 or not np.isfinite([*causes.flat, *effects]).all():
        return unknown
    sizes, size = np.abs(causes).max(axis=0), np.abs(effects).max()
    sizes[sizes == 0] = 1
    rows = np.column_stack([causes / sizes, np.ones(len(causes))])
    targets = effects / (size or 1)
    left, singular, right = np.linalg.svd(rows, full_matrices=False)
    inverse = right.T / np.maximum(singular, 1e-12 * singular[0])
    slopes = inverse @ (left.T @ targets * (singular > 1e-12 * singular[0]))
    misfit = np.linalg.norm(targets - rows @ slopes) / math.sqrt(len(rows) - rows.shape[1])
    errors = max(float(misfit), 1e-9) * np.linalg.norm(inverse, axis=1)
    return slopes[:-1] * size / sizes, errors[:-1] * size / sizes
