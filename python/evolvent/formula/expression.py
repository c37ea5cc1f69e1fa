"""A formula that has been read. It is data: a list of steps, and never code."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from evolvent import _core
from evolvent.support.arrays import Floats


def _special(name: str) -> Callable[..., Any]:
    def function(value: Any) -> Any:
        from scipy import special  # slow to load, and seldom needed

        return getattr(special, name)(value)

    return function


def _as_number(comparison: np.ufunc) -> Callable[..., Any]:
    return lambda left, right: comparison(left, right).astype(float)


# Each with the count of its arguments. cpp/evolvent/core/formula.cpp knows the same names.
FUNCTIONS: dict[str, tuple[Callable[..., Any], int]] = {
    **{
        name: (getattr(np, name), 1)
        for family in (
            ("exp", "expm1", "log", "log1p", "log2", "log10", "sqrt", "cbrt", "abs", "sign"),
            ("sin", "cos", "tan", "arcsin", "arccos", "arctan", "sinh", "cosh", "tanh"),
        )
        for name in family
    },
    **{name: (_special(name), 1) for name in ("erf", "erfc", "gamma")},
    "min": (np.minimum, 2),
    "max": (np.maximum, 2),
    "where": (np.where, 3),
}
# Those that make a number of a series. See reductions.py.
REDUCTIONS = {"max": 1, "min": 1, "mean": 1, "last": 1, "at": 2}
_OPERATIONS: dict[str, Callable[..., Any]] = {
    **{name: function for name, (function, _) in FUNCTIONS.items()},
    "<": _as_number(np.less),
    "<=": _as_number(np.less_equal),
    ">": _as_number(np.greater),
    ">=": _as_number(np.greater_equal),
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "negative": np.negative,
}

# A number, a name, or an operation with the count of its arguments.
Step = float | str | tuple[str, int]
Linear = tuple[dict[str, float], float]


@dataclass(frozen=True)
class Expression:
    steps: tuple[Step, ...]
    """In postfix order, so that no length of formula needs recursion."""

    @property
    def names(self) -> tuple[str, ...]:
        """In the order of their first use."""
        return tuple(dict.fromkeys(step for step in self.steps if isinstance(step, str)))

    @property
    def name(self) -> str | None:
        """The name, if it is nothing more."""
        return self.steps[0] if len(self.steps) == 1 and isinstance(self.steps[0], str) else None

    def __sub__(self, other: "Expression") -> "Expression":
        return Expression((*self.steps, *other.steps, ("-", 2)))

    def evaluate(self, values: Mapping[str, Any]) -> Floats:
        """For numbers or arrays. Where it is undefined it is NaN or infinite, with no warning."""
        stack: list[Any] = []
        with np.errstate(all="ignore"):
            for step in self.steps:
                if isinstance(step, tuple):
                    operation, count = step
                    stack[-count:] = [_OPERATIONS[operation](*stack[-count:])]
                else:
                    stack.append(np.asarray(values[step], float) if isinstance(step, str) else step)
        return np.asarray(stack.pop(), float)

    def linear(self) -> Linear | None:
        """The coefficient of each name, and the constant. None unless it is linear."""
        stack: list[Linear] = []
        for step in self.steps:
            if not isinstance(step, tuple):
                stack.append(({step: 1.0}, 0.0) if isinstance(step, str) else ({}, step))
            elif combined := _combined(step[0], stack[-step[1] :]):
                stack[-step[1] :] = [combined]
            else:
                return None
        return stack.pop()

    def substitute(self, formulas: Mapping[str, "Expression"]) -> "Expression":
        """With each of these names written out."""
        steps: list[Step] = []
        for step in self.steps:
            steps += formulas[step].steps if isinstance(step, str) and step in formulas else [step]
        return Expression(tuple(steps))

    def core(self, names: Sequence[str]) -> "_core.Formula":
        """Compiled, for inputs in this order. Of two equal names the first counts."""
        program: list[tuple[str, float]] = []
        for step in self.steps:
            if isinstance(step, tuple):
                program.append((step[0], 0.0))
            elif isinstance(step, str):
                program.append(("input", names.index(step)))
            else:
                program.append(("number", step))
        return _core.Formula(len(names), program)


def _combined(operation: str, operands: list[Linear]) -> Linear | None:
    def apply(*numbers: float) -> float:
        with np.errstate(all="ignore"):
            return float(_OPERATIONS[operation](*numbers))

    varying = [bool(terms) for terms, _ in operands]
    adds = operation in ("+", "-", "negative")
    scales = (operation == "*" and not all(varying)) or (operation == "/" and not varying[1])
    if any(varying) and not (adds or scales):
        return None
    names = dict.fromkeys(name for terms, _ in operands for name in terms)
    coefficients = {
        name: apply(*(terms.get(name, 0.0) if terms or adds else each for terms, each in operands))
        for name in names
    }
    return coefficients, apply(*(constant for _, constant in operands))
