"""SciPy's forms of constraint, as functions with bounds on their values."""

import inspect
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import LinearConstraint, NonlinearConstraint

from evolvent.model.constraints import LinearMap, ParameterConstraint, Parameters, count_values
from evolvent.model.errors import failures
from evolvent.statement.limits import Limit, equality
from evolvent.support import checks


@dataclass(frozen=True)
class Condition:
    """low <= function(x, *args) <= high. How many values it has shows only when it is called."""

    name: str
    function: Callable[..., Any]
    args: tuple[Any, ...] = ()
    low: Any = -math.inf
    high: Any = 0.0
    kept: bool = False
    """Whether no trial may break it."""

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise ValueError(f"{self.name} needs a function, not {self.function!r}")
        if not np.all(np.less_equal(self.low, self.high)):
            raise ValueError(f"the bounds of {self.name} are reversed or NaN; it needs lb <= ub")

    @property
    def least_size(self) -> int:
        """The count of values that its bounds imply."""
        return np.broadcast(self.low, self.high).size

    def outputs(self, size: int) -> list[str]:
        return [self.name] if size == 1 else [f"{self.name}[{i}]" for i in range(size)]

    def limits(self, size: int, equality_tolerance: float) -> list[Limit]:
        rows = self._rows(size, equality_tolerance)
        return [each for each in rows if each.low > -math.inf or each.high < math.inf]

    def on_parameters(
        self, parameters: Parameters, start: Any, equality_tolerance: float, on_error: str
    ) -> ParameterConstraint:
        def values(x: NDArray[np.float64]) -> Any:
            try:
                return self.function(x, *self.args)
            except failures(on_error):
                return math.nan

        linear = self.function is _product
        size = len(self.args[0]) if linear else count_values(self.name, values, parameters, start)
        texts = tuple(each.text for each in self._rows(size, equality_tolerance))
        function = LinearMap(self.args[0]) if linear else values
        return ParameterConstraint(self.name, function, *self._sides(size), texts)

    def _rows(self, size: int, equality_tolerance: float) -> list[Limit]:
        return [
            equality(name, low, equality_tolerance) if low == high else _between(name, low, high)
            for name, low, high in zip(self.outputs(size), *self._sides(size), strict=True)
        ]

    def _sides(self, size: int) -> tuple[tuple[float, ...], tuple[float, ...]]:
        try:
            lows, highs = (np.broadcast_to(side, size).tolist() for side in (self.low, self.high))
        except ValueError:
            raise ValueError(
                f"{self.name} has {self.least_size} pairs of lb and ub, but returned {size}; "
                "return one value for each"
            ) from None
        return tuple(lows), tuple(highs)


def read_constraints(given: Any, parameter_count: int) -> list[Condition]:
    if given is None:
        return []
    listed = (
        given if isinstance(given, Iterable) and not isinstance(given, str | Mapping) else [given]
    )
    return [_read(f"constraints[{i}]", each, parameter_count) for i, each in enumerate(listed)]


def as_args(args: Any) -> tuple[Any, ...]:
    return args if isinstance(args, tuple) else (args,)


def _read(name: str, given: Any, parameter_count: int) -> Condition:
    if isinstance(given, LinearConstraint):
        matrix = _dense(given.A)
        if matrix.shape[1] != parameter_count:
            raise ValueError(
                f"{name} has {matrix.shape[1]} columns for {parameter_count} parameters"
            )
        return Condition(name, _product, (matrix,), given.lb, given.ub, kept=True)
    if isinstance(given, NonlinearConstraint):
        return Condition(name, given.fun, (), given.lb, given.ub, bool(np.any(given.keep_feasible)))
    if isinstance(given, Mapping):
        highs = {"ineq": math.inf, "eq": 0.0}
        kind = str(given.get("type")).lower()
        if kind not in highs:
            raise checks.unknown(f"type of {name}", given.get("type"), highs)
        function: Any = given.get("fun")
        args = given.get("args", ())  # here SciPy unpacks a list or an array too
        args = tuple(args) if isinstance(args, list) or _spreads(function, args) else as_args(args)
        return Condition(name, function, args, 0.0, highs[kind])
    if callable(given):
        return Condition(name, given)
    raise ValueError(
        f"{name} must be a function, feasible where it is <= 0, or one of SciPy's constraints, "
        f"not {given!r}"
    )


def _spreads(function: Any, args: Any) -> bool:
    """A release passed an array whole, so it is unpacked only if the function can take it so."""
    if not isinstance(args, np.ndarray) or args.ndim == 0:
        return False
    try:
        signature = inspect.signature(getattr(function, "py_func", function))
        signature.bind(None, *args)
    except (TypeError, ValueError):
        return False
    try:
        signature.bind(None, args)
    except TypeError:
        return True
    return any(each.kind is each.VAR_POSITIONAL for each in signature.parameters.values())


def _dense(matrix: Any) -> NDArray[np.float64]:
    return np.array(matrix.toarray() if hasattr(matrix, "toarray") else matrix, dtype=np.float64)


def _product(x: NDArray[np.float64], matrix: NDArray[np.float64]) -> Any:
    """matrix @ x, in a form that numba compiles without BLAS."""
    return (matrix * x).sum(axis=1)


def _between(name: str, low: float, high: float) -> Limit:
    if high == math.inf:
        return Limit(f"{name} >= {low:g}", name, low, high)
    return Limit(f"{f'{low:g} <= ' * (low > -math.inf)}{name} <= {high:g}", name, low, high)
