"""Chooses the trials that a page carries, so that dragged limits still find the true winner."""

from dataclasses import dataclass

import numpy as np

from evolvent.statement.dominance import efficient
from evolvent.statement.ordering import Places
from evolvent.support.arrays import Floats, Mask
from evolvent.views.report.dossier import evenly

CONTENDERS_SHARE = 0.75  # of the room at most; a sample of all trials has the rest


@dataclass(frozen=True)
class Thinning:
    """A *contender* wins under some bounds of the stated limits.

    `best_left_out` is the first goal of the best contender that found no room, or None if all did.
    """

    places: Places
    contenders: int = 0
    best_left_out: float | None = None


def thin(goals: Floats, sides: Floats, candidates: Mask, kept: Places, most: int) -> Thinning:
    """About `most` trials, among them those to be `kept`.

    `goals` and `sides` have a row a trial, and a column for each goal and for each side of a
    limit, signed so that less is better. No bounds can make a winner of a trial that another
    equals or betters in all of them.
    """
    if len(candidates) <= most:
        return Thinning(np.arange(len(candidates)))
    rows = np.flatnonzero(candidates) if goals.shape[1] else kept[:0]
    table = np.hstack([goals, sides])[rows]
    opposed = any((a == -b).all() for i, a in enumerate(table.T) for b in table.T[:i])
    if table.shape[1] > 1 and not opposed:  # between two sides any trial may be the only one
        rows = rows[efficient(table)]
    rows = rows[np.argsort(goals[rows, 0], kind="stable")] if len(rows) else rows
    room = int(CONTENDERS_SHARE * most)
    left_out = float(goals[rows[room], 0]) if len(rows) > room else None
    chosen = rows[:room] if goals.shape[1] == 1 else evenly(rows, room)
    places = np.union1d(kept, chosen)
    others = np.setdiff1d(np.arange(len(candidates)), places)
    return Thinning(np.union1d(places, evenly(others, most - len(places))), len(chosen), left_out)
