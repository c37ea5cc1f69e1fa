"""Which trade-offs are worth a question. Gains are rows in which higher is better, of size 1."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from evolvent.decide.tradeoff.lp import lowest
from evolvent.support.arrays import Floats, Mask

TOLERANCE = 1e-9


def efficient(gains: Floats, reaches: Floats, variables: list[int], step: float) -> Mask:
    """The moves for which no mixture of other variables' moves does as well in every goal.

    This is the test of Zionts and Wallenius (1976), but with a `step` along the move, and with the
    others held to their reaches: one that ends at a wall at once is no substitute for anything.
    The weakest go first, and are no substitute after that, so that one of equals stays.
    """
    kept = np.asarray((gains > 0).any(axis=1))
    sizes = abs(gains).max(axis=1)
    for move in np.argsort(np.round(sizes * reaches, 6), kind="stable"):
        others = kept & (np.array(variables) != variables[move])
        if not (kept[move] and others.any()):
            continue
        wanted = sizes[move] * min(step, reaches[move])
        most = reaches[others] * sizes[others] / wanted
        rows = (gains[others] / sizes[others, None]).T
        kept[move] = lowest(0 * most, rows, gains[move] / sizes[move], upper=most) is None
    return kept


def open_edges(gains: Floats, walls: Floats) -> Iterator[Floats]:
    """Edges of the cone m >= 0, walls @ m >= 0, enough to have a gain for any weights that can.

    A degenerate vertex may have very many edges, so they are sought from the side of the weights.
    Each edge found cuts away the weights that like it, until no corner of the rest likes any.
    """
    rows = np.vstack([walls, np.ones(len(gains))])
    least, most = np.transpose([(0, np.inf)] * len(walls) + [(1, 1)])
    corners = np.eye(gains.shape[1])
    cuts, content = corners, set()
    while open_corners := [each for each in corners if each.tobytes() not in content]:
        weights = open_corners[0]
        best = lowest(-gains @ weights, rows, least, most)
        if best is None:
            return
        mixture = np.where(best > TOLERANCE, best, 0)
        gain = mixture @ gains
        if gain @ weights > 100 * TOLERANCE:
            yield mixture
            cuts = np.vstack([cuts, -gain / abs(gain).max()])
            corners = _cut(corners, cuts)
        content.add(weights.tobytes())


def _cut(corners: Floats, cuts: Floats) -> Floats:
    """The corners that are left once the last cut is >= 0: one step of double description."""
    sides = corners @ cuts[-1]
    tight = abs(corners @ cuts[:-1].T) <= TOLERANCE
    kept = list(corners[sides >= -TOLERANCE])
    for inner, outer in product(*map(np.flatnonzero, (sides > TOLERANCE, sides < -TOLERANCE))):
        adjacent = tight[:, tight[inner] & tight[outer]].all(axis=1).sum() == 2
        if adjacent:
            share = sides[inner] / (sides[inner] - sides[outer])
            kept.append((1 - share) * corners[inner] + share * corners[outer])
    return np.reshape(kept, (-1, corners.shape[1]))
