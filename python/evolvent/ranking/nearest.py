"""The weights nearest to an anchor under which every row has row @ w >= 0."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from evolvent import _core
from evolvent.support.arrays import Floats

Basis = tuple[list[int], list[float], list[int]]


class Answer(NamedTuple):
    weights: Floats  # empty if there is a conflict
    conflict: list[int]  # rows that cannot all hold
    basis: Basis | None = None
    pivots: int = 0


def nearest(
    rows: Sequence[Floats], anchor: Floats, distance: str, start: Basis | None = None
) -> Answer:
    """Takes unit rows and an anchor whose mean is 1.

    `start` is the basis of an answer for the same anchor and distance and the first of the rows.
    """
    # Under l2 as well the verdict is the LP's: it is a proof, and comes far sooner than OSQP's.
    answer = Answer(*_core.nearest_weights(rows, anchor, distance == "linf", start))
    if distance != "l2" or answer.conflict or np.array_equal(answer.weights, anchor):
        return answer

    from evolvent.ranking.quadratic import project

    # What the QP's rounding leaves violated, the LP mends. Mostly that takes no pivot.
    mended = _core.nearest_weights(rows, project(np.array(rows), anchor), False)[0]
    if mended.size and np.linalg.norm(mended - anchor) < np.linalg.norm(answer.weights - anchor):
        return answer._replace(weights=mended)
    return answer
