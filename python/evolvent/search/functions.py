"""Searches of bare functions, whose count of values is known only after the first trial."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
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
from evolvent.model.bounds import listed_bounds
from evolvent.model.constraints import Constraints, NoDesign, ParameterConstraint, Parameters
from evolvent.model.errors import failures
from evolvent.model.model import Model
from evolvent.model.terms import Terms
from evolvent.search.answers import find_design
from evolvent.search.request import Request
from evolvent.search.results.result import Result
from evolvent.search.solving import Prepaid
from evolvent.statement.constraints import Condition, as_args, read_constraints
from evolvent.statement.start import read_start
from evolvent.statement.statement import EQUALITY_TOLERANCE, Statement
from evolvent.statement.stop import Stop
from evolvent.support import checks

TRIALS_FOR_THE_NEAREST = 200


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
    outline = Model(None, read_bounds(bounds, x0))
    conditions = read_constraints(constraints, len(outline.parameters))
    tolerance = checks.positive("equality_tolerance", equality_tolerance)
    request = Request(Statement(outline._vocabulary, ("f",)), method, read_start(outline, x0), stop)
    kept = [each for each in conditions if each.kept]
    known = tuple(
        each.on_parameters(outline.parameters, request.start, tolerance, execution.on_error)
        for each in kept
    )
    if tolerance != EQUALITY_TOLERANCE:
        known = tuple(_eased(each, tolerance) for each in known)
    solve = partial(_solve, outline.parameters, tolerance=tolerance, jit=jit, noisy=noisy)
    try:
        return solve((fun, as_args(args)), conditions, known, request, execution, callback)
    except NoDesign as refusal:
        # The least violating design is found on those constraints alone, with no call of fun.
        cheap = replace(request, stop=Stop(TRIALS_FOR_THE_NEAREST))
        freely = [replace(each, kept=False) for each in kept]
        quietly = Execution(execution.on_error, progress=False)
        nearest = solve(
            (lambda x: 0.0, ()), freely, (), cheap, quietly, None, jit=False, noisy=False
        )
        if not nearest.feasible:
            return _untried(nearest, refusal)
    # They can be met only within the tolerance of equalities, as between whole numbers.
    eased = tuple(_eased(each, tolerance) for each in known)
    try:
        return solve((fun, as_args(args)), conditions, eased, request, execution, callback)
    except NoDesign as refusal:
        return _untried(nearest, refusal)


def _eased(constraint: ParameterConstraint, tolerance: float) -> ParameterConstraint:
    low, high = np.array([constraint.low, constraint.high])
    room = tolerance * (low == high)
    return replace(constraint, low=tuple(low - room), high=tuple(high + room))


def _untried(nearest: Result, refusal: NoDesign) -> Result:
    nearest.outputs["fun"] = np.nan
    nearest.update(fun=np.nan, success=False, feasible=False, status=1, stop_reason="exhausted")
    nearest.update(nfev=0, nit=0, failed=0, readings=0, optima=[], model_time=0.0)
    nearest["message"] = f"No trial was made: {refusal}."
    return nearest


def _solve(
    parameters: Parameters,
    goal: tuple[Callable[..., Any], tuple[Any, ...]],
    conditions: list[Condition],
    known: Constraints,
    request: Request,
    execution: Execution,
    callback: Callable[..., Any] | None,
    *,
    tolerance: float,
    jit: bool | None,
    noisy: bool,
) -> Result:
    """Every condition is an output. Those that are `known` to the search need no limit on it."""
    terms = Terms([goal, *((each.function, each.args) for each in conditions)])
    began = perf_counter()
    sizes = [each.least_size for each in conditions]
    prepaid: list[NDArray[np.float64]] = []
    if conditions:
        (fun_size, *seen), prepaid = first_trials(
            terms,
            parameters,
            request.method,
            request.start,
            request.stop,
            execution.on_error,
            noisy=noisy,
            constraints=known,
        )
        if fun_size != 1:
            raise ValueError(f"fun must return one number, not {fun_size}")
        if prepaid and np.isfinite(prepaid[-1]).all():
            sizes = seen
        else:  # a failed trial says nothing of the sizes
            prepaid = [np.full(1 + sum(sizes), np.nan)] * len(prepaid)
    spent = perf_counter() - began

    outputs, limits, texts = ["fun"], [], []
    for condition, size in zip(conditions, sizes, strict=True):
        outputs += condition.outputs(size)
        own = condition.limits(size, tolerance)
        limits += [] if condition.kept else own
        texts += [each.text for each in own]
    function = terms if conditions or goal[1] else goal[0]
    model = Model(function, parameters, outputs, constraints=known, jit=jit, noisy=noisy)
    statement = Statement(model._vocabulary, ("fun",), limits=tuple(limits))
    result = find_design(
        Archive(model, None),
        replace(request, statement=statement),
        execution,
        callback,
        Prepaid(prepaid, spent, terms.last_error),
    )
    active = {*result.active_limits, *result.active_constraints}
    result.update(limits=texts, active_limits=[text for text in texts if text in active])
    return result


def read_bounds(bounds: Any, x0: Any) -> Mapping[str, Any]:
    """SciPy's forms of bounds, as the parameters of a Model."""
    if isinstance(bounds, Mapping):
        return bounds
    if bounds is None:
        if x0 is None:
            raise ValueError("give bounds: a pair (low, high) for each parameter")
        bounds = Bounds()
    in_order = x0 is not None and not isinstance(x0, Mapping)
    pairs = listed_bounds(bounds, np.size(np.array(x0, dtype=object)) if in_order else None)
    return {f"x[{i}]": each for i, each in enumerate(pairs)}


def first_trials(
    terms: Terms,
    parameters: Mapping[str, Any],
    method: Method,
    x0: Any,
    stop: Stop,
    on_error: str,
    *,
    noisy: bool = False,
    constraints: Constraints = (),
) -> tuple[list[int], list[NDArray[np.float64]]]:
    """Makes a run's first trials, up to one that does not fail, to count each term's values.

    Returns those sizes and the trials' outputs. The real run asks for the same points, since until
    then neither has anything but failures to go by.
    """
    model = Model(terms, parameters, constraints=constraints, jit=False)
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
