"""Where a search starts."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from evolvent import _core
from evolvent.model.model import Model
from evolvent.model.parameters import Fidelity, Parameter, Real, bounded
from evolvent.statement.ordering import best_stored
from evolvent.statement.statement import Statement
from evolvent.support import checks

Start = tuple[float, ...]


def read_start(model: Model, x0: Any) -> Start | None:
    """`x0`, a sequence or a mapping by name, as the parameters' checked numbers."""
    if x0 is None:
        return None
    names = list(model.parameters)
    if isinstance(x0, Mapping):
        if strange := [name for name in x0 if name not in names]:
            raise checks.unknown("parameter in x0", strange[0], names)
        x0 = {
            **{n: p.values[-1] for n, p in model.parameters.items() if isinstance(p, Fidelity)},
            **x0,
        }
        if missing := [name for name in names if name not in x0]:
            raise ValueError(f"x0 lacks a value for {missing[0]!r}")
        given = [x0[name] for name in names]
    else:
        given = np.ravel(np.array(x0, dtype=object)).tolist()
    if len(given) != len(names):
        raise ValueError(f"x0 has {len(given)} values for {len(names)} parameters; give one each")
    return tuple(
        parameter._number(f"x0 for {name!r}", value)
        for (name, parameter), value in zip(model.parameters.items(), given, strict=True)
    )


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
