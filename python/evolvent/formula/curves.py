"""Models written as text, such as a*exp(-k*t)+c."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from evolvent.formula.expression import Expression
from evolvent.formula.parser import NAME, parse
from evolvent.support.arrays import Floats


def parse_curve(text: str) -> tuple[str | None, Expression]:
    """The name on the left of an equals sign, if there is one, and the formula."""
    head = re.match(rf"\s*({NAME})\s*=", text)
    if not head:
        return None, parse(text)
    return head[1], parse(" " * head.end() + text[head.end() :])  # a refusal counts characters


class Formula:
    """A model in curve_fit's form. Each name in it that is not a predictor is a parameter.

    A predictor goes by its name in `columns`. Failing that, a single one is t or x, and several
    are t1, t2... or x1, x2...
    """

    def __init__(self, text: str, columns: Sequence[str] = ("t",)) -> None:
        self._expression = expression = parse_curve(text)[1]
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
        return self._expression.evaluate(values)
