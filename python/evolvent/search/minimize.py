"""One call, in SciPy's vocabulary."""

from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any, Literal

from evolvent.execution.call import Execution
from evolvent.execution.method import Method
from evolvent.search.functions import minimize_function
from evolvent.search.methods import as_method
from evolvent.search.results.result import Result
from evolvent.statement.statement import EQUALITY_TOLERANCE
from evolvent.statement.stop import Stop


def minimize(
    fun: Callable[..., Any],
    bounds: Any = None,
    constraints: Any = (),
    x0: Any = None,
    method: str | Method = "auto",
    max_trials: int | None = None,
    *,
    args: Any = (),
    callback: Callable[..., Any] | None = None,
    tolerance: float | None = None,
    target: float | None = None,
    max_time: float | None = None,
    equality_tolerance: float = EQUALITY_TOLERANCE,
    on_error: Literal["raise", "skip"] = "raise",
    jit: bool | None = None,
    progress: bool = True,
    workers: int | None = None,
    executor: Executor | None = None,
    noisy: bool = False,
) -> Result:
    """Finds the minimum of `fun(x, *args)`, and returns it as a SciPy OptimizeResult.

    Other arguments are those of `Study.solve`.

    Parameters
    ----------
    bounds
        For each parameter a pair (low, high), a Real, an Integer or a Choice; or SciPy's Bounds.
        One pair may serve all of `x0`.
    constraints
        Functions of x, feasible where all their values are <= 0, or SciPy's LinearConstraint,
        NonlinearConstraint and dictionaries. A trial calls `fun` and each of them once.
        No trial breaks a LinearConstraint, or one with `keep_feasible=True`.
    jit
        As in `Model`. The loop is compiled only if `fun` and all constraints are.
    noisy
        As in `Model`.
    """
    stop = Stop(max_trials, tolerance, target, max_time)
    execution = Execution(on_error, workers, executor, progress)
    return minimize_function(
        fun,
        bounds,
        constraints,
        x0,
        as_method(method),
        stop,
        execution,
        args=args,
        callback=callback,
        equality_tolerance=equality_tolerance,
        jit=jit,
        noisy=noisy,
    )
