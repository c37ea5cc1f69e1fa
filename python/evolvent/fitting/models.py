"""The kinds of curve model: a NumPy function, a formula, a numba function, a library's."""

import inspect
import os
import sys
from _ctypes import CFuncPtr
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from evolvent import _core
from evolvent.fitting.inputs import as_predictors, count_in_bounds, floats
from evolvent.formula.curves import Formula
from evolvent.model.errors import ModelFailure
from evolvent.support import checks
from evolvent.support.arrays import Floats


def declared(model: Any) -> dict[str, Any] | None:
    """The parameters that a model names, with their defaults; None if it takes any number."""
    if isinstance(model, Formula):
        return dict.fromkeys(model.names, inspect.Parameter.empty)
    try:
        arguments = list(inspect.signature(model).parameters.values())
    except (TypeError, ValueError):
        return None
    if any(each.kind == each.VAR_POSITIONAL for each in arguments):
        return None
    positional = [each for each in arguments if each.kind <= each.POSITIONAL_OR_KEYWORD]
    if len(positional) < 2:
        raise ValueError("the model must take t and then each parameter, as in model(t, a, b)")
    return {each.name: each.default for each in positional[1:]}


def parameter_names(model: Any, start: Any, bounds: Any) -> tuple[str, ...]:
    if isinstance(start, Mapping):
        count: int | None = len(start)
    else:
        count = count_in_bounds(bounds) if start is None else floats("start", start).size
    if (known := declared(model)) is not None:
        # As in curve_fit, a short start leaves the last arguments at their defaults.
        needed = sum(default is inspect.Parameter.empty for default in known.values())
        return tuple(known)[: max(count, needed) if count else None]
    for given in (start, bounds if start is None else None):
        if isinstance(given, Mapping) and given:
            return tuple(map(str, given))
    if not count:
        raise ValueError("the model does not name its parameters, so give a start or their bounds")
    return tuple(f"p{place + 1}" for place in range(count))


class Caller:
    """Turns rows of parameters into a batch of the core, by the quickest way to the model."""

    def __init__(self, model: Any, t: Floats, axis: int, count: int, threads: int | None) -> None:
        self._model, self._axis = model, axis
        self._in_library = isinstance(model, CFuncPtr)
        self._threads = 1 if self._in_library else _cores()
        if threads is not None:
            self._threads = checks.whole("threads", threads, least=1)
        self._entry = None
        if "numba" in sys.modules and sys.modules["numba"].extending.is_jitted(model):
            from evolvent.fitting import compiled

            layout = tuple(-1 if each == axis else size for each, size in enumerate(t.shape))
            self._entry = compiled.entry_point(model, count, layout)

    def batch(self, t: Floats, params: Floats) -> _core.Batch:
        points = t.shape[self._axis]
        if self._entry is not None:
            return _core.Batch.compiled(self._entry, t, points, params, self._threads)
        if self._in_library:
            predictors = as_predictors(t, self._axis)
            return _core.Batch.compiled(self._model, predictors, points, params, self._threads)
        with np.errstate(all="ignore"):
            if isinstance(self._model, Formula):
                curves = self._model.curves(as_predictors(t, self._axis), params)
            else:
                curves = _call_each(self._model, t, params, points)
        return _core.Batch.stored(curves, self._threads)

    def raise_errors(self, t: Floats, params: Floats, results: Floats) -> None:
        """Where a numba model gave NaN it may have raised an error. From Python, it does again."""
        if self._entry is not None:
            for row in params[~np.isfinite(results)]:
                _call_each(self._model, t, row[None], t.shape[self._axis])


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _call_each(function: Callable[..., Any], t: Floats, params: Floats, points: int) -> Floats:
    """A curve for each row of parameters, which is NaN where the model has no answer."""
    curves = np.empty((len(params), points))
    for row, vector in enumerate(params):
        answer = _call(function, t, vector)
        curve = np.asarray(answer)
        if curve.dtype.kind not in "fiub":
            found = repr(answer) if curve.ndim == 0 else f"values of type {curve.dtype}"
            raise ValueError(f"the model must return real numbers, not {found}")
        if curve.ndim and curve.shape != (points,):
            raise ValueError(
                f"the model must return a value for each of {points:,} points, "
                f"not an array of shape {curve.shape}"
            )
        curves[row] = curve
    return curves


def _call(function: Callable[..., Any], t: Floats, params: Floats) -> Any:
    """The command knows an error of the model by this frame."""
    try:
        return function(t.copy(), *params)
    except (ModelFailure, ArithmeticError):
        return np.nan
