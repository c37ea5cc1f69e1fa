"""Where designs may be tried: the box with its grids and constraints, less where trials fail."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtr

from evolvent.formula.expression import Expression
from evolvent.model.constraints import Constraints, ParameterConstraint
from evolvent.model.model import Model
from evolvent.model.parameters import Choice, Real
from evolvent.support.arrays import Floats, Mask

# A grid of more values is rounded to, and not searched. Of a choice, so many are compared.
FINE_GRID = 1e5
MOST_OPTIONS = 6

# At an even chance, the designs at the border of a region that fails would fail time after time.
WARINESS = 0.7


class Territory:
    """A *point* has a coordinate from 0 to 1 for each parameter, and knows nothing of grids.

    `risk` gives the chance that a design lies where trials fail, for rows of designs.
    """

    def __init__(
        self, model: Model, further: Constraints, risk: Callable[[Floats], Floats] | None = None
    ) -> None:
        constraints = model._constraints + further
        held = {each: name for each in constraints if (name := _held_by(each))}
        self._model, self._constraints = model, [each for each in constraints if each not in held]
        self._space, self._risk = model._space(further), risk
        self._parameters = parameters = list(model.parameters.values())
        self._lows, self._highs = np.array([(each.low, each.high) for each in parameters]).T
        self._logs = np.array([isinstance(each, Real) and each.log for each in parameters])
        free = self._lows < self._highs
        moving = free & [name not in held.values() for name in model.parameters]
        self.ordered: Mask = moving & [not isinstance(each, Choice) for each in parameters]
        self.discrete: Mask = moving & [each._axis().size <= FINE_GRID for each in parameters]
        self._origin = self._straight(self._lows)
        self._widths = np.where(free, self._straight(self._highs) - self._origin, 1)

    def points(self, designs: Floats) -> Floats:
        return (self._straight(designs) - self._origin) / self._widths

    def designs(self, design: Floats, moved: Mask, points: Floats) -> Floats:
        """A row for each of the `points`, which have a column for each `moved` parameter."""
        values = self._origin[moved] + self._widths[moved] * points
        np.exp(values, out=values, where=self._logs[moved])
        x = np.tile(design, (len(points), 1))
        x[:, moved] = values.clip(self._lows[moved], self._highs[moved])
        return x

    def runnable(self, x: Floats) -> Floats:
        """The nearest designs within the bounds and constraints, and on the grids."""
        x = x.clip(self._lows, self._highs)
        whole = [each._type is int and not isinstance(each, Choice) for each in self._parameters]
        return self._space.repair(self._space.round(np.where(whole, x.round(), x)))

    def neighbours(self, design: Floats, column: int) -> Floats:
        """The design with the values of a discrete parameter that are next to its own."""
        parameter, own = self._parameters[column], design[column]
        if isinstance(parameter, Choice):
            values = sorted(parameter._values, key=lambda each: abs(each - own))[:MOST_OPTIONS]
        else:
            axis, at = parameter._axis(), self.points(design)[column]
            near = {axis.decode(each) for each in at + np.linspace(-2, 2, 17) / axis.size}
            below = max((each for each in near if each <= own), default=min(near))
            values = sorted({below, min((each for each in near if each >= own), default=below)})
        x = np.tile(design, (len(values), 1))
        x[:, column] = values
        return x

    def room(self, x: Floats, caution: float) -> Floats:
        """A column for each side of a constraint, and one for the risk. None may be negative."""
        columns = [np.empty((len(x), 0))]
        if self._risk is not None:
            columns.append(ndtr(-max(caution, 0) * WARINESS) - self._risk(x)[:, None])
        for constraint in self._constraints:
            values = constraint.values(self._model.parameters, x)
            sides = np.hstack([values - constraint.low, constraint.high - values])
            columns.append(sides[:, np.isfinite([*constraint.low, *constraint.high])])
        return np.hstack(columns)

    def safety(self, x: Floats) -> Floats:
        """The chance that a trial gives outputs."""
        return np.ones(len(x)) if self._risk is None else 1 - self._risk(x)

    def _straight(self, x: Floats) -> Floats:
        return np.log(x, out=x.astype(float), where=self._logs)


def _held_by(constraint: ParameterConstraint) -> str | None:
    """The parameter whose value it sets."""
    function, is_equality = constraint.function, constraint.low == constraint.high
    return function.name if isinstance(function, Expression) and is_equality else None
