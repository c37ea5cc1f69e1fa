"""Lets a local method serve as `method=` of SciPy's `minimize` and `minimize_scalar`."""

import math
import warnings
from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any

import numpy as np
from scipy.optimize import OptimizeWarning

from evolvent.execution.call import Execution
from evolvent.search.functions import minimize_function
from evolvent.search.results.result import Result
from evolvent.statement.stop import Stop
from evolvent.support import checks

# SciPy passes these to every method, and ours need no derivatives.
DERIVATIVES = {"jac", "hess", "hessp"}


def run_for_scipy(
    method: Any,
    fun: Callable[..., Any],
    x0: Any,
    args: Any,
    /,
    *,
    bounds: Any = None,
    bracket: Any = None,
    constraints: Any = (),
    callback: Callable[..., Any] | None = None,
    tol: float | None = None,
    maxfev: float | None = None,
    maxiter: float | None = None,
    disp: bool | int = False,
    **options: Any,
) -> Result:
    """`method` is the settings of a local method. Only `minimize_scalar` gives no `x0`."""
    scalar = x0 is None
    result = minimize_function(
        (lambda x, *rest: fun(x[0], *rest)) if scalar else fun,
        [_interval(bounds, bracket)] if scalar else bounds,
        constraints,
        x0,
        _with_options(method, options),
        Stop(_budget(maxfev=maxfev, maxiter=maxiter), tol),
        Execution(progress=bool(disp)),
        args=args,
        callback=callback,
    )
    if scalar:
        result["x"] = result.x[0]
    if disp:
        print(result)
    return result


def _with_options(method: Any, options: dict[str, Any]) -> Any:
    """An option that names a setting replaces it.

    SciPy asks that a method accept any others, since its own list may grow. A new one comes as
    None unless the caller gave it, so only the rest are worth a warning.
    """
    settings = {field.name for field in fields(method)}
    given = {name: value for name, value in options.items() if value is not None}
    if ignored := sorted(given.keys() - settings - DERIVATIVES):
        known = ", ".join(["maxfev", "maxiter", "disp", "tol", *sorted(settings)])
        message = f"{method.name} ignores {', '.join(ignored)}; its options are {known}"
        warnings.warn(message, OptimizeWarning, stacklevel=5)
    return replace(method, **{name: given[name] for name in given.keys() & settings})


def _budget(**caps: float | None) -> int | None:
    """Each trial counts as an iteration, so the lower cap holds. SciPy allows infinite ones."""
    given = {name: cap for name, cap in caps.items() if cap is not None}
    counts = (checks.whole(name, 2**53 if cap == math.inf else cap) for name, cap in given.items())
    return min(counts, default=None)


def _interval(bounds: Any, bracket: Any) -> Any:
    if bounds is not None:
        return bounds
    # A bracket of two points is only where SciPy's search for one begins.
    if np.shape(bracket) != (3,):
        raise ValueError("give bounds=(low, high), or a bracket of three points")
    return min(bracket), max(bracket)
