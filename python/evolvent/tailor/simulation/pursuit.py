"""Runs the simulator where the surrogate puts the best fit, within a region of trust."""

from collections.abc import Iterable

import numpy as np

from evolvent.fitting.criteria import Criterion
from evolvent.fitting.slopes import norms
from evolvent.fitting.solving import Solution, solve
from evolvent.support.arrays import Floats
from evolvent.tailor.simulation.probes import PROBE, SHORTEST_PROBE, surround
from evolvent.tailor.simulation.problem import StudyProblem
from evolvent.tailor.simulation.runs import Halted, SimulatorRuns, StopTest

_SHORTEST_STEP = 1e-6  # of the box
_RUNS_A_PARAMETER = 10  # for a best fit
_RUNS_A_CANDIDATE = 3
_SLIGHT_GAIN = 2e-3  # of the criterion
_INVISIBLE = 1e-4  # of the data's range
_CAME_TRUE = 0.15  # the most that a prediction was off, as a share of the residuals


class Pursuit:
    """Of the best fit under one set of weights. A run goes by its row in `problem.runs`."""

    def __init__(
        self, problem: StudyProblem, criterion: Criterion, weights: Floats, stop: StopTest = None
    ) -> None:
        self._problem, self._runs = problem, problem.runs
        self._criterion, self._weights, self._stop = criterion, weights, stop
        self._radius = 1.0

    def best(self, rows: Iterable[int] | None = None) -> int:
        """Of these runs, or of all."""
        among = np.arange(len(self._runs.x)) if rows is None else np.array(list(rows))
        return int(among[np.argmin(self._values(self._runs.curves[among]))])

    def converge(self) -> Floats:
        """The design of the best fit. It is one that has not run only if the budget is spent."""
        runs = self._runs
        last = runs.made + _RUNS_A_PARAMETER * (runs.space.dimension + 1)
        while runs.made < last:
            before, aim = runs.made, self._aim()
            if aim is None:  # the surrogate may be blind on one side
                self._radius = max(self._radius, SHORTEST_PROBE)
                surround(self._problem, self.best(), self._stop, min(self._radius, PROBE))
            elif runs.can_run:
                self._attempt(aim)
            else:
                return aim
            if runs.made == before:
                break
        return np.asarray(runs.x[self.best()])

    def solution(self) -> Solution:
        """The same, or the best run so far if it is cut short."""
        cut: KeyboardInterrupt | None = None
        try:
            design = self.converge()
        except KeyboardInterrupt as reason:
            cut, design = reason, self._runs.x[self.best()]
        value = float(self._values(self._problem.simulated(design).values))
        return Solution(
            design, value, not cut, bool(cut), bool(cut) and not isinstance(cut, Halted)
        )

    def candidate(self, design: Floats, shown: Floats) -> int | None:
        """A run that is what the prediction at `design` stood for, and is none of those `shown`."""
        runs, problem = self._runs, self._problem
        foreseen = problem.predict(design)
        gaps = np.where(runs.sound, self._size(runs.curves - foreseen), np.inf)
        gaps[(runs.x[:, None] == shown).all(axis=2).any(axis=1)] = np.inf
        if gaps.min() <= problem.resolution * self._size(problem.y - foreseen):
            return int(gaps.argmin())

        aim = self._aim() if is_near_failure(runs, design) else None
        aim = design if aim is None else aim
        tried: list[int] = []
        while aim is not None and runs.can_run and len(tried) < _RUNS_A_CANDIDATE:
            came_true = self._attempt(aim)
            if (row := runs.row_of(aim)) is None:
                break
            tried.append(row)
            aim = None if came_true else self._aim()
        return self.best(tried) if tried else None

    def _attempt(self, design: Floats) -> bool:
        """Makes the run, and tells whether its curve is as predicted."""
        runs, base = self._runs, self.best()
        origin, known = runs.x[base], runs.curves[base]
        foreseen = self._problem.predict(design)
        runs.make(design[None], self._stop)
        found = self._problem.simulated(design).values
        before, promised, kept = self._values(np.array([known, foreseen, found]))
        step = float(np.ptp(runs.space.encode(np.array([origin, design])), axis=0).max())
        if not before - kept > 0.25 * (before - promised):
            self._radius = step / 2
        elif before - kept > 0.75 * (before - promised):
            self._radius = max(self._radius, 2 * step)
        miss, residuals = self._size(np.array([found - foreseen, self._problem.y - found]))
        return bool(miss <= _CAME_TRUE * residuals)

    def _aim(self) -> Floats | None:
        """The next design to run, if one promises a gain."""
        runs, problem, base = self._runs, self._problem, self.best()
        while self._radius > _SHORTEST_STEP:
            if self._stop is not None and self._stop():
                raise Halted
            design = self._fit_around(base)
            here, there = problem.predict([runs.x[base], design])
            now, then = self._values(np.array([here, there]))
            visible = np.abs(there - here).max() > _INVISIBLE * np.ptp(problem.y)
            if not (visible and then < (1 - _SLIGHT_GAIN) * now):
                break
            if runs.row_of(design) is None and not is_near_failure(runs, design):
                return design
            step = np.abs(runs.space.encode(design[None]) - runs.points[base]).max()
            self._radius = min(self._radius, step) / 2
        return None

    def _fit_around(self, base: int) -> Floats:
        """Parameters with steps are fitted freely and rounded, and the others then fitted again."""
        runs, origin = self._runs, self._runs.x[base]
        corners = runs.points[base] + [[-self._radius], [self._radius]]
        lower, upper = runs.space.decode(corners.clip(0, 1))
        lower, upper = np.minimum(lower, origin), np.maximum(upper, origin)
        free = self._fit(origin, lower, upper)
        rounded = runs.rounded(free[None])[0]
        if (moved := rounded != free).any():
            lower[moved] = upper[moved] = rounded[moved]
            free = self._fit(rounded, lower, upper)
        return np.asarray(runs.designs_near(free[None])[0])

    def _fit(self, start: Floats, lower: Floats, upper: Floats) -> Floats:
        within = self._problem.within(lower, upper)
        found = solve(within, self._criterion, self._weights, start, rough=True)
        if found.by_keyboard:
            raise KeyboardInterrupt
        return found.params

    def _values(self, curves: Floats) -> Floats:
        return np.asarray(self._criterion.value(self._problem.y - curves, self._weights))

    def _size(self, differences: Floats) -> Floats:
        return norms(differences * np.sqrt(self._weights))


def is_near_failure(runs: SimulatorRuns, design: Floats) -> bool:
    """Twice as near as to any sound run. A stray failure bars ever less as those close in."""
    distances = norms(runs.points - runs.space.encode(design[None]))
    return bool(2 * distances[~runs.sound].min(initial=np.inf) < distances[runs.sound].min())
