"""What all the trials, old and new, lead one to expect of the present model."""

from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import erfcx, log_ndtr, ndtr

from evolvent import _core
from evolvent.archive.contents import Contents
from evolvent.execution.carry_over.box import Surroundings
from evolvent.execution.carry_over.kriging import Kriging
from evolvent.model.model import Model
from evolvent.model.outputs import have_failed
from evolvent.statement.ordering import Places, answers, usable
from evolvent.statement.statement import Statement
from evolvent.support.arrays import Floats, Mask

NEAREST = 120  # of the guides, and as many new trials, that a surrogate is fitted to
APART = 0.15  # of the box, between the reruns that give a new output its first slopes
SAMPLES = 300  # in each round of the search on the surrogates
REACHES = (0.3, 0.1, 0.1, 0.03, 0.03, 0.01, 0.003, 0.001)  # of those rounds, as shares of the box
NEAR_A_FAILURE = 0.05  # of the box
LEAST_GAIN = 1e-5  # of the goal's spread, that a step has to promise


class Outlook:
    """Its rows are the usable trials that did not fail, and then the `guides`, the latest first.

    With an `end`, it takes only the usable trials before that place.
    """

    def __init__(
        self,
        contents: Contents,
        model: Model,
        statement: Statement,
        guides: Places,
        end: int | None = None,
    ) -> None:
        self._model, self._statement, store = model, statement, statement.mirrored(contents.store)
        self._store, failed, x = store, store.failed(), store.x()
        counted = usable(self._model, store, statement)
        if end is not None:
            counted = counted & (np.arange(len(store)) < end)
        places = np.concatenate([np.flatnonzero(counted & ~failed), guides[::-1]])
        self._is_guide = np.arange(len(places)) >= len(places) - len(guides)
        self._outputs = store.outputs()[places]
        self._box = Surroundings(self._model, x[places], statement.constraints)
        self._designs = self._box.moved_in(x[places])
        self._points = self._box.coordinates(self._designs)
        self._made_at = self._box.coordinates(x[places])
        self._failures = self._box.coordinates(self._box.moved_in(x[failed][-NEAREST:]))
        self._tried = set(map(tuple, x[counted].tolist()))

        # Another value of a fixed parameter, such as the size of the mesh, is another model too.
        refixed = (x[places] - self._designs)[:, ~self._box.free]
        family = np.array([0, *(each.same_as for each in contents.history.by_number.values())])
        older = store.stale()[places] * (1 + family[store.revisions()[places]])
        marks = np.column_stack([older, refixed])
        self._versions = (1 + np.unique(marks, axis=0, return_inverse=True)[1]) * marks.any(axis=1)

        core = statement.core()
        indices, values = core.score(self._outputs)
        self._feasible = (indices == core.feasible_index) & ~self._is_guide
        self._leader = int(np.lexsort((values, -indices.astype(float)))[0])

        given = np.isfinite(self._outputs[:, statement.needs])
        self.lacks_slopes = not given.all() and bool(
            given.sum(axis=0).min() <= self._points.shape[1]
        )
        self.has_new_trials = not self._is_guide.all()

    def has_lead(self) -> bool:
        """Trials that are merely out of bounds lead only if some would be part of the answer."""
        whole = np.isfinite(self._outputs[:, self._statement.needs]).all()
        if self._versions.any() or not whole:
            return True
        return len(self._promising(corrected=False)) > 0

    def _promising(self, *, corrected: bool = True) -> Places:
        """The rows of the guides that would be part of the answer, if all went as expected."""
        open_ = self._is_guide & ~self._among(self._tried)
        if not self.has_new_trials:
            open_ &= self._versions == self._versions[0]
        elif self.lacks_slopes:
            open_ &= cdist(self._points, self._points[~self._is_guide]).min(axis=1) > APART
        outputs = self._outputs[:, : len(self._statement.outputs)].copy()
        for column in self._statement.needs if open_.any() else ():
            outputs[open_, column] = self._expected(column, open_, corrected)
        rows = np.flatnonzero(open_ | ~self._is_guide)
        x, given = self._designs[rows], outputs[rows]
        columns = self._statement.rows(x, given)
        undefined = ~have_failed(given[:, self._statement.needs]) & have_failed(
            columns[:, given.shape[1] :]
        )
        store = _core.Trials(x.shape[1], columns.shape[1])
        store.extend(x, columns, failed=undefined, repeats=True)
        found = rows[answers(self._model, store, self._statement)]
        return np.asarray(found[self._is_guide[found]])

    def rerun(self, waiting: list[tuple[float, ...]]) -> Floats | None:
        """The promising design that is furthest from the new trials, so a front fills in evenly."""
        self._tried.update(waiting)
        if not len(rows := self._promising()):
            return None
        covered = self._points[~self._is_guide | self._among(set(waiting))]
        distances = cdist(self._points[rows], covered).min(axis=1, initial=np.inf)
        return np.asarray(self._designs[rows[distances.argmax()]])

    def step(self) -> Floats | None:
        """The design of the greatest expected improvement, unless that is negligible."""
        space, random = self._box.space, np.random.default_rng(len(self._store))
        designs = self._designs[self._near]
        for reach in REACHES:
            best = designs[self._log_gains(designs).argmax()]
            moves = random.standard_normal((SAMPLES, space.dimension)) * reach
            moves *= random.random(moves.shape) < random.uniform(0.2, 1, (SAMPLES, 1))
            moved = space.decode(np.clip(space.encode(best) + moves, 0, 1))
            designs = np.vstack([best, space.repair(moved)])
        gains = self._log_gains(designs)
        least = np.log(LEAST_GAIN) if self._feasible.any() else -np.inf
        return designs[gains.argmax()] if gains.max() > least else None

    def _among(self, designs: set[tuple[float, ...]], x: Floats | None = None) -> Mask:
        rows = (self._designs if x is None else x).tolist()
        return np.array([tuple(each) in designs for each in rows], dtype=bool)

    def _expected(self, column: int, rows: Mask, corrected: bool) -> Floats:
        own = self._outputs[rows, column]
        if self.lacks_slopes or not (corrected and self.has_new_trials):
            return np.where(np.isfinite(own), own, self._hope(column))
        surrogate = self._surrogates[column]
        error = surrogate.warped(own) - surrogate.mean(self._made_at[rows], self._versions[rows])
        return surrogate.unwarped(surrogate.mean(self._points[rows]) + np.nan_to_num(error))

    def _hope(self, column: int) -> float:
        """For an output of which too little is known: better than any seen, within its limits."""
        statement = self._statement
        seen = self._outputs[np.isfinite(self._outputs[:, column]), column]
        sign = dict(zip(statement.columns, statement.signs, strict=True)).get(column, 1.0)
        hope = float(sign * np.nextafter((sign * seen).min(), -np.inf)) if len(seen) else 0.0
        for limit in (
            each for each in statement.limits if each.output == statement.outputs[column]
        ):
            hope = min(max(hope, limit.low), limit.high)
        return hope

    @cached_property
    def _near(self) -> Places:
        """The rows that surrogates are fitted to: those around the best, or for a front any."""
        distances = np.random.default_rng(0).random(len(self._points))
        if self._statement.kind == "single":
            distances = cdist(self._made_at, self._points[[self._leader]])[:, 0]
        order = distances.argsort()
        return np.concatenate([order[self._is_guide[order] == kind][:NEAREST] for kind in (0, 1)])

    @cached_property
    def _surrogates(self) -> dict[int, Kriging]:
        def fitted(column: int) -> Kriging:
            rows = self._near[np.isfinite(self._outputs[self._near, column])]
            return Kriging(self._made_at[rows], self._versions[rows], self._outputs[rows, column])

        statement = self._statement
        columns = {*statement.needs, *map(statement.names.index, statement.subjects)}
        return {column: fitted(column) for column in sorted(columns)}

    def _means(self, designs: Floats, points: Floats) -> dict[int, Floats]:
        """Warped, by column. That of a formula comes from its outputs' where it is defined."""
        statement, surrogates = self._statement, self._surrogates
        means = {column: each.mean(points) for column, each in surrogates.items()}
        if formulas := range(len(statement.outputs), len(statement.names)):
            outputs = np.zeros((len(designs), len(statement.outputs)))
            for column in statement.needs:
                outputs[:, column] = surrogates[column].unwarped(means[column])
            rows = statement.rows(designs, outputs)
            for column in formulas:
                composed = surrogates[column].warped(rows[:, column])
                means[column] = np.where(np.isfinite(composed), composed, means[column])
        return means

    def _log_gains(self, designs: Floats) -> Floats:
        """Expected improvement, in the goal's spreads, times the chance that it counts."""
        statement, points = self._statement, self._box.coordinates(designs)
        means = self._means(designs, points)
        beliefs = {n: (means[n], each.deviation(points)) for n, each in self._surrogates.items()}
        [column], [sign] = statement.columns, statement.signs
        goal, (mean, deviation) = self._surrogates[column], beliefs[column]
        values = sign * goal.warped(self._outputs[self._feasible, column])
        # With no feasible trial yet, any good design is a gain, and a safe one is worth most.
        bar = values.min() if len(values) else (sign * goal.mean(self._points[self._near])).max()
        gains = np.log(deviation / goal.spread) + _log_excess((bar - sign * mean) / deviation)
        for limit in statement.limits:
            column = statement.names.index(limit.output)
            mean, deviation = beliefs[column]
            for side, bound in limit.sides():
                level = self._surrogates[column].warped(np.array([bound]))
                gains += log_ndtr(side * (level - mean) / deviation)
        nearest = cdist(points, self._failures).min(axis=1, initial=np.inf) / NEAR_A_FAILURE
        gains += np.log(np.clip(nearest, 1e-3, 1))
        return np.where(self._among(self._tried, designs) | np.isnan(gains), -np.inf, gains)


def _log_excess(z: Floats) -> Floats:
    """The logarithm of the mean of max(z + N(0, 1), 0), which itself underflows below z = -38."""
    above, below = np.maximum(z, -1), np.clip(z, -1e6, -1)
    direct = np.log(above * ndtr(above) + np.exp(-(above**2) / 2) / np.sqrt(2 * np.pi))
    ratio = 1 + below * np.sqrt(np.pi / 2) * erfcx(-below / np.sqrt(2))
    return np.asarray(np.where(z > -1, direct, np.log(ratio / np.sqrt(2 * np.pi)) - below**2 / 2))
