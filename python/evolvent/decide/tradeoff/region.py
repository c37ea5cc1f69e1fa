"""The feasible region in standard form, and the directions in which a point can leave."""

import math
from collections.abc import Sequence

import numpy as np

from evolvent.decide.interior import interior
from evolvent.decide.polytope import Polytope
from evolvent.decide.standard import standard_form
from evolvent.decide.tradeoff.lp import lowest
from evolvent.support.arrays import Floats, Mask

MOST_VARIABLES = 1000  # with the slacks; the algebra is dense
# A variable this near its wall, as a share of its size, is on it.
TOUCHING = 1e-10
DIGITS = 12
FAIR_SHARE = 0.45


class Region:
    """A s = b, s >= 0. Lengths are shares of each variable's size, so that units drop out.

    The size is the variable's range or, where it has no end, the value that it has reached.
    """

    def __init__(
        self, polytope: Polytope, x0: Floats | None, names: Sequence[str], rows: Sequence[str]
    ) -> None:
        self.polytope, self.names, self._rows = polytope, names, rows
        form = standard_form(polytope)
        if len(form.origins) > MOST_VARIABLES:
            raise ValueError(
                f"the trade-off method takes {MOST_VARIABLES:,} variables, slacks included, "
                f"not {len(form.origins):,}; for linear goals use asimolp"
            )
        form, self.centre = interior(form)
        self.form = form.without_redundant_rows()
        start = self.centre if x0 is None else self.form.from_user(x0)
        self._sizes, self._open = self._measure(start)
        self._user_sizes = abs(self.form.M) @ self._sizes
        self.start = self.settled(start)

    def _measure(self, start: Floats) -> tuple[Floats, Mask]:
        form, units = self.form.balanced() if len(self.form.b) else (self.form, np.ones(len(start)))
        matrix, lower = form.A.toarray(), np.where(form.free, -np.inf, 0)

        def furthest(cost: Floats) -> float:
            found = lowest(cost, matrix, form.b, form.b, lower=lower)
            return math.inf if found is None else -float(cost @ found)

        axes = zip(np.eye(len(start)), form.free, strict=True)
        ranges = units * [furthest(-axis) + (furthest(axis) if free else 0) for axis, free in axes]
        # A variable in no row has no unit but its start.
        negligible = TOUCHING * units * matrix.any(axis=0)
        guesses = np.where(abs(start) > negligible, abs(start), units)
        known = np.isfinite(ranges) & (ranges > negligible)
        return np.where(known, ranges, guesses), ~known

    def sizes(self, s: Floats) -> Floats:
        return np.where(self._open, np.maximum(self._sizes, abs(s)), self._sizes)

    def growth(self, s: Floats) -> float:
        """How many times its first size the furthest variable has gone."""
        return self.length(s - self.start, self.start)

    def length(self, direction: Floats, s: Floats) -> float:
        return float(np.max(abs(direction) / self.sizes(s), initial=0))

    def settled(self, s: Floats) -> Floats:
        return np.where(~self.form.free & (s < TOUCHING * self._sizes), 0.0, s)

    def on_walls(self, s: Floats) -> Mask:
        return np.asarray(~self.form.free & (s == 0))

    def reach(self, direction: Floats, s: Floats) -> float:
        """The multiple of a direction of length 1 that meets a wall, or 1 if none is that near."""
        falling = (direction < 0) & ~self.form.free
        return float(np.min(-s[falling] / direction[falling], initial=1.0))

    def design(self, s: Floats) -> Floats:
        """In the user's variables, and rounded, so that two ways to one point find one trial."""
        x, sizes = self.form.to_user(s), self._user_sizes
        for j in np.flatnonzero(sizes):
            x[j] = round(float(x[j]), DIGITS - math.floor(math.log10(sizes[j])))
        for bound in (self.polytope.lower, self.polytope.upper):
            x = np.where(abs(x - bound) <= TOUCHING * sizes, bound, x)
        return self.within_bounds(x)

    def within_bounds(self, x: Floats) -> Floats:
        return np.clip(x, self.polytope.lower, self.polytope.upper) + 0.0  # and no -0

    def basis_directions(self, s: Floats) -> tuple[list[int], Floats]:
        """The nonbasic variables, and for each the direction, of length 1, that raises it alone."""
        sizes = self.sizes(s)
        matrix = self.form.A.toarray() * sizes
        matrix /= abs(matrix).max(axis=1, keepdims=True, initial=0)
        clearance = np.where(self.form.free, np.inf, np.round(s / sizes, 11))
        basic = _basic(matrix, clearance)
        nonbasic = sorted(set(range(len(s))) - set(basic), key=self._place)
        directions = np.eye(len(s))[nonbasic]
        directions[:, basic] = -np.linalg.solve(matrix[:, basic], matrix[:, nonbasic]).T
        directions /= abs(directions).max(axis=1, keepdims=True, initial=0)
        directions[abs(directions) < 1e-12] = 0
        return nonbasic, directions * sizes

    def _place(self, variable: int) -> tuple[bool, int, int]:
        """Questions come in the user's order, whichever bound a variable is measured from."""
        kind, index = self.form.origins[variable]
        return kind == "row", index, variable

    def name(self, variable: int) -> str:
        """Of the user's variable, or the row, that a standard variable belongs to."""
        kind, index = self.form.origins[variable]
        return f"the slack of {self._rows[index]}" if kind == "row" else self.names[index]

    def sense(self, variable: int) -> float:
        """-1 if the thing of that name falls as the standard variable rises."""
        return -1.0 if self.form.origins[variable].kind == "upper" else 1.0


def _basic(matrix: Floats, clearance: Floats) -> list[int]:
    """The variables furthest from their walls whose columns make a regular matrix.

    One that is barely regular makes the edges nearly parallel, and the walk zigzags. So a column
    must add a fair share of what the best would. A variable on its wall is the last resort.
    """
    chosen: list[int] = []
    rest = np.linalg.qr(matrix.T)[0].T
    for _ in range(len(matrix)):
        added = np.linalg.norm(rest, axis=0)
        clear = added * (clearance > 0)
        added = clear if clear.max() > TOUCHING else added
        chosen.append(int(np.argmax(np.where(added >= FAIR_SHARE * added.max(), clearance, -1))))
        axis = rest[:, chosen[-1]] / added[chosen[-1]]
        rest -= np.outer(axis, axis @ rest)
    return chosen
