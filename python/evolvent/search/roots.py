"""All roots of a system of equations in a box."""

from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter
from typing import Any, Literal

import numpy as np

from evolvent import _core
from evolvent.execution.call import Execution
from evolvent.model.model import Model
from evolvent.model.terms import Terms
from evolvent.search.answers import find_design
from evolvent.search.functions import first_trials, read_bounds
from evolvent.search.methods.mgags import default_density
from evolvent.search.methods.surrogate import FittedAuto
from evolvent.search.request import Request
from evolvent.search.results.result import Result
from evolvent.search.solving import Prepaid
from evolvent.search.study import BaseStudy, archive_of
from evolvent.statement.constraints import as_args
from evolvent.statement.limits import equality
from evolvent.statement.start import read_start
from evolvent.statement.statement import Statement
from evolvent.statement.stop import TRIALS_PER_PARAMETER, Stop
from evolvent.support.arrays import Floats
from evolvent.support.formatting import counted

# A residual is judged by the trials within this share of the box. At a root it is a thousandth of
# the change out to there, which a jump across zero or a vanishing tail is not.
NEARBY = 1e-3
# It must also change sign nearby, or be small enough for a move by this share to cancel it.
ROOT_REACH = 1e-7


@dataclass(frozen=True, eq=False)
class Roots:
    """What `find_roots` found.

    Attributes
    ----------
    x, residuals
        One row for each distinct root, in order of the parameters, and the equations' values there.
    success
        Whether there is any.
    message, nfev
        What was found, and the count of trials.
    nearest, nearest_residuals
        The trial that came nearest to being a root, which is of use where none is.
    """

    x: Floats
    residuals: Floats
    success: bool
    message: str
    nfev: int
    nearest: Floats
    nearest_residuals: Floats

    def __repr__(self) -> str:
        rows = zip(self.x, self.residuals, strict=True)
        lines = [
            f"  x = ({', '.join(f'{value:.9g}' for value in x)})   residual {abs(left).max():.1e}"
            for x, left in (rows if self.success else [(self.nearest, self.nearest_residuals)])
            if np.isfinite(left).all()
        ]
        return "\n".join([self.message, *lines])


class _Equations(Statement):
    """Has limits and, for the core, no goal."""

    @property
    def signs(self) -> tuple[float, ...]:
        return (0.0,)


def find_roots(
    equations: Callable[..., Any],
    bounds: Any,
    max_trials: int | None = None,
    *,
    args: Any = (),
    x0: Any = None,
    max_time: float | None = None,
    on_error: Literal["raise", "skip"] = "raise",
    jit: bool | None = None,
    progress: bool = True,
) -> Roots:
    """Finds the distinct points in the box at which all values of `equations(x, *args)` are zero.

    It is the default method with one surrogate for each equation, and it polishes every root. No
    search can tell that it has them all, so it spends its whole budget. The other arguments are
    those of `minimize`.
    """
    if not callable(equations):
        raise ValueError(f"equations must be a function, not {equations!r}")
    parameters = read_bounds(bounds, x0)
    stop = Stop(max_trials, max_time=max_time)
    terms = Terms([(equations, as_args(args))], "equations")
    density = default_density(Model(terms, parameters, jit=False))
    method = FittedAuto(density=density, every_root=True)

    began = perf_counter()
    (count,), prepaid = first_trials(terms, parameters, method, x0, stop, on_error)
    spent = perf_counter() - began
    if count == 0:
        raise ValueError("equations must return at least one number")
    names = tuple(f"equation[{i}]" for i in range(count))
    study = BaseStudy(Model(terms, parameters, names, jit=jit))
    zeros = tuple(equality(each, 0, 0) for each in names)
    statement = _Equations(study.model._vocabulary, names[:1], limits=zeros)
    request = Request(statement, method, read_start(study.model, x0), stop)
    result = find_design(
        archive_of(study),
        request,
        Execution(on_error, progress=progress),
        None,
        Prepaid(prepaid, spent),
    )

    x, residuals = _roots(study, [each.x for each in result.optima])
    nearest = result.x, np.array(list(result.outputs.values()))
    return Roots(x, residuals, len(x) > 0, _message(len(x), result, stop), result.nfev, *nearest)


def _roots(study: BaseStudy, ends: list[Floats]) -> tuple[Floats, Floats]:
    """Those of the descents' ends that are roots, in order, and their residuals."""
    answered = ~study.trials.failed
    x, values = study.trials.x[answered], study.trials.outputs[answered]
    axes = [each._axis() for each in study.model.parameters.values()]
    space = _core.Space(axes)
    if np.isfinite(space.size):
        # With no continuous parameter there is nothing to polish, and only rounding to forgive.
        usual = np.median(np.abs(values), axis=0) if len(x) else 0
        chosen = np.flatnonzero((np.abs(values) <= 1e-13 * usual).all(axis=1))
        chosen = chosen[np.lexsort(x[chosen].T[::-1])]
        return x[chosen], values[chosen]

    points, discrete = space.encode(x), np.array([axis.count > 0 for axis in axes])
    found: list[int] = []
    for end in ends:  # the lowest residuals come first
        alike = np.flatnonzero((x[:, discrete] == end[discrete]).all(axis=1))
        distances = np.linalg.norm(points[alike] - space.encode(end), axis=1)
        order = np.argsort(distances)
        has_twin = bool(np.isin(alike[distances < NEARBY], found).any())
        if _is_root(distances[order], values[alike[order]], has_twin):
            found.append(alike[order[0]])
    chosen = np.array(found, dtype=np.intp)
    chosen = chosen[np.lexsort(np.round(points[chosen], 6).T[::-1])]
    return x[chosen], values[chosen]


def _is_root(distances: Floats, values: Floats, has_twin: bool) -> bool:
    """Judges the first trial by the others, which are in order of distance from it.

    Beside a known root, a point that is not yet polished may be on its way to that one.
    """
    residuals = np.abs(values[0])
    around = distances <= max(10 * NEARBY, *distances[:2])
    distances, values = np.maximum(distances[around, None], ROOT_REACH), values[around]
    changes = np.abs(values - values[0])
    # Out at NEARBY, a change from further in may have been a jump, and one from beyond a tail.
    carried = np.minimum(np.minimum(NEARBY / distances, (NEARBY / distances) ** 2), 30)
    small = residuals <= 1e-3 * np.max(changes * carried, axis=0)
    slopes = np.max((changes / distances)[:20], axis=0)
    if has_twin:
        return bool(np.all(small & (residuals <= 1e-3 * ROOT_REACH * slopes)))
    crosses = (values.min(axis=0) <= 0) & (values.max(axis=0) >= 0)
    return bool(np.all(small & (crosses | (residuals <= ROOT_REACH * slopes))))


def _message(roots: int, result: Result, stop: Stop) -> str:
    found = counted(roots, "root") if roots else "no root"
    failed = f", of which {result.failed:,} failed" if result.failed else ""
    message = f"Found {found} in {counted(result.nfev, 'trial')}{failed}."
    if result.stop_reason == "exhausted":
        message += " The space is used up."
    elif not stop.given:
        message += (
            f" That is the default budget of {TRIALS_PER_PARAMETER} a parameter;"
            " to look further, give a larger max_trials."
        )
    return message + " The nearest trial:" * (not roots and result.failed < result.nfev)
