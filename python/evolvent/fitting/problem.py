"""A model and its data: what fitting and ranking both work on."""

from collections.abc import Callable
from copy import copy
from typing import Any, ClassVar, Self

import numpy as np

from evolvent import _core
from evolvent.fitting import inputs
from evolvent.fitting.criteria import Criterion
from evolvent.formula.curves import Formula
from evolvent.model.curves import CurveModel, as_predictors
from evolvent.support.arrays import Floats


class CurveProblem:
    """Checks its arguments, which are those of `fit`, and leaves out rows with missing values.

    Its methods take one vector of parameters, or a batch with one in each row. Where the model
    has no answer, the curve is NaN.
    """

    resolution: ClassVar[float] = 1e-3
    """Curves that differ by less than this share of their residuals count as the same."""

    def __init__(
        self,
        model: Any,
        t: Any,
        y: Any,
        start: Any = None,
        weights: Any = None,
        bounds: Any = None,
        threads: int | None = None,
    ) -> None:
        data = inputs.read_measurements(t, y, weights)
        self.t, self.y, self.weights, self.kept = data.t, data.y, data.weights, data.kept
        self._axis = data.axis
        self.predictors = as_predictors(self.t, self._axis)
        if isinstance(model, str):
            model = Formula(model, [""] * len(self.predictors))
        if not callable(model):
            raise ValueError(f"model must be a function or a formula, not {model!r}")
        self.parameters = inputs.read_parameters(model, start, bounds)
        self.names = tuple(self.parameters)
        self.lower = np.array([each.low for each in self.parameters.values()], float)
        self.upper = np.array([each.high for each in self.parameters.values()], float)
        self._bounds = bounds
        self.free = self.lower < self.upper
        self.bounded = bool(np.isfinite([self.lower, self.upper]).all())
        self.start = None if start is None else self.vector(start)
        self.calls = 0
        self._model = CurveModel(model, self.parameters, self.t, self._axis, threads)

    def vector(self, given: Any, what: str = "start") -> Floats:
        """Checks a start, which may be a sequence or a mapping."""
        return inputs.read_vector(self.parameters, given, what, self._bounds)

    def within(self, lower: Floats, upper: Floats) -> Self:
        """The same problem in a part of its box."""
        part = copy(self)
        part.lower, part.upper, part.free = lower, upper, lower < upper
        return part

    def predict(self, params: Any, t: Any = None) -> Floats:
        """The model at the data, or at another `t` of the same layout."""
        t = self.t if t is None else self._grid(t)
        curves: Floats = self._evaluate(t, params, _core.Batch.curves)
        return curves

    def residuals(self, params: Any) -> Floats:
        """y - model."""
        residuals: Floats = self._evaluate(self.t, params, lambda batch: batch.residuals(self.y))
        return residuals

    def values(self, params: Any, criterion: Criterion, weights: Floats) -> Any:
        """The criterion, which is infinite where the model has no answer."""
        return self._evaluate(self.t, params, lambda batch: criterion.of(batch, self.y, weights))

    def _evaluate(self, t: Floats, params: Any, wanted: Callable[[_core.Batch], Floats]) -> Any:
        rows = np.array(params, float, ndmin=2)
        if rows.shape[1:] != (len(self.names),):
            raise ValueError(f"the model needs a value for each of {', '.join(self.names)}")
        self.calls += len(rows)
        results = wanted(self._model.batch(t, rows))
        self._model.raise_errors(t, rows, results if results.ndim == 1 else results[:, 0])
        return results if np.ndim(params) == 2 else results[0]

    def _grid(self, t: Any) -> Floats:
        grid = np.atleast_1d(inputs.floats("t", t))
        if grid.ndim == 1 < self.t.ndim:  # a single point
            grid = np.expand_dims(grid, self._axis)
        if (
            not grid.size
            or grid.ndim != self.t.ndim
            or grid.size != grid.shape[self._axis] * len(self.predictors)
        ):
            raise ValueError(
                f"t must be laid out as the data's, whose shape is {self.t.shape}, not {grid.shape}"
            )
        return grid
