"""The settings of the direct searches, which go by comparisons of trials alone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal, Self, TypeGuard

import numpy as np

from evolvent import _core
from evolvent.execution.method import dimension
from evolvent.model.model import Model
from evolvent.model.parameters import Choice, Real, bounded, free_of
from evolvent.search.methods.local import LocalMethod
from evolvent.statement.stop import Stop
from evolvent.support import checks


@dataclass(frozen=True, kw_only=True)
class _Stepping(LocalMethod):
    """A search whose first moves have a length that can be set."""

    step: float | Sequence[float] | None = None

    def __post_init__(self) -> None:
        if _is_list(self.step):
            steps = tuple(checks.positive("each step", each) for each in self.step)
            object.__setattr__(self, "step", steps)
        elif self.step is not None:
            object.__setattr__(self, "step", checks.positive("step", self.step))

    def _resolved(self, model: Model, stop: Stop) -> Self:
        count = len(model.parameters)
        if isinstance(self.step, float):
            return replace(self, step=(self.step,) * count)
        if isinstance(self.step, tuple) and len(self.step) != count:
            raise ValueError(
                f"step has {len(self.step)} values for {count} parameters; "
                "give one each, or one number for all"
            )
        return self

    @property
    def _steps(self) -> Sequence[float]:
        assert self.step is None or isinstance(self.step, tuple)
        return self.step or ()


@dataclass(frozen=True, kw_only=True)
class NelderMead(_Stepping):
    """A simplex that reflects, expands, contracts and shrinks (Nelder and Mead 1965).

    Parameters
    ----------
    step
        How far the first simplex reaches from the start, in the parameters' units: one number, or
        one for each. By default a tenth of the box.
    initial_simplex
        The first simplex itself, in place of the start and the step: a row of all parameters for
        each vertex, and one vertex more than there are free parameters.
    acceptance
        "xu" keeps an expansion that beats the best vertex, and a contraction that beats both the
        worst and the reflection. "woods" keeps an expansion only if it beats the reflection, and a
        contraction only if it beats the second worst (Woods 1985, section 2.3).
    reflection, expansion, contraction, shrinkage
        The coefficients of the four moves: above 0, above 1, and the last two between 0 and 1.
    """

    name: ClassVar[str] = "nelder-mead"

    initial_simplex: Sequence[Sequence[float]] | None = None
    acceptance: Literal["xu", "woods"] = "xu"
    reflection: float = 1.0
    expansion: float = 2.0
    contraction: float = 0.5
    shrinkage: float = 0.5

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.acceptance not in ("xu", "woods"):
            raise checks.unknown("acceptance", self.acceptance, ("xu", "woods"))
        checks.positive("reflection", self.reflection)
        if not checks.positive("expansion", self.expansion) > 1:
            raise ValueError(f"expansion must be above 1, not {self.expansion!r}; 2 is usual")
        for name, share in (("contraction", self.contraction), ("shrinkage", self.shrinkage)):
            if not 0 < checks.number(name, share) < 1:
                raise ValueError(f"{name} must be between 0 and 1, not {share!r}; 0.5 is usual")
        if self.initial_simplex is not None:
            if self.step is not None:
                raise ValueError("give step or initial_simplex, not both")
            object.__setattr__(self, "initial_simplex", _read_simplex(self.initial_simplex))

    def _resolved(self, model: Model, stop: Stop) -> Self:
        _check_continuous(self.name, model)
        if self.initial_simplex is not None:
            return replace(self, initial_simplex=_checked_simplex(self.initial_simplex, model))
        return super()._resolved(model, stop)

    def _core(self) -> _core.MethodSettings:
        coefficients = self.reflection, self.expansion, self.contraction, self.shrinkage
        rules = _core.NelderMeadRules(_core.Acceptance[self.acceptance], *coefficients)
        return _core.NelderMeadSettings(rules, self._steps, self.initial_simplex or ())


@dataclass(frozen=True, kw_only=True)
class RegularSimplex(_Stepping):
    """A simplex of equal edges that reflects and halves (Spendley, Hext and Himsworth 1962).

    It halves about a vertex that has lasted more than 1.65 n + 0.05 n**2 reflections.

    Parameters
    ----------
    step
        The length of the first edges, in the parameters' units: one number, or one for each. By
        default a tenth of the box, and at most half of it.
    """

    name: ClassVar[str] = "regular-simplex"

    def _resolved(self, model: Model, stop: Stop) -> Self:
        _check_continuous(self.name, model)
        return super()._resolved(model, stop)

    def _core(self) -> _core.MethodSettings:
        return _core.RegularSimplexSettings(self._steps)


@dataclass(frozen=True, kw_only=True)
class HookeJeeves(_Stepping):
    """Steps along each parameter in turn, and repeats what gained (Hooke and Jeeves 1961).

    It takes every kind of parameter.

    Parameters
    ----------
    step
        The length of the first steps, in the parameters' units: one number, or one for each. By
        default a tenth of the box. An Integer or a Choice moves by at least one value.
    """

    name: ClassVar[str] = "hooke-jeeves"

    def _core(self) -> _core.MethodSettings:
        return _core.HookeJeevesSettings(self._steps)


@dataclass(frozen=True, kw_only=True)
class GoldenSection(LocalMethod):
    """Narrows the bounds of one parameter by the factor 0.618 with each trial (Kiefer 1953).

    The goal should have one minimum between them. The start plays no part.
    """

    name: ClassVar[str] = "golden"

    def _resolved(self, model: Model, stop: Stop) -> Self:
        _check_line(self.name, model)
        return self

    def _core(self) -> _core.MethodSettings:
        return _core.SectionSettings(None)


@dataclass(frozen=True, kw_only=True)
class Fibonacci(LocalMethod):
    """Narrows the bounds of one parameter in a count of trials set beforehand (Kiefer 1953).

    The goal should have one minimum between them. The start plays no part.

    Parameters
    ----------
    trials
        N - 1 trials leave 2 / F_N of the interval, where F_0 = F_1 = 1. By default the fewest that
        meet the tolerance, or `max_trials` if that is less.
    """

    name: ClassVar[str] = "fibonacci"

    trials: int | None = None

    def __post_init__(self) -> None:
        if self.trials is not None:
            trials = checks.whole("trials", self.trials, 1, _core.SectionSettings.max_trials)
            object.__setattr__(self, "trials", trials)

    def _resolved(self, model: Model, stop: Stop) -> Self:
        _check_line(self.name, model)
        if self.trials is not None:
            return self
        trials, previous, parts = 1, 1, 2
        while 2 / parts > (stop.tolerance or self._tolerance) and trials != stop.max_trials:
            trials, previous, parts = trials + 1, parts, parts + previous
        return replace(self, trials=trials)

    def _core(self) -> _core.MethodSettings:
        assert self.trials is not None
        return _core.SectionSettings(self.trials)


def _is_list(given: object) -> TypeGuard[Sequence[Any]]:
    if isinstance(given, np.ndarray):
        return given.ndim > 0
    return isinstance(given, Sequence) and not isinstance(given, str | bytes)


def _read_simplex(given: Any) -> tuple[tuple[float, ...], ...]:
    if not (_is_list(given) and all(map(_is_list, given))):
        raise ValueError(f"initial_simplex must be a list of points, not {given!r}")
    return tuple(
        tuple(checks.number("each entry of initial_simplex", each) for each in row) for row in given
    )


def _checked_simplex(simplex: Sequence[Sequence[float]], model: Model) -> list[list[float]]:
    """As the model would get its points."""
    free, count = dimension(model), len(model.parameters)
    if len(simplex) != free + 1 or any(len(row) != count for row in simplex):
        raise ValueError(f"initial_simplex must have {free + 1} points of {count} values each")
    simplex = [
        [
            parameter._number(f"{name!r} in initial_simplex", value)
            for (name, parameter), value in zip(model.parameters.items(), row, strict=True)
        ]
        for row in simplex
    ]
    logs = [isinstance(each, Real) and each.log for each in model.parameters.values()]
    points = np.log(simplex, where=logs, out=np.array(simplex))
    widths = np.ptp(points, axis=0)
    edges = (points[1:] - points[0]) / np.where(widths > 0, widths, 1)
    if free and np.linalg.matrix_rank(edges) < free:
        raise ValueError(
            "initial_simplex is flat, and the search could never leave its plane; "
            "move a point out of it"
        )
    return simplex


def _check_continuous(method: str, model: Model) -> None:
    for name, parameter in free_of(model.parameters).items():
        if not isinstance(parameter, Real):
            raise ValueError(
                f"{method} needs continuous parameters, and {name!r} is not; use hooke-jeeves"
            )


def _check_line(method: str, model: Model) -> None:
    free = free_of(model.parameters)
    if len(free) > 1:
        raise ValueError(
            f"{method} searches along one parameter, not {len(free)}; "
            "fix the others by giving them equal bounds, or use nelder-mead"
        )
    for name, parameter in free.items():
        if not bounded(parameter):
            raise ValueError(
                f"parameter {name!r} has an infinite bound; {method} needs finite ones"
            )
        if isinstance(parameter, Choice) and not parameter._ordered:
            raise ValueError(
                f"{method} needs values with an order, and {name!r} has labels; use hooke-jeeves"
            )
