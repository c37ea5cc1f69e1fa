"""What a person may have in mind: weights that fit their rankings, for many shapes of cost.

Here a design is a row of its goals' distances from their best values, as shares of their ranges.
One weighted sum would never prefer a design in a hollow of the front, and one set of weights says
nothing of what is still open. So each member of a committee bends the distances in a way of its
own, and learns the weights of those terms. Where the members disagree, it is worth asking.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from itertools import combinations, pairwise

import numpy as np
from numpy.typing import NDArray

from evolvent.decide.choose.gaps import Rows, close_to
from evolvent.ranking.conflict import InconsistentRanking
from evolvent.ranking.learner import WeightLearner
from evolvent.support.arrays import Floats, Mask

# Of so many shapes, those that best fit the rankings before any learning are the members.
GUESSES = 2048
MEMBERS = 48

# From a cost that flattens out, through a weighted sum, to one that the worst goal decides.
POWERS = (0.5, 1.0, 2.0, 4.0, 12.0)
# A knee lies up to this far from a goal's best value. Below it, the cost keeps a slight slope.
KNEE = 0.3
SLOPE = 0.05
# With no margin the weights would stop where the two designs of a verdict tie.
MARGIN = 0.02
# Each verdict that a member goes against divides its vote by e to this power.
DOUBT = 1.5


@dataclass(frozen=True)
class Shapes:
    """A row for each. A goal's cost sets in at its knee, grows by its rate, and has the power."""

    powers: Floats
    knees: Floats
    rates: Floats

    def only(self, rows: Rows) -> "Shapes":
        return Shapes(self.powers[rows], self.knees[rows], self.rates[rows])

    def terms(self, designs: Floats) -> Floats:
        """By shape, design and goal."""
        designs = np.clip(designs, 0, 1e6)  # so that no power overflows
        bent = np.maximum(designs - self.knees[:, None], 0) + SLOPE * designs
        return np.asarray((self.rates[:, None] * bent) ** self.powers[:, None, None])


@cache
def _guesses(goals: int) -> Shapes:
    rng = np.random.default_rng(0)
    powers = rng.choice(POWERS, GUESSES)
    knees = rng.uniform(-KNEE, KNEE, (GUESSES, goals)) * rng.random((GUESSES, 1))
    shares = rng.dirichlet(np.full(goals, 2.0), GUESSES)
    return Shapes(powers, knees, shares ** np.maximum(1 / powers, 1)[:, None])


class Committee:
    """`rankings` each hold designs from the best to the worst. Earlier rankings come first."""

    def __init__(self, goals: int, rankings: Sequence[Floats]) -> None:
        self._shapes = _best_fitting(_guesses(goals), rankings)
        terms = [self._shapes.terms(ranking) for ranking in rankings]
        self._weights = np.array(
            [_learn(goals, [each[member] for each in terms]) for member in range(MEMBERS)]
        )
        against = np.zeros((MEMBERS, len(rankings)), int)
        for number, ranking in enumerate(rankings):
            against[:, number] = (np.diff(self.costs(ranking)) < 0).sum(axis=1)
        counts = against.sum(axis=1)
        votes = np.exp(DOUBT * (counts.min() - counts))
        self._votes = votes / votes.sum()
        self.overruled: NDArray[np.intp] = against[counts.argmin()]
        """By ranking, how many of its verdicts the member that fits best goes against."""

    def costs(self, designs: Floats) -> Floats:
        """By member and design. The root makes them grow like a distance, whatever the power."""
        sums = np.einsum("mdg,mg->md", self._shapes.terms(designs), self._weights)
        return np.asarray(sums ** (1 / self._shapes.powers[:, None]))

    def favourites(self, designs: Floats) -> Rows:
        return np.unique(self.costs(designs).argmin(axis=1))

    def challengers(self, designs: Floats, rivals: Floats, barred: Mask, count: int) -> list[int]:
        """Up to `count` rows to show beside the rivals.

        Each in turn is the one that most lowers the expected cost of the best on show. Such a set
        is also nearly the most telling (Viappiani and Boutilier 2010).
        """
        costs = self._regrets(np.vstack([designs, rivals]))
        best = costs[:, len(designs) :].min(axis=1, keepdims=True, initial=1.0)
        costs, rows = costs[:, : len(designs)], list[int]()
        while len(rows) < count and not barred.all():
            # Where no design would gain, the one that loses least goes first.
            expected = self._votes @ (np.minimum(costs, best) + 1e-3 * costs)
            rows.append(row := int(np.where(barred, np.inf, expected).argmin()))
            best = np.minimum(best, costs[:, [row]])
            barred = barred | close_to(designs, designs[[row]])
        return rows

    def spread(self, some: Floats, front: Floats) -> float:
        """How far the costs of some designs lie apart, as a share of their range on the front."""
        costs = self._regrets(np.vstack([some, front]))[:, : len(some)]
        return float(self._votes @ np.ptp(costs, axis=1))

    def weights(self) -> Floats:
        """Each goal's share in the cost of a design that is halfway in all, by vote."""
        halfway = np.full((1, self._weights.shape[1]), 0.5)
        terms = self._shapes.terms(halfway)[:, 0] * self._weights
        shares = terms ** (1 / np.maximum(self._shapes.powers, 1)[:, None])
        return np.asarray(self._votes @ (shares / shares.sum(axis=1, keepdims=True)))

    def _regrets(self, designs: Floats) -> Floats:
        """Each member's costs, from 0 for its best of these designs to 1 for its worst."""
        costs = self.costs(designs)
        costs -= costs.min(axis=1, keepdims=True)
        return np.asarray(
            costs / np.maximum(costs.max(axis=1, keepdims=True), np.finfo(float).tiny)
        )


def _best_fitting(shapes: Shapes, rankings: Sequence[Floats]) -> Shapes:
    misses = np.zeros(len(shapes.powers))
    for ranking in rankings:
        for better, worse in combinations(shapes.terms(ranking).sum(axis=2).T, 2):
            misses += better > worse
    return shapes.only(np.argsort(misses, kind="stable")[:MEMBERS])


def _learn(goals: int, rankings: Sequence[Floats]) -> Floats:
    """Weights for these terms. A verdict that contradicts later ones is left out."""
    learner = WeightLearner(goals)
    for ranking in reversed(rankings):
        for better, worse in pairwise(ranking):
            with suppress(InconsistentRanking):
                learner.prefer(better, worse, margin=MARGIN)
    return learner.weights
