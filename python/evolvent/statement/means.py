"""How the trials of a noisy model are ordered, and what is reported of them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from evolvent import _core
from evolvent.model.model import Model
from evolvent.model.outputs import have_failed
from evolvent.statement.limits import one_sided
from evolvent.statement.statement import Statement
from evolvent.support.arrays import Floats, Mask


def judged(model: Model, store: _core.Trials, statement: Statement) -> _core.Trials:
    """The store or, for a noisy model, a copy with what each design is expected to give.

    There a limited output is the worst that its mean may be, with 95% confidence. Either has
    all the statement's columns.
    """
    if not store.noisy:
        return statement.mirrored(store)
    if varied := statement.varied:
        side = one_sided(varied.output, varied.sign, varied.values[0])
        statement = replace(statement, limits=(*statement.limits, side))
    return _core.judged(model._space(statement.constraints), statement.core(), store)


def measured(
    model: Model, store: _core.Trials, statement: Statement, places: NDArray[np.intp]
) -> tuple[Floats, Floats]:
    """The named columns' means at these designs, and their standard errors: 0 without noise."""
    count = len(statement.names)
    if store.noisy:
        space = model._space(statement.constraints)
        means, errors = _core.measured(space, statement.core(), store, places.tolist())
        return means[:, :count], errors[:, :count]

    def at(field: Callable[..., Floats]) -> Floats:
        return field()[places] if len(places) != 1 else field(*places, *places + 1)

    rows = at(statement.with_readouts(store).outputs)
    if count > len(statement.outputs):
        rows = statement.rows(at(store.x), rows)[:, :count]
    return rows, np.where(np.isfinite(rows), 0.0, np.nan)


def unassured(statement: Statement, judged_store: _core.Trials, place: int) -> list[str]:
    """The limits that a design breaks or, for a noisy model, is not known to meet in the mean."""
    return statement.broken_by(statement.named(judged_store.outputs(place, place + 1)[0]))


def counted_readings(model: Model, store: _core.Trials, statement: Statement) -> Mask:
    """The usable trials, and their repeats."""
    whole = store.failed() | ~have_failed(statement.needed(store))
    return whole & ~store.stale() & model._space(statement.constraints).contains(store.x())


def readings(store: _core.Trials, x: Floats) -> int:
    """How many trials of the present model have given outputs at this design."""
    return int(((store.x() == x).all(axis=1) & ~store.stale() & ~store.failed()).sum())
