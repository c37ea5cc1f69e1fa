"""`fit`, and its result."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from evolvent.fitting.criteria import Criterion, usual_threshold
from evolvent.fitting.outliers import past_wild_values
from evolvent.fitting.problem import CurveProblem
from evolvent.fitting.solving import Solution, search, solve
from evolvent.fitting.uncertainty import covariance
from evolvent.support.arrays import Floats
from evolvent.support.formatting import counted, down_to_error, quantity

_LARGEST = 1e140  # squares of this size, or of its inverse, are still doubles


class Fitted(Protocol):
    """What a fit needs to know of its model."""

    @property
    def lower(self) -> Floats: ...

    @property
    def upper(self) -> Floats: ...

    def by_name(self, params: Floats) -> dict[str, Any]: ...

    def curve(self, params: Floats, t: Any, output: str | None) -> Floats: ...


@dataclass(frozen=True)
class _FittedFunction:
    problem: CurveProblem
    lower: Floats
    upper: Floats

    def by_name(self, params: Floats) -> dict[str, Any]:
        return dict(zip(self.problem.names, params.tolist(), strict=True))

    def curve(self, params: Floats, t: Any, output: str | None) -> Floats:
        if output is not None:
            raise ValueError("the fit of a function has one curve; leave out the output's name")
        return self.problem.predict(params, t)


@dataclass(frozen=True, eq=False)
class Fit:
    """What `fit` or `Study.calibrate` found.

    Attributes
    ----------
    params, names
        The parameters as an array, and their names.
    stderr, covariance
        Their standard errors and covariance. An error is 0 for a fixed parameter, and infinite for
        one that the data do not determine. It is NaN where it means nothing: on a bound, under l1
        and linf, and with no more points than parameters.
    value, criterion, threshold
        The criterion at the fit, its name, and Huber's threshold.
    residuals, kept
        y minus the model for the rows that were kept, and a mask of those rows. Those of
        several outputs lie end to end.
    success, message
        Whether it is a minimum at which the data determine every parameter, and if not, why.
    nfev
        The count of model calls.
    confounded
        Groups of parameters that the data cannot tell apart. One alone is not determined.
    trial, outputs, feasible, stale, stop_reason, units
        Of a calibration: the number of the fitted trial, its scalar outputs, whether it meets the
        limits, whether the model has changed since, why the search ended, and the model's units.
    """

    params: Floats
    stderr: Floats
    value: float
    residuals: Floats
    names: tuple[str, ...]
    covariance: Floats
    criterion: str
    threshold: float | None
    kept: NDArray[np.bool_]
    success: bool
    message: str
    nfev: int
    _fitted: Fitted = field(repr=False)
    confounded: tuple[tuple[str, ...], ...] = ()
    trial: int | None = None
    outputs: Mapping[str, float] = field(default_factory=dict)
    feasible: bool = True
    stale: bool = False
    stop_reason: str = ""
    units: Mapping[str, str] = field(default_factory=dict)

    @property
    def parameters(self) -> dict[str, Any]:
        """The parameters by name."""
        return self._fitted.by_name(self.params)

    @property
    def correlation(self) -> Floats:
        """Of each two parameters. NaN where either has no finite error."""
        with np.errstate(all="ignore"):
            return (self.covariance / self.stderr / self.stderr[:, None]).clip(-1, 1)

    def predict(self, t: Any, output: str | None = None) -> Floats:
        """The fitted curve at `t`, which is laid out as the data's was.

        A calibration reads it off the fitted trial's series, which `output` names if several were
        measured, and refuses a `t` outside the simulated range.
        """
        return self._fitted.curve(self.params, t, output)

    def __repr__(self) -> str:
        threshold = f" with threshold {self.threshold:.4g}" if self.threshold else ""
        head = f"{self.criterion} = {self.value:.7g}{threshold}"
        size = f"{counted(len(self.residuals), 'point')}, {counted(self.nfev, 'model call')}"
        values = [
            down_to_error(value, error) if isinstance(value, float) else str(value)
            for value, error in zip(self.parameters.values(), self.stderr.tolist(), strict=True)
        ]
        values = list(map(quantity, values, map(self.units.get, self.names)))
        name_width, value_width = max(map(len, self.names)), max(map(len, values))
        rows = (
            f"  {name:>{name_width}} = {value:<{value_width}}  {self._remark(place)}".rstrip()
            for place, (name, value) in enumerate(zip(self.names, values, strict=True))
        )
        return "\n".join([self.message, *rows, f"{head} ({size})"])

    def _remark(self, place: int) -> str:
        low, high = self._fitted.lower[place], self._fitted.upper[place]
        if low == high:
            return "fixed"
        if self.params[place] in (low, high):
            return f"at its {'lower' if self.params[place] == low else 'upper'} bound"
        if np.isinf(self.stderr[place]):
            return "not determined"
        return "" if np.isnan(self.stderr[place]) else f"+/- {self.stderr[place]:.4g}"


def fit(
    model: Any,
    t: Any,
    y: Any,
    start: Any = None,
    weights: Any = None,
    criterion: str = "l2",
    bounds: Any = None,
    *,
    threshold: float | None = None,
    threads: int | None = None,
) -> Fit:
    """Finds the parameters with which `model(t, *params)` comes closest to `y`.

    Parameters
    ----------
    model
        A NumPy or numba function in curve_fit's form, a formula such as "a*exp(-k*t)+c", or a
        ctypes function `void model(const int* m, const double* t, const double* p, double* y)`.
    t, y
        The data. With several predictors, `t` has a row or a column for each. A point with a NaN
        in `t`, `y` or `weights` is left out, with a warning.
    start
        A sequence, or a mapping by name. Without it, a global search covers the bounds.
    weights
        One for each point. Under l2, the weight of a point with deviation s is 1 / s**2.
    criterion
        With `r = y - model`: "l2" is `sum w r**2`, "l1" is `sum w |r|`, and "linf" is `max w |r|`.
        "huber" is as l2 up to `|r| = threshold`, and goes on in a straight line.
    bounds
        A pair (low, high) for each parameter, a mapping of such pairs by name, or SciPy's Bounds.
        None leaves a side open, and equal bounds fix the parameter.
    threshold
        Huber's. By default it is 1.345 robust deviations of the residuals of an l1 fit.
    threads
        The most that a large batch of compiled calls may use. By default a numba model gets one
        a core, and a library's function, which may not be safe in threads, gets one.
    """
    problem = CurveProblem(model, t, y, start, weights, bounds, threads)
    found, by_keyboard = fit_problem(problem, criterion, threshold)
    if by_keyboard:
        raise KeyboardInterrupt
    return found


def fit_problem(problem: CurveProblem, name: str, threshold: float | None) -> tuple[Fit, bool]:
    """The fit, and whether Ctrl-C cut it short, in which case it is the best so far."""
    needs_threshold = name == "huber" and threshold is None
    criterion = Criterion("l1" if needs_threshold else name, threshold)
    if name != "huber":
        criterion = Criterion(name)
    points, unknowns = int(np.count_nonzero(problem.weights)), int(problem.free.sum())
    if points < unknowns:
        raise ValueError(
            f"{counted(points, 'point')} cannot determine {unknowns} parameters; "
            "add data, or fix parameters with equal bounds"
        )
    require_squares(problem.y, problem.weights)
    solution = _solved(problem, criterion, problem.start)
    if needs_threshold and not solution.interrupted:
        residuals = problem.residuals(solution.params)[problem.weights > 0]
        criterion = Criterion("huber", usual_threshold(residuals, unknowns))
        solution = _solved(problem, criterion, solution.params)
    return _described(problem, criterion, solution), solution.by_keyboard


def require_squares(y: Floats, weights: Floats) -> None:
    """Where squared residuals underflow every curve looks perfect, and a fit would not move."""
    sizes = np.abs(y) * (weights > 0)
    with np.errstate(over="ignore"):
        largest = {"y": sizes.max(), "y * sqrt(weights)": (sizes * weights**0.5).max()}
    for name, size in largest.items():
        if sizes.any() and not 1 / _LARGEST <= size <= _LARGEST:
            raise ValueError(
                f"the size of {name} is {size:.3g}, and a fit takes {1 / _LARGEST:g} to "
                f"{_LARGEST:g}; use another unit"
            )


def _solved(problem: CurveProblem, criterion: Criterion, start: Floats | None) -> Solution:
    def solver(posed: CurveProblem) -> Solution:
        if start is None:
            return search(posed, criterion, posed.weights)
        return solve(posed, criterion, posed.weights, start)

    return past_wild_values(problem, criterion, solver)


def _described(problem: CurveProblem, criterion: Criterion, solution: Solution) -> Fit:
    curve = problem.predict(solution.params)
    loose: list[str] = []
    if solution.interrupted:
        matrix = np.full((len(problem.names),) * 2, np.nan)
        message = "Interrupted; this is the best so far."
    else:
        with np.errstate(all="ignore"):
            matrix, loose = covariance(problem, criterion, solution.params, curve)
        if not solution.converged:
            message = "Not converged; try another start, or bounds."
        elif loose:
            message = (
                f"Stopped where the data do not determine {', '.join(loose)}; "
                "try another start, or fix a parameter."
            )
        else:
            message = "Converged."
    return Fit(
        params=solution.params,
        stderr=np.sqrt(np.diag(matrix)),
        value=solution.value,
        residuals=problem.y - curve,
        names=problem.names,
        covariance=matrix,
        criterion=criterion.name,
        threshold=criterion.threshold,
        kept=problem.kept,
        success=solution.converged and not loose,
        message=message,
        nfev=problem.calls,
        _fitted=_FittedFunction(problem, problem.lower, problem.upper),
        confounded=(tuple(loose),) if loose else (),
    )
