"""A model and its data: what fitting and ranking both work on."""

from collections.abc import Callable
from typing import Any

import numpy as np

from evolvent import _core
from evolvent.fitting import inputs, models
from evolvent.fitting.criteria import Criterion
from evolvent.formula.curves import Formula
from evolvent.support.arrays import Floats


class CurveProblem:
    """Checks its arguments, which are those of `fit`, and leaves out rows with missing values.

    Its methods take one vector of parameters, or a batch with one in each row. Where the model
    has no answer, the curve is NaN.
    """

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
        self.predictors = inputs.as_predictors(self.t, self._axis)
        if isinstance(model, str):
            model = Formula(model, [""] * len(self.predictors))
        if not callable(model):
            raise ValueError(f"model must be a function or a formula, not {model!r}")
        self.model = model
        self.names = models.parameter_names(model, start, bounds)
        self.lower, self.upper = inputs.read_bounds(bounds, self.names)
        self._ambiguity = inputs.ambiguity(bounds)
        self.free = self.lower < self.upper
        self.bounded = bool(np.isfinite([self.lower, self.upper]).all())
        self.start = None if start is None else self.vector(start)
        self.calls = 0
        self._caller = models.Caller(model, self.t, self._axis, len(self.names), threads)

    def vector(self, given: Any, what: str = "start") -> Floats:
        """Checks a start, which may be a sequence or a mapping."""
        vector = inputs.read_vector(what, given, self.names)
        for name, value, low, high in zip(self.names, vector, self.lower, self.upper, strict=True):
            if not low <= value <= high:
                raise ValueError(
                    f"{what} has {name} = {value:g}, outside its bounds ({low:g}, {high:g})"
                    + self._ambiguity
                )
        return vector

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
        results = wanted(self._caller.batch(t, rows))
        self._caller.raise_errors(t, rows, results if results.ndim == 1 else results[:, 0])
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
