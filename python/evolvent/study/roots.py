"""All roots of a system of equations in a box."""

from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from evolvent import _core
from evolvent.model.model import Model
from evolvent.model.terms import Terms
from evolvent.study.constraints import as_args
from evolvent.study.limits import equality
from evolvent.study.methods.mgags import default_density
from evolvent.study.methods.surrogate import FittedAuto
from evolvent.study.minimize import first_trials, read_bounds
from evolvent.study.statement import Statement
from evolvent.study.stop import TRIALS_PER_PARAMETER, Stop
from evolvent.study.study import Study

# At a root, a move by this share of the box could cancel each residual,
ROOT_REACH = 1e-7
# and each is at most this share of its usual size, which tells a root from a jump across zero.
ROOT_SHARE = 1e-4


@dataclass(frozen=True, eq=False)
class Roots:
    """What `find_roots` found.

    Attributes
    ----------
    x, residuals
        One row for each distinct root, in order of the parameters, and the equations' values there.
    success
        Whether there is any.
    nearest, nearest_residuals
        The trial that came nearest to being a root, which is of use where none is.
    """

    x: NDArray[np.float64]
    residuals: NDArray[np.float64]
    success: bool
    message: str
    nfev: int
    nearest: NDArray[np.float64]
    nearest_residuals: NDArray[np.float64]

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
    def sign(self) -> float:
        return 0.0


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
    terms = Terms([(equations, as_args(args))])
    method = FittedAuto(default_density(Model(terms, parameters, jit=False)), every_root=True)

    began = perf_counter()
    (count,), prepaid = first_trials(terms, parameters, method, x0, stop, on_error)
    spent = perf_counter() - began
    if count == 0:
        raise ValueError("equations must return at least one number")
    names = tuple(f"equation[{i}]" for i in range(count))
    study = Study(Model(terms, parameters, names, jit=jit))
    statement = _Equations(names, names[0], limits=tuple(equality(each, 0, 0) for each in names))
    result = study._solve(
        statement, method, x0, stop, on_error, None, progress, prepaid=prepaid, prepaid_time=spent
    )

    x = np.reshape([each.x for each in result.optima], (-1, len(parameters)))
    residuals = np.reshape([list(each.outputs.values()) for each in result.optima], (-1, count))
    chosen = np.flatnonzero(_are_roots(study, x, residuals))
    chosen = chosen[np.lexsort(np.round(_coordinates(study, x[chosen]), 6).T[::-1])]
    message = _message(len(chosen), result.nfev, result.failed, stop)
    nearest = result.x, np.array(list(result.outputs.values()))
    return Roots(x[chosen], residuals[chosen], len(chosen) > 0, message, result.nfev, *nearest)


def _coordinates(study: Study, x: NDArray[np.float64]) -> NDArray[np.float64]:
    """Shares of the box, after a column of zeros that serves where all parameters are fixed."""
    space = _core.Space([each._axis() for each in study.model.parameters.values()])
    return np.column_stack([np.zeros(len(x)), space.encode(x)])


def _are_roots(study: Study, x: NDArray[np.float64], residuals: NDArray[np.float64]) -> list[bool]:
    """Judges residuals by the trials around them, so that units play no part."""
    if len(x) == 0:
        return []
    answered = ~study.trials.failed
    points, values = _coordinates(study, study.trials.x[answered]), study.trials.outputs[answered]
    usual = np.quantile(np.abs(values), 0.9, axis=0)
    verdicts = []
    for point, left in zip(_coordinates(study, x), residuals, strict=True):
        distances = np.linalg.norm(points - point, axis=1)
        count = min(6 * len(point), len(points) - 1)
        near = distances <= np.partition(distances, count)[count]
        shrink = ROOT_REACH / np.maximum(distances[near], ROOT_REACH)
        cancellable = np.max(np.abs(values[near] - left) * shrink[:, None], axis=0)
        verdicts.append(bool(np.all(np.abs(left) <= np.minimum(cancellable, ROOT_SHARE * usual))))
    return verdicts


def _message(roots: int, trials: int, failed: int, stop: Stop) -> str:
    found = f"Found {roots} root{'s' * (roots != 1)}" if roots else "Found no root"
    message = f"{found} in {trials:,} trials" + (
        f", of which {failed:,} failed." if failed else "."
    )
    if not stop.given:
        message += (
            f" That is the default budget of {TRIALS_PER_PARAMETER} a parameter;"
            " to look further, give a larger max_trials."
        )
    return message + " The nearest trial:" * (not roots and failed < trials)
