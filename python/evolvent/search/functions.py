"""Searches of bare functions, whose count of values is known only after the first trial."""

from collections.abc import Callable, Mapping
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds

from evolvent import _core
from evolvent.archive.archive import Archive
from evolvent.execution.call import Execution
from evolvent.execution.method import Method
from evolvent.execution.search import Search
from evolvent.model.errors import failures
from evolvent.model.model import Model
from evolvent.model.terms import Terms
from evolvent.search.answers import find_design
from evolvent.search.request import Request
from evolvent.search.results.result import Result
from evolvent.search.solving import Prepaid
from evolvent.statement.constraints import as_args, read_constraints
from evolvent.statement.start import read_start
from evolvent.statement.statement import EQUALITY_TOLERANCE, Statement
from evolvent.statement.stop import Stop
from evolvent.support import checks


def minimize_function(
    fun: Callable[..., Any],
    bounds: Any,
    constraints: Any,
    x0: Any,
    method: Method,
    stop: Stop,
    execution: Execution,
    *,
    args: Any = (),
    callback: Callable[..., Any] | None = None,
    equality_tolerance: float = EQUALITY_TOLERANCE,
    jit: bool | None = None,
    noisy: bool = False,
) -> Result:
    """The arguments are those of `minimize`."""
    if not callable(fun):
        raise ValueError(f"fun must be a function, not {fun!r}")
    checks.flag("noisy", noisy)
    parameters = read_bounds(bounds, x0)
    conditions = read_constraints(constraints, len(parameters))
    tolerance_of_equalities = checks.positive("equality_tolerance", equality_tolerance)
    terms = Terms([(fun, as_args(args)), *((each.function, each.args) for each in conditions)])

    began = perf_counter()
    sizes = [each.least_size for each in conditions]
    prepaid: list[NDArray[np.float64]] = []
    if conditions:
        (fun_size, *seen), prepaid = first_trials(
            terms, parameters, method, x0, stop, execution.on_error, noisy=noisy
        )
        if fun_size != 1:
            raise ValueError(f"fun must return one number, not {fun_size}")
        if prepaid and np.isfinite(prepaid[-1]).all():
            sizes = seen
        else:  # a failed trial says nothing of the sizes
            prepaid = [np.full(1 + sum(sizes), np.nan)] * len(prepaid)
    spent = perf_counter() - began

    outputs, limits = ["fun"], []
    for condition, size in zip(conditions, sizes, strict=True):
        outputs += condition.outputs(size)
        limits += condition.limits(size, tolerance_of_equalities)
    function = terms if conditions or terms.terms[0][1] else fun
    model = Model(function, parameters, outputs, jit=jit, noisy=noisy)
    statement = Statement(model._vocabulary, ("fun",), limits=tuple(limits))
    request = Request(statement, method, read_start(model, x0), stop)
    return find_design(
        Archive(model, None),
        request,
        execution,
        callback,
        Prepaid(prepaid, spent, terms.last_error),
    )


def read_bounds(bounds: Any, x0: Any) -> Mapping[str, Any]:
    """SciPy's forms of bounds, as the parameters of a Model."""
    if isinstance(bounds, Mapping):
        return bounds
    if bounds is None:
        if x0 is None:
            raise ValueError("give bounds: a pair (low, high) for each parameter")
        bounds = Bounds()
    if isinstance(bounds, Bounds):
        size = np.size(x0) if x0 is not None and np.size(bounds.lb) == 1 else np.size(bounds.lb)
        bounds = zip(
            np.broadcast_to(bounds.lb, size), np.broadcast_to(bounds.ub, size), strict=True
        )
    try:
        return {f"x[{i}]": each for i, each in enumerate(bounds)}
    except TypeError:
        raise ValueError(f"bounds must be a list of pairs (low, high), not {bounds!r}") from None


def first_trials(
    terms: Terms,
    parameters: Mapping[str, Any],
    method: Method,
    x0: Any,
    stop: Stop,
    on_error: str,
    *,
    noisy: bool = False,
) -> tuple[list[int], list[NDArray[np.float64]]]:
    """Makes a run's first trials, up to one that does not fail, to count each term's values.

    Returns those sizes and the trials' outputs. The real run asks for the same points, since until
    then neither has anything but failures to go by.
    """
    model = Model(terms, parameters, jit=False)
    settings = method._resolved(model, stop)
    store, start = _core.Trials(len(parameters), 1, noisy=noisy), read_start(model, x0)
    search = Search(model, store, Statement(model._vocabulary, ("f",)), settings, origin=start)
    search.begin(stop, start)
    skipped = failures(on_error)
    sizes = [1] * len(terms.terms)
    found: list[NDArray[np.float64]] = []
    while not found and (question := search.run.ask()):
        try:
            parts = terms.parts(question[1])
        except skipped:
            pass
        else:
            sizes, values = [len(part) for part in parts], np.concatenate(parts)
            found = [values] if np.isfinite(values).all() else []
        search.run.tell(question[0], [np.nan])
    return sizes, [np.full(sum(sizes), np.nan)] * (search.run.new_trials - len(found)) + found
