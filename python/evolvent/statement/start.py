"""Where a search starts."""

from typing import Any

from evolvent import _core
from evolvent.model.bounds import read_design
from evolvent.model.model import Model
from evolvent.model.parameters import Parameter, Real, bounded
from evolvent.statement.ordering import best_stored
from evolvent.statement.statement import Statement

Start = tuple[float, ...]


def read_start(model: Model, x0: Any) -> Start | None:
    """`x0`, a sequence or a mapping by name, as the parameters' checked numbers."""
    return None if x0 is None else read_design(model.parameters, x0, "x0")


def default_start(model: Model, store: _core.Trials, statement: Statement) -> Start:
    """For a local method that is given none: the best stored trial, or else the box's centre."""
    if (best := best_stored(model, store, statement)) is not None:
        return tuple(store.x(best, best + 1)[0].tolist())
    for name, parameter in model.parameters.items():
        if not bounded(parameter):
            raise ValueError(f"parameter {name!r} has an infinite bound, so give a start as x0")
    return tuple(each._axis().decode(0.5) for each in model.parameters.values())


def local_axis(parameter: Parameter, start: float) -> _core.Axis:
    """Where a bound is open, the start's own size takes the place of the box's width."""
    if not isinstance(parameter, Real) or parameter.log:
        return parameter._axis().starting_at(start)
    size = (parameter.high - parameter.low if bounded(parameter) else abs(start)) or 1.0
    return parameter._axis(size).starting_at(start)
