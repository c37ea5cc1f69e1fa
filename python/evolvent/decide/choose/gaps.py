"""The gaps in a known front, where a trial may find something new. Goals are shares of ranges."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from evolvent.support.arrays import Floats, Mask

Rows = NDArray[np.intp]

# Designs that differ by less than this in every goal are one to a person.
ALIKE = 0.005
MOST_DESIGNS = 2000
MOST_NEIGHBOURS = 120
# A place is open if no design lies within this share of the step that leads there.
OPEN = 0.7


@dataclass(frozen=True)
class Gaps:
    """Each is a place to aim at from a row of the front, found by way of a neighbour of that row.

    It lies halfway to the neighbour, or as far as the neighbour on the other side. A row is also
    its own neighbour, and that gap stands for bettering it.
    """

    start: Rows
    neighbour: Rows
    aim: Floats
    width: Floats


def thinned(front: Floats) -> Rows:
    """A row for each cell of a grid that is as fine as the count of designs allows."""
    order, cell = np.argsort(front.sum(axis=1), kind="stable"), ALIKE
    while len(kept := np.unique(front[order] // cell, axis=0, return_index=True)[1]) > MOST_DESIGNS:
        cell *= 1.5
    return np.sort(order[kept])


def gaps_around(front: Floats, rows: Rows) -> Gaps:
    """Halfway points alone would never lead out of the part of a front that is known."""
    start, other = np.array([(row, each) for row in rows for each in neighbours(front, row)]).T
    steps = front[other] - front[start]
    width = np.linalg.norm(steps, axis=1)
    halfway, mirrored = front[start] + steps / 2, np.maximum(front[start] - steps, 0)
    is_open = (width > 0) & (cdist(mirrored, front).min(axis=1) > OPEN * width)
    both = np.r_[np.arange(len(start)), np.flatnonzero(is_open)]
    return Gaps(start[both], other[both], np.vstack([halfway, mirrored[is_open]]), width[both])


def neighbours(front: Floats, row: int) -> Rows:
    """Those with no third design in the ball between them and the row (Gabriel and Sokal 1969)."""
    offsets = front - front[row]
    near = np.argsort(np.square(offsets).sum(axis=1), kind="stable")[:MOST_NEIGHBOURS]
    products = offsets[near] @ offsets[near].T
    blocked = (products.diagonal()[:, None] < products - 1e-12).any(axis=0)
    return np.asarray(near[~blocked])


def close_to(points: Floats, others: Floats, reach: Floats | float = ALIKE) -> Mask:
    """Which of the points have one of the others within their reach, in every goal."""
    return np.asarray(cdist(points, others, "chebyshev").min(axis=1, initial=np.inf) < reach)
