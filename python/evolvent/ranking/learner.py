"""Weights from rankings of pairs."""

from numpy.typing import ArrayLike

from evolvent import _core
from evolvent.ranking.checks import read_distance, read_share, read_vector, read_weights
from evolvent.ranking.conflict import InconsistentRanking
from evolvent.ranking.nearest import Basis, nearest
from evolvent.support.arrays import Floats
from evolvent.support.checks import whole

_MOST_NAMED = 10


class WeightLearner:
    """Learns the weights of a sum of `m` terms, lower being better, from rankings of pairs.

    The weights are not negative and add up to `m`. Each ranking moves them as little as it takes
    to satisfy all rankings so far (Woods 1985, chapter 3).

    Parameters
    ----------
    m
        The count of terms.
    distance
        What "as little" means. "l1" changes few weights, "linf" keeps the largest
        change small, and "l2" spreads the change smoothly.
    weights
        The first weights, in any unit. By default all are equal.
    hold_anchor
        Stay nearest to the first weights, not to the latest. Then the order in which
        the rankings come does not matter.
    """

    def __init__(
        self,
        m: int,
        distance: str = "l1",
        *,
        weights: ArrayLike | None = None,
        hold_anchor: bool = False,
    ) -> None:
        self._distance = read_distance(distance)
        self._weights = read_weights(weights, m)
        self._first = self._weights if hold_anchor else None
        self._basis: Basis | None = None
        self._rows: dict[int, Floats] = {}
        self._before: dict[int, Floats] = {}  # weights that owe nothing to a ranking or later ones
        self._count = 0

    @property
    def weights(self) -> Floats:
        """A copy of the present weights."""
        return self._weights.copy()

    @property
    def distance(self) -> str:
        """In which the weights move least: "l1", "linf" or "l2"."""
        return self._distance

    @property
    def rankings(self) -> tuple[int, ...]:
        """The numbers of the rankings that are in force."""
        return tuple(self._rows)

    def prefer(
        self,
        better_terms: ArrayLike,
        worse_terms: ArrayLike,
        *,
        tolerance: float = 0.0,
        margin: float = 0.0,
    ) -> int:
        """Asks for weights @ better_terms <= weights @ worse_terms. Returns the ranking's number.

        Parameters
        ----------
        tolerance
            The share of the better one's terms that is forgiven.
        margin
            The share of the worse one's terms by which it must lose.

        Raises
        ------
        InconsistentRanking
            No weights satisfy this ranking and the others. Nothing changes.
        """
        size = len(self._weights)
        row = _core.ranking_row(
            read_vector("better_terms", better_terms, size),
            read_vector("worse_terms", worse_terms, size),
            size,
            read_share("tolerance", tolerance),
            read_share("margin", margin),
        )
        number, before = self._count, self._weights
        if row @ before < 0:
            conflict = self._solve({**self._rows, number: row}, before, self._basis)
            if conflict:
                raise _refusal([earlier for earlier in conflict if earlier != number], number)
        self._rows[number], self._before[number] = row, before
        self._count += 1
        return number

    def withdraw(self, ranking: int = -1) -> None:
        """Takes back a ranking, by its number, or else the latest.

        The weights return to what they were before it, and from there move as little as the other
        rankings need.
        """
        if not self._rows:
            raise ValueError("there is no ranking to withdraw")
        number = max(self._rows) if ranking == -1 else whole("ranking", ranking)
        if number not in self._rows:
            raise ValueError(f"no ranking {ranking!r} is in force; use a number that prefer gave")
        del self._rows[number]
        before, self._basis = self._before.pop(number), None
        # Should rounding make the rest conflict, the present weights still satisfy them.
        self._solve(self._rows, before, None)
        self._before.update((later, before) for later in self._rows if later > number)

    def _solve(self, rows: dict[int, Floats], latest: Floats, start: Basis | None) -> list[int]:
        """Moves the weights, or else returns the numbers of rankings that conflict."""
        anchor = latest if self._first is None else self._first
        answer = nearest(list(rows.values()), anchor, self._distance, start)
        if answer.conflict:
            numbers = list(rows)
            return [numbers[row] for row in answer.conflict]
        self._weights = answer.weights
        # Once the anchor has moved, it is itself the best start.
        self._basis = None if self._first is None else answer.basis
        return []

    def __repr__(self) -> str:
        size, count = len(self._weights), len(self._rows)
        return f"<WeightLearner: {size} weights, {self._distance} distance, {count} ranked>"


def _refusal(earlier: list[int], refused: int) -> InconsistentRanking:
    numbers = [*earlier, refused]
    if not earlier:
        reason = "it fails in every term; swap the two, or give more tolerance or less margin"
        return InconsistentRanking(f"no weights satisfy this ranking, for {reason}", numbers)
    named = ", ".join(map(str, earlier[:_MOST_NAMED]))
    if len(earlier) > _MOST_NAMED:
        named += f" and {len(earlier) - _MOST_NAMED} more"
    return InconsistentRanking(
        f"no weights satisfy this ranking together with ranking{'s' * (len(earlier) > 1)} {named}; "
        "withdraw one, or give a tolerance",
        numbers,
    )
