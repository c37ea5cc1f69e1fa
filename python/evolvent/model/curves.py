"""A model in curve_fit's form: a NumPy or numba function, a formula, or a library's function.

It is cheap, so it is called for whole batches of designs, and no call of it is kept as a trial.
"""

import inspect
import os
from _ctypes import CFuncPtr
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from evolvent import _core
from evolvent.formula.curves import Formula
from evolvent.model.errors import ModelFailure
from evolvent.model.model import is_jitted
from evolvent.model.outputs import as_numbers
from evolvent.model.parameters import Parameter, Real
from evolvent.support import checks, working_folder
from evolvent.support.arrays import Floats


def declared(function: Any) -> dict[str, Any] | None:
    """The parameters that a function names, with their defaults; None if it takes any number."""
    if isinstance(function, Formula):
        return dict.fromkeys(function.names, inspect.Parameter.empty)
    try:
        arguments = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        return None
    if any(each.kind == each.VAR_POSITIONAL for each in arguments):
        return None
    positional = [each for each in arguments if each.kind <= each.POSITIONAL_OR_KEYWORD]
    if len(positional) < 2:
        raise ValueError("the model must take t and then each parameter, as in model(t, a, b)")
    return {each.name: each.default for each in positional[1:]}


def as_predictors(t: Floats, axis: int) -> Floats:
    """With a row for each predictor. The points of `t` lie along `axis`."""
    return np.ascontiguousarray(np.atleast_2d(t if axis else t.T))


class Vectorized(ABC):
    """A model that gives a whole batch of curves in one call, as a formula does."""

    @abstractmethod
    def curves(self, predictors: Floats, params: Floats) -> Floats:
        """A curve for each row of parameters."""

    def __call__(self, t: Floats, *params: float) -> Floats:
        return np.asarray(self.curves(np.atleast_2d(t), np.array([params]))[0])


class CurveModel:
    """Turns rows of parameters into a batch of the core, by the quickest way to the function.

    It takes any `t` that is laid out as this one, whose points lie along `axis`.
    """

    def __init__(
        self,
        function: Any,
        parameters: Mapping[str, Parameter],
        t: Floats,
        axis: int,
        threads: int | None = None,
    ) -> None:
        for name, each in parameters.items():
            if not isinstance(each, Real) or each.step:
                raise ValueError(
                    f"parameter {name!r} is not continuous; make a Study of the model, "
                    "and calibrate or tailor that"
                )
        self._function, self._axis = function, axis
        self._in_library = isinstance(function, CFuncPtr)
        self._threads = 1 if self._in_library else _cores()
        if threads is not None:
            self._threads = checks.whole("threads", threads, least=1)
        self._entry = None
        if is_jitted(function):
            from evolvent.model import compiled

            layout = tuple(-1 if each == axis else size for each, size in enumerate(t.shape))
            self._entry = compiled.curve_entry_point(function, len(parameters), layout)

    def batch(self, t: Floats, params: Floats) -> _core.Batch:
        points = t.shape[self._axis]
        if self._entry is not None:
            return _core.Batch.compiled(self._entry, t, points, params, self._threads)
        if self._in_library:
            predictors = as_predictors(t, self._axis)
            return _core.Batch.compiled(self._function, predictors, points, params, self._threads)
        with np.errstate(all="ignore"):
            if isinstance(self._function, Formula | Vectorized):
                curves = self._function.curves(as_predictors(t, self._axis), params)
            else:
                curves = _call_each(self._function, t, params, points)
        return _core.Batch.stored(curves, self._threads)

    def raise_errors(self, t: Floats, params: Floats, results: Floats) -> None:
        """Where a numba model gave NaN it may have raised an error. From Python, it does again."""
        if self._entry is not None:
            _call_each(self._function, t, params[~np.isfinite(results)], t.shape[self._axis])


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@working_folder.lent()
def _call_each(function: Callable[..., Any], t: Floats, params: Floats, points: int) -> Floats:
    """A curve for each row of parameters, which is NaN where the model has no answer."""
    curves = np.empty((len(params), points))
    for row, vector in enumerate(params):
        try:
            answer = function(t.copy(), *vector)
        except (ModelFailure, ArithmeticError):  # a descent may well try what overflows
            answer = np.nan
        curve = as_numbers(answer)
        if np.shape(answer) not in ((), (points,)):
            raise ValueError(
                f"the model must return a value for each of {points:,} points, "
                f"not an array of shape {np.shape(answer)}"
            )
        curves[row] = curve
    return curves
