"""A statement under scatter, in the light of the trials so far."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from evolvent.archive.archive import Archive
from evolvent.insight.beliefs import beliefs_of
from evolvent.insight.surrogate import Surrogate
from evolvent.insight.tolerances.learning import best_lesson, first_lesson
from evolvent.insight.tolerances.planning import Planner
from evolvent.insight.tolerances.reliability import Reliability, estimate
from evolvent.insight.tolerances.slacks import Slacks
from evolvent.insight.tolerances.territory import Territory
from evolvent.model.parameters import bounded, free_of, space_of
from evolvent.statement.ordering import Places, usable
from evolvent.statement.scatter import Scatter, scattered_limits, trial_constraints
from evolvent.statement.statement import Statement
from evolvent.support.arrays import Floats, Mask

# Of more stored designs, so many each of the best, of the latest and of the rest are considered.
MOST_CONSIDERED = 150
# A design is passed over unseen if it fails, to first order, within this share of the wanted index.
SCREEN = 0.7
_FIRST_LOOK = 2**10
_RUNNERS_UP = 8


class Assessment:
    """It holds for the trials that the archive has now."""

    def __init__(self, archive: Archive, statement: Statement, scatter: Scatter) -> None:
        self._archive, self._statement, self._scatter = archive, statement, scatter
        self._model, self._store = archive.model, statement.mirrored(archive.store)
        self._limits = scattered_limits(statement)
        for name, parameter in self._model.parameters.items():
            if not bounded(parameter):
                raise ValueError(f"parameter {name!r} has an infinite bound; scatter needs a box")
        x = self._store.x()
        self._present: Mask = ~self._store.stale() & space_of(self._model.parameters).contains(x)
        whole = np.isfinite(self._store.outputs()[:, statement.needs]).all(axis=1)
        self._good: Mask = self._present & whole & ~self._store.failed()
        self.failed: Floats = x[self._present & self._store.failed()]
        self.tried: Floats = x[self._good | (self._present & self._store.failed())]

    @property
    def fewest_trials(self) -> int:
        """A plane through them must leave a residual."""
        return len(free_of(self._model.parameters)) + 2

    @cached_property
    def can_predict(self) -> bool:
        return len(np.unique(self._store.x()[self._good], axis=0)) >= self.fewest_trials

    @cached_property
    def slacks(self) -> Slacks:
        return Slacks(beliefs_of(self._archive), self._model, self._limits, self._scatter)

    @cached_property
    def territory(self) -> Territory:
        return Territory(self._model, self._statement.constraints, self._risk)

    def lesson(self, design: Floats, failure: float, busy: Floats) -> Floats | None:
        """The trial that tells most about this design, beside those that are under way.

        None if the surrogates are sure enough, for a probability of `failure`.
        """
        constraints, tried = (
            trial_constraints(self._statement, self._scatter),
            np.vstack([self.tried, busy]),
        )
        if not self.can_predict:
            return first_lesson(self.slacks, Territory(self._model, constraints), design, tried)
        territory = Territory(self._model, constraints, self._risk)
        return best_lesson(
            self.slacks, territory, design, failure, tried, np.vstack([self.failed, busy])
        )

    def plan(self, failure: float, caution: float, thorough: bool) -> Floats | None:
        """The best design that fails with at most that probability, or the most reliable."""
        if not len(self._considered):
            return None
        planner = Planner(self.slacks, self.territory, self._goal, failure, caution, thorough)
        return np.asarray(self.territory.runnable(planner.best(self._designs).design[None])[0])

    def answer(self, reliability: float) -> tuple[int, Reliability, bool] | None:
        """The place of the best trial that is so reliable, or else of the most reliable, with its
        estimate, and which of the two it is."""
        if not (self.can_predict and len(places := self._considered)):
            return None
        x, failure, radius = self._designs, 1 - reliability, max(SCREEN * ndtri(reliability), 0.1)
        # A reading of a noisy model may be a lucky one.
        goals = self._goal(x) if self._store.noisy else self._goals[places]
        within = np.ones(len(x), bool) if self._store.noisy else self._within[places]
        rough = self.slacks.roughly_worst(x, radius)
        seen: dict[int, Reliability] = {}
        for row in np.argsort(goals, kind="stable").tolist():
            if within[row] and rough[row] >= 0:
                seen[row] = estimate(self.slacks, x[row], _FIRST_LOOK)
                if 1 - seen[row].probability <= 1.5 * failure:
                    seen[row] = estimate(self.slacks, x[row])
                    if seen[row]._assured >= reliability:
                        return int(places[row]), seen[row], True
        glimpsed = sorted(seen, key=lambda row: -seen[row]._assured)[:_RUNNERS_UP]
        rows = dict.fromkeys([*glimpsed, *np.lexsort((-rough, ~within))[:_RUNNERS_UP].tolist()])
        found = {row: estimate(self.slacks, x[row]) for row in rows}

        def merit(row: int) -> tuple[bool, bool, float]:
            reached = found[row]._assured >= reliability
            chance = found[row]._assured + found[row].probability
            return within[row], reached, -goals[row] if reached else chance

        best = max(found, key=merit)
        return int(places[best]), found[best], all(merit(best)[:2])

    def _goal(self, x: Floats) -> Floats:
        goal, [sign] = self._statement.goal, self._statement.signs
        return sign * self.slacks.beliefs.means(x, [goal])[goal]

    @cached_property
    def _goals(self) -> Floats:
        [column], [sign] = self._statement.columns, self._statement.signs
        return sign * self._store.outputs()[:, column]

    @cached_property
    def _within(self) -> Mask:
        core = self._statement.core()
        return np.asarray(core.score(self._store.outputs())[0] == core.feasible_index)

    @cached_property
    def _considered(self) -> Places:
        places = np.flatnonzero(usable(self._model, self._store, self._statement) & self._good)
        best = places[np.lexsort((self._goals[places], ~self._within[places]))]
        rest = places[:: len(places) // MOST_CONSIDERED + 1]
        return np.unique(np.r_[best[:MOST_CONSIDERED], places[-MOST_CONSIDERED:], rest])

    @cached_property
    def _designs(self) -> Floats:
        return self._store.x()[self._considered]

    @cached_property
    def _risk(self) -> Callable[[Floats], Floats] | None:
        """Beyond the failures that come now and then anywhere, which no plan can avoid."""
        if not len(self.failed):
            return None
        x, failed = self._store.x()[self._present], self._store.failed()[self._present]
        chance = Surrogate(self._model, x, failed.astype(float)).means
        usual = min(float(np.median(chance(x[~failed][-MOST_CONSIDERED:]))), 0.9)
        return lambda designs: (chance(designs) - usual) / (1 - usual)
