"""A study's trials as curves at the measured points, and the making of more."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from evolvent.archive.archive import Archive
from evolvent.calibration.measurement import MeasuredOutput, Measurement
from evolvent.execution.call import Execution
from evolvent.execution.sweeping import try_all
from evolvent.insight.surrogate import FEWEST_DESIGNS
from evolvent.model.parameters import Choice, Integer, Parameter
from evolvent.statement.stop import Stop
from evolvent.support import checks
from evolvent.support.arrays import Floats, Mask
from evolvent.tailor.simulation.background import BackgroundThread

StopTest = Callable[[], bool] | None


class Halted(KeyboardInterrupt):
    """The caller's `stop` has returned True. To the run loop that is the same as Ctrl-C."""


class SimulatorRuns:
    """Those of the present model within its bounds, a row each.

    A run is *sound* if it has not failed, and its curve reaches every measured point.
    """

    def __init__(
        self,
        archive: Archive,
        measured: MeasuredOutput,
        execution: Execution,
        max_trials: int | None,
    ) -> None:
        self.archive, self.output = archive, measured.name
        self._measurement = Measurement((replace(measured, weights=np.ones(len(measured.values))),))
        self._execution, self._background = execution, BackgroundThread()
        self.space = archive.model._space()
        self.made = 0
        self.budget = math.inf if max_trials is None else checks.whole("max_trials", max_trials)
        if archive.model._function is None:
            self.budget = 0
        self._read_from: object = None
        self.catch_up()

    @property
    def can_run(self) -> bool:
        return self.made < self.budget

    @property
    def needed(self) -> int:
        """The fewest sound runs for a surrogate with a slope in each parameter."""
        return max(self.space.dimension + 1, FEWEST_DESIGNS)

    def catch_up(self) -> None:
        """With the study, in which others may have made trials meanwhile."""
        archive, store = self.archive, self.archive.store
        if self._read_from == (store, len(store)):
            return
        self._read_from = store, len(store)
        failed, series = store.failed(), archive.model.series.index(self.output)
        has_curve = ~np.isnan(store.outputs()[:, len(archive.model.outputs) + series])
        counted = ~store.stale() & self.space.contains(store.x()) & (failed | has_curve)
        self._places = np.flatnonzero(counted)
        self.x, self.numbers = store.x()[counted], store.numbers()[counted]
        self.failed = failed[counted]
        self.curves = np.full((len(self.x), len(self._measurement.values)), np.nan)
        for row in np.flatnonzero(~self.failed):
            self.curves[row] = self._measurement.simulated(archive, self._places[row])
        self.sound: Mask = np.isfinite(self.curves).all(axis=1)
        self.points = self.space.encode(self.x)

    def row_of(self, design: Floats) -> int | None:
        rows = np.flatnonzero((self.x == design).all(axis=1))
        return int(rows[0]) if len(rows) else None

    def curve_at(self, row: int, t: Floats) -> Floats:
        """As it was stored, which may be finer than the measurement."""
        curve = self.archive.curve(self.output, self._places[row])
        return np.full(len(t), np.nan) if curve is None else curve.at(t)

    def fault(self, row: int) -> str:
        """Why a run is not sound."""
        place = self._places[row]
        if self.failed[row]:
            return self.archive.reason(place)
        return self._measurement.out_of_range(self.archive, place)

    def rounded(self, x: Floats) -> Floats:
        """Each row with the nearest values that the parameters can take."""
        columns = map(_nearest, self.archive.model.parameters.values(), x.T)
        return self.space.round(np.column_stack(list(columns)))

    def designs_near(self, x: Floats) -> Floats:
        """The same, within the constraints."""
        return self.space.repair(self.rounded(x))

    def make(self, x: Floats, stop: StopTest = None) -> None:
        """Those of these designs that the study lacks, as far as the budget goes."""
        x = x[[self.row_of(design) is None for design in x]]
        if not (len(x) and self.can_run):
            return
        limit = Stop(None if self.budget == math.inf else int(self.budget - self.made))
        with self.archive.writing(brief=False):
            before = len(self.archive.store)
            try:
                try_all(self.archive, x, "tailoring", limit, self._watched(stop))
            finally:
                self.made += max(len(self.archive.store) - before, 0)
                self.catch_up()

    def _watched(self, stop: StopTest) -> Execution:
        if stop is None:
            return self._execution

        def heartbeat() -> None:
            if stop():
                raise Halted

        watched = replace(self._execution, heartbeat=heartbeat)
        return (
            replace(watched, executor=self._background)
            if watched.in_place(self.archive)
            else watched
        )


def _nearest(parameter: Parameter, numbers: Floats) -> Floats:
    numbers = numbers.clip(parameter.low, parameter.high)
    if isinstance(parameter, Choice):
        listed = np.array(list(parameter._values))
        return np.asarray(listed[np.abs(numbers[:, None] - listed).argmin(axis=1)])
    return np.rint(numbers) if isinstance(parameter, Integer) else numbers
