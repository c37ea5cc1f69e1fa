"""One method at work on one statement: the Python side of the core's run."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from evolvent import _core
from evolvent.execution.core_settings import core_settings
from evolvent.execution.method import Method
from evolvent.model.constraints import constrained_space, require_room
from evolvent.model.model import Model
from evolvent.statement.means import counted_readings, judged, measured
from evolvent.statement.ordering import best_stored
from evolvent.statement.start import Start, default_start, local_axis
from evolvent.statement.statement import Statement
from evolvent.statement.stop import Stop


def search_name(model: Model, statement: Statement, method: Method) -> str:
    """The same in any process for searches that one snapshot can serve."""
    box = [(each.low, each.high) for each in model.parameters.values()]
    return repr((box, statement.arguments(), method))


class Search:
    """Starts from every stored trial, and from `snapshot` where that fits.

    `method` must be resolved for this model. A local one keeps to the `origin` that it is given.
    """

    def __init__(
        self,
        model: Model,
        store: _core.Trials,
        statement: Statement,
        method: Method,
        snapshot: bytes = b"",
        origin: Start | None = None,
    ) -> None:
        self.model = model
        self.store = store
        self.statement = statement
        self.method = method
        self.name = search_name(model, statement, method)
        settings = core_settings(statement, method)
        self.origin = None
        if method._local:
            self.origin = origin or default_start(model, store, statement)
        self.constraints = model._constraints + statement.constraints
        self.space = self._space_from(self.origin)
        require_room(self.space, model.parameters, self.constraints)
        if self.origin is not None and not self.space.contains([self.origin])[0]:
            self.space = self._space_from(tuple(self.space.repair(self.origin).tolist()))
        self.run = _core.Run(self.space, statement.core(), store, settings, snapshot)
        self._judged: _core.Trials | None = None

    def _space_from(self, origin: Start | None) -> _core.Space:
        if origin is None:
            return self.model._space(self.statement.constraints)
        axes = list(map(local_axis, self.model.parameters.values(), origin))
        return constrained_space(self.model.parameters, self.constraints, axes)

    def continues(self, name: str, start: Start | None) -> bool:
        """Whether a call with these arguments carries this search on."""
        same_origin = start is None or self.origin in (None, start)
        return same_origin and self.name == name and not self.run.wrecked

    def begin(self, stop: Stop, start: Start | None) -> Stop:
        """Opens a call, and returns the stop that holds for it."""
        stop = stop.or_default(self.space.dimension)
        stop = replace(stop, tolerance=stop.tolerance or self.method._tolerance)
        self.run.begin(stop.max_trials, stop.tolerance, stop.target, stop.max_time)
        if start is not None and self.origin is None:
            self.run.start_at(self.space.repair(start))
        return stop

    def trial(self, number: int) -> tuple[NDArray[np.float64], dict[str, float]]:
        """A stored trial's parameters, and the mean outputs there."""
        return self.store.x(number, number + 1)[0], self.measurements(number)[0]

    def measurements(self, number: int | None) -> list[dict[str, float]]:
        """The mean outputs at a trial's design, and their standard errors. NaN for no trial."""
        if number is None:
            return [dict.fromkeys(self.statement.names, np.nan) for _ in range(2)]
        found = measured(self.model, self.store, self.statement, np.array([number]))
        return [self.statement.named(row) for [row] in found]

    @property
    def judged(self) -> _core.Trials:
        """The trials as they are ordered. For a noisy model that takes a fit, so it is kept."""
        if self._judged is None or self._judged.noisy or len(self._judged) != len(self.store):
            self._judged = judged(self.model, self.store, self.statement)
        return self._judged

    @property
    def usable_trials(self) -> int:
        """The core counts designs. Of a noisy model the repeats are used too."""
        if not self.store.noisy:
            return self.run.usable_trials
        return int(counted_readings(self.model, self.store, self.statement).sum())

    @property
    def feasible(self) -> bool:
        if not self.store.noisy:
            return self.run.feasible
        if (place := self.best_place()) is None:
            return False
        core = self.statement.core()
        return bool(core.score(self.judged.outputs(place, place + 1))[0] == core.feasible_index)

    def best_place(self) -> int | None:
        if self.store.noisy:
            return best_stored(self.model, self.judged, self.statement, self.run.scale)
        if self.statement.concessions and self.run.feasible:
            return best_stored(self.model, self.store, self.statement)
        return self.run.best

    def scale(self) -> _core.Scale:
        """On which the goals of a compromise are weighed."""
        return self.run.scale or _core.Scale(self.space, self.statement.core(), self.judged)

    def best(self) -> tuple[NDArray[np.float64], dict[str, float]]:
        """The best trial so far. All NaN if there is none, or all have failed."""
        if (number := self.best_place()) is not None:
            return self.trial(number)
        return np.full(len(self.model.parameters), np.nan), self.measurements(None)[0]
