"""The best design that the surrogates believe to be reliable."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtri

from evolvent.insight.tolerances.slacks import Slacks
from evolvent.insight.tolerances.tails import ALLOTTED, Tails
from evolvent.insight.tolerances.territory import Territory
from evolvent.support.arrays import Floats, Mask

# For a quick plan, and for a thorough one.
STARTS = 1, 3
SAMPLES = 2**10, 2**12
NEARLY = 0.5  # a start may lack so much of the index
APART = 0.2  # of the box, between starts and from the ends of earlier descents
MOST_ROUNDS = 4
AT_REST = 0.05  # a round that shifts no slack by this share of its spread is the last

_UNIT = 0.1  # of the box: the optimizer's unit of length
_DIFFERENCE = 1e-4  # in that unit
_PENALTY = 100.0
_MET = 1e-3


@dataclass(frozen=True)
class Prospect:
    """`shortfall` is about the reliability index that it lacks. `goal` is to be low."""

    design: Floats
    goal: float
    shortfall: float

    @property
    def merit(self) -> tuple[float, float]:
        return (self.shortfall if self.shortfall > _MET else 0.0), self.goal


@dataclass(frozen=True)
class Planner:
    """Allows this probability of `failure`. If no design has so little, it finds the most reliable.

    `goal` gives the values to lower, for rows of designs.
    """

    slacks: Slacks
    territory: Territory
    goal: Callable[[Floats], Floats]
    failure: float
    caution: float
    thorough: bool
    """Whether the design is to be tried. Else it only shows where to learn."""

    @property
    def index(self) -> float:
        return -float(ndtri(self.failure))

    def best(self, designs: Floats) -> Prospect:
        """Descends from the most promising of these designs."""
        goals = self.goal(designs)
        lacking = -self.slacks.roughly_worst(designs, max(self.index, 1), self.caution)
        nominal = np.nan_to_num(self.slacks.at(designs).min(axis=1), nan=-1) < 0
        # The optimum without scatter may be a narrow one, but the one with it often lies nearby.
        orders = [np.lexsort((goals, lacking.clip(min=NEARLY))), np.lexsort((goals, nominal))]
        points, left = self.territory.points(designs), np.ones(len(designs), dtype=bool)
        plans: list[Prospect] = []
        while left.any() and len(plans) < STARTS[self.thorough]:
            order = orders[len(plans) % 2]
            start = designs[order[left[order]][0]]
            plans.append(self._descent(start, plans))
            for visited in self.territory.points(np.array([start, plans[-1].design])):
                left &= np.abs(points - visited).max(axis=1) > APART
        return self._on_the_grid(min(plans, key=lambda each: each.merit))

    def _descent(
        self, design: Floats, rivals: list[Prospect], free: Mask | None = None
    ) -> Prospect:
        """Gives up once it has come to where one of the `rivals` has ended."""
        for _ in range(MOST_ROUNDS):
            tails = self._tails(design)
            plan = self._solved(tails, design, self.territory.ordered if free is None else free)
            design = plan.design
            for rival in rivals:
                first, second = self.territory.points(np.array([design, rival.design]))
                if np.abs(first - second).max() < APART / 4:
                    return rival
            if (np.abs(tails.shifts(design[None])[0]) <= AT_REST * tails.spreads).all():
                break
        return plan

    def _on_the_grid(self, plan: Prospect) -> Prospect:
        """Settles the discrete parameters one by one, each at the best of its nearest values."""
        if not len(discrete := np.flatnonzero(self.territory.discrete)):
            return plan
        free, tails = self.territory.ordered.copy(), self._tails(plan.design)
        for column in sorted(discrete.tolist(), key=free.__getitem__):
            free[column] = False
            options = self.territory.neighbours(plan.design, column)
            plan = min((self._solved(tails, each, free) for each in options), key=lambda p: p.merit)
        return self._descent(plan.design, [], free)

    def _tails(self, design: Floats) -> Tails:
        return Tails(self.slacks, design, self.index, self.caution, SAMPLES[self.thorough])

    def _solved(self, tails: Tails, design: Floats, free: Mask) -> Prospect:
        """By SLSQP, in the free parameters, each mode's index, and the shortfall."""
        count, modes = int(free.sum()), len(tails.spreads)
        origin = self.territory.points(design[None])[0, free] / _UNIT

        @lru_cache(maxsize=1)
        def local(*point: float) -> tuple[Floats, Floats]:
            """The goal, the shifts, the design's own slacks and its room, with their slopes."""
            steps = np.where(np.array(point) + _DIFFERENCE > 1 / _UNIT, -_DIFFERENCE, _DIFFERENCE)
            points = np.array(point) + np.vstack([np.zeros(count), np.diag(steps)])
            x = self.territory.designs(design, free, _UNIT * points)
            values = np.column_stack(
                [self.goal(x), *tails.shifts(x), self.territory.room(x, self.caution)]
            )
            return values[0], np.nan_to_num((values[1:] - values[0]).T / steps)

        # No unit may matter: slacks count in their spread under scatter, the rest by their slopes.
        first, slopes = local(*origin)
        steepness = np.hypot.reduce(slopes, axis=1, initial=0.0)
        spreads = np.maximum(np.tile(tails.spreads, 2), _MET * steepness[1 : 1 + 2 * modes])
        scales = np.r_[steepness[0], spreads, _MET * steepness[1 + 2 * modes :]]
        scales = np.where(scales > 0, scales, _MET * np.abs(np.nan_to_num(first)))
        scales[scales == 0] = 1

        def rows(variables: Floats) -> tuple[Floats, Floats]:
            """The objective, and then all that must not be negative."""
            point, indices, shortfall = variables[:count], variables[count:-1], variables[-1]
            values, slopes = local(*point)
            quantiles, rises = tails.quantiles(indices)
            values = values + np.r_[-first[0], quantiles, np.zeros(len(values) - modes - 1)]
            by_index = np.eye(len(values), modes, -1) * rises
            relief = np.r_[_PENALTY, np.ones(len(values) - 1)]
            # Where a formula is undefined, the optimizer is to turn back.
            values = np.where(np.isfinite(values), values / scales, np.r_[1e3, -1e3 * relief[1:]])
            jacobian = np.column_stack([np.hstack([slopes, by_index]) / scales[:, None], relief])
            failure, gradient = tails.log_failure(indices)
            jacobian = np.vstack([jacobian, np.r_[np.zeros(count), -gradient, 0]])
            values = np.r_[values + shortfall * relief, np.log(self.failure) - failure]
            return values, np.ascontiguousarray(jacobian)  # SLSQP misreads a gradient with strides

        at = lru_cache(maxsize=1)(lambda *variables: rows(np.array(variables)))
        start = np.r_[origin, np.full(modes, self.index + 0.5), 0]
        start[-1] = max(-at(*start)[0][1:-1].min(), 0)
        lowest, highest = (self.index + each for each in ALLOTTED)
        bounds = [*[(0, 1 / _UNIT)] * count, *[(lowest, highest)] * modes, (0, np.inf)]
        found = minimize(  # type: ignore[call-overload]
            lambda each: (at(*each)[0][0], at(*each)[1][0]),
            start,
            jac=True,
            method="SLSQP",
            bounds=bounds,
            constraints={
                "type": "ineq",
                "fun": lambda each: at(*each)[0][1:],
                "jac": lambda each: at(*each)[1][1:],
            },
            options={"maxiter": 40, "ftol": 2e-4},
        ).x
        if not np.isfinite(found).all():
            found = start
        [best] = self.territory.designs(design, free, _UNIT * found[None, :count])
        shortfall = max(-at(*found[:-1], 0.0)[0][1:-1].min(), 0)
        return Prospect(best, float(np.nan_to_num(self.goal(best[None])[0], nan=np.inf)), shortfall)
