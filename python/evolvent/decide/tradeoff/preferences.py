"""What the answers so far say about the weights of the goals."""

from dataclasses import dataclass

import numpy as np

from evolvent.decide.tradeoff.lp import lowest
from evolvent.support.arrays import Floats

EPSILON = 1e-4
# HiGHS takes what is much smaller, beside a one, for zero.
VISIBLE = 1e-6


@dataclass(frozen=True, eq=False)
class Liking:
    """An answer: these gains, for a unit of their variable, are wanted."""

    gains: Floats
    round: int
    number: int


class Preferences:
    """The weights with sum 1 and w >= eps, for which w r >= eps for each r that is liked.

    Each goal is measured by its entry of `scales`, and each r is brought to size 1.
    """

    def __init__(self, goals: int) -> None:
        self.likings: list[Liking] = []
        self._largest = np.zeros(goals)

    @property
    def scales(self) -> Floats:
        return np.where(self._largest > 0, self._largest, 1.0)

    def observe(self, gains: Floats) -> None:
        """A goal's scale is the fastest that it has been seen to change."""
        self._largest = np.maximum(self._largest, abs(gains).max(axis=0, initial=0))

    def retire_conflicts(self) -> list[Liking]:
        """While no weights meet all answers, the oldest of those in conflict goes."""
        retired = []
        while self.likings:
            # By duality, the widest margin is the least that a blend of the rows can be held
            # below in every goal. The rows in that blend are those that cannot hold together.
            rows = self._rows()
            count, goals = rows.shape
            below = np.vstack([np.column_stack([-rows.T, np.ones(goals)]), [*[1] * count, 0]])
            least, most = np.transpose([(0, np.inf)] * goals + [(1, 1)])
            blend = lowest([*[0] * count, 1], below, least, most, lower=[*[0] * count, -np.inf])
            assert blend is not None
            if blend[-1] >= EPSILON:
                break
            retired.append(self.likings.pop(int(np.argmax(blend[: len(self.likings)] > 1e-12))))
        return retired

    def promise(self, gains: Floats) -> float:
        """The most that these gains may be worth: equations 4 and 5 of the note."""
        scaled, rows = gains / self.scales, self._rows()
        least, most = np.transpose([(EPSILON, np.inf)] * len(rows) + [(1, 1)])
        with_sum = np.vstack([rows, np.ones(len(gains))])
        weights = lowest(-scaled / abs(scaled).max(), with_sum, least, most)
        return 0.0 if weights is None else float(weights @ scaled)

    def central_weights(self) -> Floats:
        """Those that maximize eps, in the user's own units: equation 8 of the note.

        With u = w / eps it is: least sum(u) with u >= 1 and u r >= 1. That is solved for
        u * scales, which keeps the matrix near 1 whatever the units.
        """
        scales = self.scales
        sizes = [abs(each.gains / scales).max() for each in self.likings]
        floors = np.append(1 / np.array(sizes), scales)
        floors, costs = (np.maximum(each / each.max(), VISIBLE) for each in (floors, 1 / scales))
        found = lowest(costs, self._rows(), floors)
        assert found is not None
        return np.asarray(found / scales / np.sum(found / scales))

    def _rows(self) -> Floats:
        liked = [each.gains / self.scales for each in self.likings]
        return np.vstack([*(each / abs(each).max() for each in liked), np.eye(len(self.scales))])
