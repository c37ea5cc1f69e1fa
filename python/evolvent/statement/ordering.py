"""The answers that the stored trials give to a statement, with no search."""

import numpy as np
from numpy.typing import NDArray

from evolvent import _core
from evolvent.model.model import Model
from evolvent.statement.dominance import efficient
from evolvent.statement.limits import Limit, one_sided
from evolvent.statement.means import judged
from evolvent.statement.scalarization import scalarized
from evolvent.statement.statement import Statement
from evolvent.support.arrays import Mask

Places = NDArray[np.intp]

# A front that is no wider than this share of the box is one optimum, blurred by rounding.
ONE_POINT = 1e-6


def best_stored(
    model: Model, store: _core.Trials, statement: Statement, scale: _core.Scale | None = None
) -> int | None:
    """The place of the best usable trial or, if none is feasible, of the nearest to the limits.

    Every report asks here, and the core's incumbent decides, as it does within a run.
    """
    store = judged(model, store, statement)
    if statement.concessions and (best := by_priority(model, store, statement)[0]) is not None:
        return best
    space, core = model._space(statement.constraints), statement.core()
    if statement.kind == "compromise":
        core = scalarized(statement, scale or _core.Scale(space, core, store))
    return _core.best_trial(space, core, store)


def answers(model: Model, store: _core.Trials, statement: Statement) -> Places:
    """The places of the designs that answer a statement of any kind, or come nearest to that."""
    places = np.empty(0, np.intp)
    if statement.kind == "front":
        places = stored_front(model, store, statement)
    elif statement.kind == "limit sweep":
        places = np.setdiff1d(best_for_each_limit(model, store, statement), [-1])
    best = None if len(places) else best_stored(model, store, statement)
    return places if best is None else np.array([best])


def usable(model: Model, store: _core.Trials, statement: Statement) -> Mask:
    """Which trials count: those of the present model, within the bounds, that the statement can
    judge or that failed. Of several at one design it is the first."""
    return _core.usable(model._space(statement.constraints), statement.core(), store)


def by_priority(
    model: Model, store: _core.Trials, statement: Statement
) -> tuple[int | None, list[Limit]]:
    """The best feasible trial, and the limits that the concessions have come to."""
    places, goals = _feasible(model, store, statement)
    if len(places) == 0:
        return None, []
    limits = []
    for i, concession in enumerate(statement.concessions):
        allowed = concession.allowed(float(goals[:, i].min()))
        kept = goals[:, i] <= allowed
        places, goals = places[kept], goals[kept]
        sign = statement.signs[i]
        limits.append(one_sided(statement.goals[i], sign, sign * allowed))
    return int(places[_least(goals[:, ::-1])]), limits


def stored_front(model: Model, store: _core.Trials, statement: Statement) -> Places:
    """The places of the efficient trials, from the best in the first goal to the worst."""
    places, goals = _feasible(model, store, statement)
    kept = efficient(goals)
    places = places[kept[np.lexsort(goals[kept].T[::-1])]]
    if len(places) > 1:
        points = model._space(statement.constraints).encode(store.x()[places])
        if np.ptp(points, axis=0).max() <= ONE_POINT:
            return places[:1]
    return places


def best_for_each_limit(model: Model, store: _core.Trials, statement: Statement) -> Places:
    """For each value of the varied limit, the place of the best feasible trial, or -1."""
    varied = statement.varied
    assert varied is not None
    store = judged(model, store, statement)
    places, goals = _feasible(model, store, statement)
    limited = varied.sign * store.outputs()[places, statement.names.index(varied.output)]
    # Whatever the limit, its best trial is on the front of the goal and the limited output.
    kept = efficient(np.column_stack([limited, goals]))
    kept = kept[np.argsort(limited[kept])]
    within = np.searchsorted(limited[kept], varied.sign * np.array(varied.values), side="right")
    return np.asarray(np.r_[-1, places[kept]][within])


def _least(rows: NDArray[np.float64]) -> int:
    """The row that is least in the first column, with ties settled by the next ones."""
    tied = np.flatnonzero(rows[:, 0] == rows[:, 0].min())
    return int(tied[np.lexsort(rows[tied].T[::-1])[0]])


def _feasible(
    model: Model, store: _core.Trials, statement: Statement
) -> tuple[Places, NDArray[np.float64]]:
    """Their places, and their goals with the signs that make each one to minimize."""
    core, store = statement.core(), judged(model, store, statement)
    within = core.score(store.outputs())[0] == core.feasible_index
    places = np.flatnonzero(within & usable(model, store, statement) & ~store.failed())
    goals = store.outputs().take(places, axis=0).take(statement.columns, axis=1)
    return places, goals * statement.signs
