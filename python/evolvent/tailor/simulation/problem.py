"""A study and its measurement as a problem of fitting, in which the surrogate is the model."""

from typing import Any

import numpy as np

from evolvent.calibration.measurement import MeasuredOutput
from evolvent.calibration.reading import read_measurement
from evolvent.execution.call import Execution
from evolvent.fitting.problem import CurveProblem
from evolvent.model.bounds import read_design
from evolvent.model.model import Model
from evolvent.model.parameters import bounded
from evolvent.search.study import BaseStudy, archive_of
from evolvent.support.arrays import Floats
from evolvent.tailor.records import SimulatedCurve
from evolvent.tailor.simulation.runs import SimulatorRuns
from evolvent.tailor.simulation.surrogate import CurveSurrogate


class StudyProblem(CurveProblem):
    """To a strategy it is as cheap and smooth as a formula. Only `runs` can start the simulator."""

    resolution = 0.03  # a stored run that is as near serves in the place of a new one

    def __init__(
        self,
        study: BaseStudy,
        measurement: Any,
        weights: Any,
        execution: Execution,
        max_trials: int | None,
    ) -> None:
        model = study.model
        measured = _one_series(model, measurement, weights)
        assert measured.t is not None  # a series has abscissae
        for name, parameter in model.parameters.items():
            if not bounded(parameter):
                raise ValueError(f"parameter {name!r} has an infinite bound; give finite ones")
        if not model._space().dimension:
            raise ValueError("the bounds fix every parameter; leave at least one free")
        self.runs = SimulatorRuns(archive_of(study), measured, execution, max_trials)
        bounds = {name: (each.low, each.high) for name, each in model.parameters.items()}
        surrogate = CurveSurrogate(self.runs, measured.t, measured.values)
        super().__init__(surrogate, measured.t, measured.values, None, measured.weights, bounds)
        self.kept = measured.kept

    def design(self, given: Any, what: str) -> Floats:
        """Checks a start, in which a label may be named."""
        design = np.array(read_design(self.runs.archive.model.parameters, given, what))
        if not self.runs.space.contains(design[None])[0]:
            raise ValueError(f"{what} breaks a constraint of the model, or is coarse; give another")
        return design

    def simulated(self, design: Floats) -> SimulatedCurve:
        """The run of this design if there is one, and else a prediction."""
        if (row := self.runs.row_of(design)) is None:
            return SimulatedCurve(self.predict(design), None)
        return SimulatedCurve(self.runs.curves[row], int(self.runs.numbers[row]))

    def best_known(self, design: Floats, t: Any = None) -> Floats:
        """The same at any `t`."""
        if design.shape != self.lower.shape or (row := self.runs.row_of(design)) is None:
            return self.predict(design, t)
        return self.runs.curve_at(row, self.t if t is None else self._grid(t))


def _one_series(model: Model, measurement: Any, weights: Any) -> MeasuredOutput:
    if not model.series:
        raise ValueError("the model has no curve to tailor; make one of its outputs a Series")
    first, *others = read_measurement(model, measurement, weights)
    if others or first.t is None:
        raise ValueError(
            f"curves are ranked for one series, so give the measurement of just one of: "
            f"{', '.join(model.series)}"
        )
    return first
