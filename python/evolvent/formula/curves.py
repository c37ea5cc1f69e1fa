"""Models written as text, such as a*exp(-k*t)+c. They are parsed, and never run as code."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np
from scipy import special

from evolvent.support import checks
from evolvent.support.arrays import Floats

MAX_LENGTH = 2000
MAX_DEPTH = 50

FUNCTIONS: dict[str, tuple[Callable[..., Any], int]] = {
    **{
        name: (getattr(np, name), 1)
        for family in (
            ("exp", "expm1", "log", "log1p", "log2", "log10", "sqrt", "cbrt", "abs", "sign"),
            ("sin", "cos", "tan", "arcsin", "arccos", "arctan", "sinh", "cosh", "tanh"),
        )
        for name in family
    },
    **{name: (getattr(special, name), 1) for name in ("erf", "erfc", "gamma")},
    "ln": (np.log, 1),
    "asin": (np.arcsin, 1),
    "acos": (np.arccos, 1),
    "atan": (np.arctan, 1),
    "min": (np.minimum, 2),
    "max": (np.maximum, 2),
    "where": (np.where, 3),
}


def _as_number(comparison: np.ufunc) -> Callable[..., Any]:
    return lambda left, right: comparison(left, right).astype(float)


# Each operator's precedence. A sign binds tighter than a product, and looser than a power.
_SIGN, _POWER = 4, 5
_OPERATORS: dict[str, tuple[int, Callable[..., Any]]] = {
    "<": (1, _as_number(np.less)),
    "<=": (1, _as_number(np.less_equal)),
    ">": (1, _as_number(np.greater)),
    ">=": (1, _as_number(np.greater_equal)),
    "+": (2, np.add),
    "-": (2, np.subtract),
    "*": (3, np.multiply),
    "/": (3, np.divide),
    "^": (_POWER, np.power),
    "**": (_POWER, np.power),
}
# Python counts these as letters, and t² would pass for the name of a parameter.
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹¼½¾"
_NAME = rf"[^\W\d{_RAISED}][^\W{_RAISED}]*"
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_TOKEN = re.compile(rf"{_NUMBER}|{_NAME}|\*\*|[<>]=|\S")

# In postfix order: a number, a name, or a function with the count of its arguments.
Step = float | str | tuple[Callable[..., Any], int]


@dataclass(frozen=True)
class Expression:
    """A formula that has been read, before it is known which of its names are predictors."""

    text: str
    subject: str | None
    """The name on the left of an equals sign."""
    steps: tuple[Step, ...]

    @property
    def names(self) -> tuple[str, ...]:
        """In the order of their first use."""
        return tuple(dict.fromkeys(step for step in self.steps if isinstance(step, str)))


def parse(text: str) -> Expression:
    if len(text) > MAX_LENGTH:
        raise ValueError(f"a formula may have {MAX_LENGTH:,} characters; write a function instead")
    head = re.match(rf"\s*({_NAME})\s*=", text)
    parser = _Parser(text.replace("−", "-"), head.end() if head else 0)
    steps = tuple(parser.expression(0, 0))
    parser.expect("", "an operator such as *")
    return Expression(text, head[1] if head else None, steps)


class _Parser:
    """Precedence climbing."""

    def __init__(self, text: str, begin: int) -> None:
        self._matches = _TOKEN.finditer(text, begin)
        self._token, self._place = "", 0
        self._advance()

    def expression(self, least: int, depth: int) -> Iterator[Step]:
        """Reads operands joined by operators whose precedence is at least `least`."""
        if depth > MAX_DEPTH:
            raise ValueError(f"a formula may nest {MAX_DEPTH} deep; write a function instead")
        yield from self._operand(depth + 1)
        compared = False
        while self._token in _OPERATORS and _OPERATORS[self._token][0] >= least:
            precedence, function = _OPERATORS[self._advance()]
            if compared and precedence == 1:
                raise ValueError("a formula cannot chain comparisons; write (0 < t) * (t < 1)")
            compared = precedence == 1
            if precedence == _POWER:  # it groups from the right, so a^b^c nests
                yield from self.expression(precedence, depth + 1)
            else:
                yield from self.expression(precedence + 1, depth)
            yield function, 2

    def expect(self, token: str, words: str) -> None:
        if self._token != token:
            self._refuse(words)
        self._advance()

    def _operand(self, depth: int) -> Iterator[Step]:
        if self._token in ("+", "-"):
            sign = np.negative if self._advance() == "-" else np.positive
            yield from self.expression(_SIGN, depth)
            yield sign, 1
        elif self._token == "(":
            self._advance()
            yield from self.expression(0, depth)
            self.expect(")", "an operator or ')'")
        elif re.fullmatch(_NUMBER, self._token):
            if math.isinf(float(self._token)):
                self._refuse("a number below 1e308")
            yield float(self._advance())
        elif re.fullmatch(_NAME, self._token):
            yield from self._named(self._advance(), depth)
        else:
            self._refuse("a number, a name or '('")

    def _named(self, name: str, depth: int) -> Iterator[Step]:
        if self._token == "(":
            if name not in FUNCTIONS:
                raise checks.unknown("function in the formula:", name, FUNCTIONS)
            function, count = FUNCTIONS[name]
            self._advance()
            for closing in "," * (count - 1) + ")":
                yield from self.expression(0, depth)
                self.expect(closing, f"{closing!r}, since {name} takes {count}")
            yield function, count
        elif name == "e" and self._token in ("^", "**"):
            raise ValueError("in a formula e is a parameter like any other; for e^x write exp(x)")
        elif name in ("np", "numpy", "math") and self._token == ".":
            raise ValueError(f"in a formula, write functions without '{name}.'")
        else:
            yield np.pi if name in ("pi", "π") else name

    def _advance(self) -> str:
        passed, match = self._token, next(self._matches, None)
        self._token, self._place = (match[0], match.start() + 1) if match else ("", 0)
        return passed

    def _refuse(self, wanted: str) -> NoReturn:
        found = f"has {self._token!r} at character {self._place}" if self._token else "ends"
        mend = "; write a power as t^2, and a fraction as 1/2" * (self._token in tuple(_RAISED))
        raise ValueError(f"the formula {found}, where it needs {wanted}{mend}")


class Formula:
    """A model in curve_fit's form. Each name in it that is not a predictor is a parameter.

    A predictor goes by its name in `columns`. Failing that, a single one is t or x, and several
    are t1, t2... or x1, x2...
    """

    def __init__(self, text: str, columns: Sequence[str] = ("t",)) -> None:
        self._expression = expression = parse(text)
        self.text = text
        self.predictor_count = len(columns)
        self._rows: dict[str, int] = {}
        for row, column in enumerate(columns):
            number = str(row + 1) * (len(columns) > 1)
            # Another column may have the name that would stand in for this one.
            stand_ins = [name for name in (f"t{number}", f"x{number}") if name not in columns]
            spellings = list(filter(str.isidentifier, (column, *stand_ins)))
            used = [name for name in spellings if name in expression.names]
            if not used:
                mend = f"call it {' or '.join(spellings)}" if spellings else f"rename {column!r}"
                raise ValueError(f"the formula does not use its predictor; {mend}")
            self._rows[used[0]] = row
        self.names = tuple(name for name in expression.names if name not in self._rows)
        if not self.names:
            raise ValueError(f"the formula {text!r} has no parameter to fit")

    def __repr__(self) -> str:
        return f"Formula({self.text!r})"

    def __call__(self, t: Any, *params: float) -> Floats:
        curve: Floats = self.curves(np.atleast_2d(np.asarray(t, float)), np.array([params]))[0]
        return curve

    def curves(self, predictors: Floats, params: Floats) -> Floats:
        """A curve for each row of parameters, all in one pass."""
        values = {name: predictors[row] for name, row in self._rows.items()}
        values |= dict(zip(self.names, params.T[:, :, None], strict=True))
        stack: list[Any] = []
        for step in self._expression.steps:
            if isinstance(step, tuple):
                function, count = step
                stack[-count:] = [function(*stack[-count:])]
            else:
                stack.append(values[step] if isinstance(step, str) else step)
        return np.asarray(stack.pop(), float)
