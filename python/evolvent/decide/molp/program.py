"""A multiobjective LP in the units that the method works in, and the LPs that frame a run."""

import numpy as np
from scipy import sparse
from scipy.optimize import OptimizeResult, linprog

from evolvent.decide.goals import Goal, signs
from evolvent.decide.interior import interior
from evolvent.decide.molp.problem import MolpProblem
from evolvent.decide.polytope import Sparse
from evolvent.decide.projection import Projection
from evolvent.decide.standard import StandardForm, scaled, standard_form
from evolvent.support.arrays import Floats, Mask

# A difference below this share of the terms that it comes from is rounding.
NOISE = 1e-9
# A given start this near a wall, in balanced units, moves a tenth of the way to the centre.
NEAR_A_WALL = 1e-6
LARGE = 5000


class Program:
    """Points are those of a balanced standard form. Goals that cannot change are left out of
    `gradients`, `regrets` and all weights; `values` has every goal, as the user knows it."""

    def __init__(self, problem: MolpProblem) -> None:
        self.problem, goals = problem, problem.goals
        form = standard_form(problem.polytope.without_far_rows().with_far_bounds_as_rows())
        self.form, self.start = _started(form, problem.x0)

        rows = signs(goals)[:, None] * (problem.objectives @ self.form.M)
        optima = np.array([self._optimum(*each) for each in zip(rows, goals, strict=True)])
        payoffs = optima @ rows.T
        ideal = payoffs.diagonal()
        noise = NOISE * abs(rows) @ abs(self.start)
        from_start, conflicts = ideal - rows @ self.start, np.ptp(payoffs, axis=0)
        live, contested = from_start > noise, conflicts > noise + NOISE * abs(ideal)
        spans = np.where(contested, conflicts, from_start)[live]
        self.gradients: Floats = rows[live] / spans[:, None]
        self._ideal = ideal[live] / spans
        # Where one point is best in every goal, there is nothing to ask.
        compromise = self._optimum(self.gradients.sum(axis=0), goals[0]) if live.sum() > 1 else None
        self.has_conflict = compromise is not None and bool(self.regrets(compromise).max() > 1e-7)

    def regrets(self, points: Floats) -> Floats:
        """How far each goal is from its best, as a share of its spread in the payoff table."""
        return np.asarray(self._ideal - points @ self.gradients.T)

    def allows(self, move: Floats) -> bool:
        """Whether the move keeps to A s = b. Deep in a degenerate corner, rounding breaks that."""
        sizes = abs(self.form.A) @ (abs(self.start) + abs(move))
        return bool(np.all(abs(self.form.A @ move) <= NOISE * sizes))

    def x(self, s: Floats) -> Floats:
        region = self.problem.polytope
        return np.clip(self.form.to_user(s), region.lower, region.upper)

    def values(self, x: Floats) -> Floats:
        return np.asarray(self.problem.objectives @ x + self.problem.constants)

    def efficient(self, s: Floats, weights: Floats) -> Floats:
        """The point that is best by these weights among those that are nowhere worse than s."""
        if not len(weights):
            return s
        weights = np.maximum(weights, 1e-3 * weights.max()) if weights.max() > 0 else weights**0
        sizes = abs(self.gradients).max(axis=1)
        floors = self.gradients / sizes[:, None]
        # By rounding, a point on the front may lie just beyond it.
        for allowance in (0, 1e-9, 1e-7, 1e-5):
            answer = self._maximize(
                weights @ self.gradients, -floors, allowance / sizes - floors @ s
            )
            if answer.success:
                return np.asarray(answer.x)
        raise ValueError(f"the finishing LP failed ({answer.message}); look for nearly equal rows")

    def highest(self, slopes: Floats, heights: Floats) -> tuple[Floats, float]:
        """Where the least of the planes `heights - slopes @ regrets` is greatest, and its value.

        The value is minus infinity if there is no such point.
        """
        rows = np.column_stack([-slopes @ self.gradients, np.ones(len(heights))])
        last = np.append(np.zeros(len(self.start)), 1)
        answer = self._maximize(last, rows, heights - slopes @ self._ideal)
        return (answer.x[:-1], answer.x[-1]) if answer.success else (self.start, -np.inf)

    def _optimum(self, row: Floats, goal: Goal) -> Floats:
        if not row.any():
            return self.start
        answer = self._maximize(row)
        # The start shows that the LP is feasible, so "infeasible" can only be said of its dual.
        if answer.status in (2, 3) or "unbounded" in answer.message:
            raise ValueError(
                f"the problem is unbounded: {goal.name} can {'rise' if goal.maximize else 'fall'} "
                "without limit; add a bound or a constraint, or check the goal's direction"
            )
        if not answer.success:
            raise ValueError(f"the best {goal.name} was not found ({answer.message})")
        return np.asarray(answer.x)

    def _maximize(
        self, row: Floats, A_ub: Floats | None = None, b_ub: Floats | None = None
    ) -> OptimizeResult:
        """Entries of `row` past the form's own are free variables, which only A_ub holds."""
        form, count = self.form, len(self.start)
        more = len(row) - count
        A_eq = Sparse(sparse.hstack([form.A, Sparse((len(form.b), more))]))
        free = np.append(form.free, np.ones(more, bool))
        answer = _solved(row, A_ub, b_ub, A_eq, form.b, free)
        if answer.success:
            return answer
        # No balance suits all rows beside a big M, and HiGHS may then see a ray where none is.
        # With each variable measured by its start, the M's row is merely slack.
        units = np.where(free, 1, np.append(self.start, np.ones(more)))
        rows = 1 / (abs(A_eq) @ units)
        A_ub = None if A_ub is None else A_ub * units
        again = _solved(row * units, A_ub, b_ub, scaled(A_eq, rows, units), rows * form.b, free)
        if not again.success:
            return answer
        s = again.x * units
        # Such a row has lost its small entries, and holds again a little way inside.
        s[:count] += NOISE * (self.start - s[:count])
        again["x"] = s
        return again


def _solved(
    row: Floats, A_ub: Floats | None, b_ub: Floats | None, A_eq: Sparse, b_eq: Floats, free: Mask
) -> OptimizeResult:
    answer: OptimizeResult = linprog(  # type: ignore[call-overload]
        -row / (abs(row).max() or 1),
        A_ub,
        b_ub,
        A_eq,
        b_eq,
        bounds=np.column_stack([np.where(free, -np.inf, 0), np.full(len(row), np.inf)]),
        # The goals' rows are dense, which slows the simplex method more than the other.
        method="highs" if A_ub is None or len(row) < LARGE else "highs-ipm",
        options={"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9},
    )
    return answer


def _started(form: StandardForm, x0: Floats | None) -> tuple[StandardForm, Floats]:
    form, s = interior(form)
    if not len(s):
        return form, s
    form, units = form.balanced()
    centre = s / units
    if x0 is None:
        return form, centre
    s = form.from_user(x0)
    missing = Projection(form, centre).correction(s)
    if np.all(form.free | (s + missing > NEAR_A_WALL * centre)):
        return form, s + missing
    return form, 0.9 * (s + missing) + 0.1 * centre
