"""One method at work on one statement: the Python side of the core's run."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evolvent import _core
from evolvent.model import checks
from evolvent.model.model import Model
from evolvent.study.methods import Method
from evolvent.study.statement import Statement
from evolvent.study.stop import Stop


class Search:
    """Starts from every stored trial, and from `snapshot` where that fits.

    `method` must be resolved for this model.
    """

    def __init__(
        self,
        model: Model,
        store: _core.Trials,
        statement: Statement,
        method: Method,
        snapshot: bytes = b"",
    ) -> None:
        self.model = model
        self.store = store
        self.statement = statement
        self.method = method
        self.space = _core.Space([each._axis() for each in model.parameters.values()])
        self.run = _core.Run(self.space, statement.core(), store, method._core(), snapshot)

    def begin(self, stop: Stop, start: NDArray[np.float64] | None) -> Stop:
        """Opens a call, and returns the stop that holds for it."""
        stop = stop.or_default(self.space.dimension)
        self.run.begin(stop.max_trials, stop.tolerance, stop.target, stop.max_time)
        if start is not None:
            self.run.start_at(start)
        return stop

    def trial(self, number: int) -> tuple[NDArray[np.float64], dict[str, float]]:
        """A stored trial's parameters and outputs."""
        values = self.store.outputs(number, number + 1)[0].tolist()
        outputs = dict(zip(self.model.outputs, values, strict=True))
        return self.store.x(number, number + 1)[0], outputs

    def best(self) -> tuple[NDArray[np.float64], dict[str, float]]:
        """The best trial so far. All NaN if there is none, or all have failed."""
        if (number := self.run.best) is not None:
            return self.trial(number)
        nowhere = np.full(len(self.model.parameters), np.nan)
        return nowhere, dict.fromkeys(self.model.outputs, np.nan)


def read_start(model: Model, x0: Any) -> NDArray[np.float64] | None:
    """`x0`, a sequence or a mapping by name, as a checked vector."""
    if x0 is None:
        return None
    names = list(model.parameters)
    if isinstance(x0, Mapping):
        if strange := [name for name in x0 if name not in names]:
            raise checks.unknown("parameter in x0", strange[0], names)
        if missing := [name for name in names if name not in x0]:
            raise ValueError(f"x0 lacks a value for {missing[0]!r}")
        x0 = [x0[name] for name in names]
    given = np.ravel(np.array(x0, dtype=object))
    if len(given) != len(names):
        raise ValueError(f"x0 has {len(given)} values for {len(names)} parameters; give one each")
    start = np.array(
        [checks.number(f"x0 for {name!r}", v) for name, v in zip(names, given, strict=True)]
    )
    for (name, parameter), value in zip(model.parameters.items(), start, strict=True):
        if not (parameter.low <= value <= parameter.high and np.isfinite(value)):
            raise ValueError(
                f"x0 has {name} = {value:g}, outside its bounds "
                f"({parameter.low:g}, {parameter.high:g}); move it or widen them"
            )
    return start
