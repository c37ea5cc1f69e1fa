"""SciPy's forms of constraint, as functions with bounds on their values."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import LinearConstraint, NonlinearConstraint

from evolvent.statement.limits import Limit, equality
from evolvent.support import checks


@dataclass(frozen=True)
class Constraint:
    """low <= function(x, *args) <= high. How many values it has shows only when it is called."""

    name: str
    function: Callable[..., Any]
    args: tuple[Any, ...] = ()
    low: Any = -math.inf
    high: Any = 0.0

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
        try:
            lows, highs = (np.broadcast_to(side, size).tolist() for side in (self.low, self.high))
        except ValueError:
            raise ValueError(
                f"{self.name} has {self.least_size} pairs of lb and ub, but returned {size}; "
                "return one value for each"
            ) from None
        return [
            equality(name, low, equality_tolerance) if low == high else _between(name, low, high)
            for name, low, high in zip(self.outputs(size), lows, highs, strict=True)
            if low > -math.inf or high < math.inf
        ]


def read_constraints(given: Any, parameter_count: int) -> list[Constraint]:
    if given is None:
        return []
    listed = (
        given if isinstance(given, Iterable) and not isinstance(given, str | Mapping) else [given]
    )
    return [_read(f"constraints[{i}]", each, parameter_count) for i, each in enumerate(listed)]


def as_args(args: Any) -> tuple[Any, ...]:
    return args if isinstance(args, tuple) else (args,)


def _read(name: str, given: Any, parameter_count: int) -> Constraint:
    if isinstance(given, LinearConstraint):
        matrix = _dense(given.A)
        if matrix.shape[1] != parameter_count:
            raise ValueError(
                f"{name} has {matrix.shape[1]} columns for {parameter_count} parameters"
            )
        return Constraint(name, _product, (matrix,), given.lb, given.ub)
    if isinstance(given, NonlinearConstraint):
        return Constraint(name, given.fun, (), given.lb, given.ub)
    if isinstance(given, Mapping):
        highs = {"ineq": math.inf, "eq": 0.0}
        kind = str(given.get("type")).lower()
        if kind not in highs:
            raise checks.unknown(f"type of {name}", given.get("type"), highs)
        function: Any = given.get("fun")
        args = given.get("args", ())  # here SciPy unpacks a list too
        args = tuple(args) if isinstance(args, list) else as_args(args)
        return Constraint(name, function, args, 0.0, highs[kind])
    if callable(given):
        return Constraint(name, given)
    raise ValueError(
        f"{name} must be a function, feasible where it is <= 0, or one of SciPy's constraints, "
        f"not {given!r}"
    )


def _dense(matrix: Any) -> NDArray[np.float64]:
    return np.array(matrix.toarray() if hasattr(matrix, "toarray") else matrix, dtype=np.float64)


def _product(x: NDArray[np.float64], matrix: NDArray[np.float64]) -> Any:
    """matrix @ x, in a form that numba compiles without BLAS."""
    return (matrix * x).sum(axis=1)


def _between(name: str, low: float, high: float) -> Limit:
    if high == math.inf:
        return Limit(f"{name} >= {low:g}", name, low, high)
    return Limit(f"{f'{low:g} <= ' * (low > -math.inf)}{name} <= {high:g}", name, low, high)
