"""What a study's trials lead one to believe about each output, and so about each formula."""

from collections.abc import Iterable, Mapping
from copy import copy
from functools import cached_property, reduce
from weakref import WeakKeyDictionary

import numpy as np

from evolvent.archive.contents import Contents
from evolvent.formula.expression import Expression
from evolvent.insight.coverage import ENOUGH_A_PARAMETER
from evolvent.insight.surrogate import FEWEST_DESIGNS, Forecast, LeftOut, Rows, Surrogate
from evolvent.insight.threads import on_threads
from evolvent.model.levels import as_searched, level_of, levels_of
from evolvent.statement import derivation
from evolvent.statement.statement import read_statement
from evolvent.support.arrays import Floats, Mask
from evolvent.support.formatting import counted

# With fewer trials of the present model, a belief rests on older or coarser ones, and says so.
FEWEST_TO_JUDGE = 5
# Of those, the latest so many are used, and only beside fewer than so many of the present model.
MOST_BORROWED, MOST_TO_BORROW_FOR = 230, 150
# They cover more of the box than the present trials can vouch for, so they may leave this many
# times the unexplained variance there, and this much more.
POOLED_EXCESS, POOLED_SLACK = 2.0, 0.002

_KEPT: "WeakKeyDictionary[Contents, Beliefs]" = WeakKeyDictionary()


def beliefs_of(archive: Contents) -> "Beliefs":
    """The same for as long as the trials are, so that each surrogate is fitted once."""
    kept = _KEPT.get(archive)
    if kept is None or not kept.are_of(archive):
        kept = _KEPT[archive] = Beliefs(archive)
    return kept


def asked_names(archive: Contents, given: str | Iterable[str] | None) -> list[str]:
    """By default every output and derived name, and the formulas of the last statement."""
    vocabulary = archive.model._vocabulary
    if given is None:
        given = [*archive.model.outputs, *archive.model.derived, *_last_subjects(archive)]
        given = given or vocabulary.plain_goals
    names = list(dict.fromkeys([given] if isinstance(given, str) else given))
    if not names:
        raise ValueError("name at least one output or formula, such as max(s) for a series")
    for name in names:
        vocabulary.meaning(name)
    return names


def _last_subjects(archive: Contents) -> list[str]:
    if not (request := archive.last_request()):
        return []
    statement = read_statement(archive.model._vocabulary, **request["statement"])
    return [name for name in statement.subjects if name not in archive.model.parameters]


class Beliefs:
    """A formula has no surrogate. It is exact in the parameters, and its doubt is its outputs'."""

    def __init__(self, archive: Contents) -> None:
        self.model, self._store = archive.model, archive.store
        self._count = count = len(archive.store)
        x = archive.store.x(0, count)
        self._x = as_searched(self.model, x)
        self._given = ~archive.store.failed(0, count)
        # A version of the model is a revision at a level of fidelity. The present one ranks as 0.
        revisions = np.where(archive.store.stale(0, count), archive.store.revisions(0, count), -1)
        age = np.where(revisions < 0, 0, revisions.max(initial=0) + 1 - revisions)
        coarseness = level_of(self.model) - levels_of(self.model, x)
        self._ranks = coarseness * (age.max(initial=0) + 1) + age
        self._surrogates: dict[str, Surrogate] = {}
        self._borrowing: set[str] = set()

    def are_of(self, archive: Contents) -> bool:
        same = archive.model is self.model and archive.store is self._store
        return same and len(archive.store) == self._count

    def means(self, x: Floats, names: Iterable[str]) -> dict[str, Floats]:
        names = list(names)
        parts = {name: each.means(x) for name, each in self.surrogates(names).items()}
        return {name: self._value(name, x, parts) for name in names}

    def predict(
        self, x: Floats, names: Iterable[str], *, jitter: bool = True
    ) -> dict[str, Forecast]:
        names = list(names)
        parts = {
            name: each.predict(x, jitter=jitter) for name, each in self.surrogates(names).items()
        }
        return {name: self._composed(name, x, parts) for name in names}

    def left_out(self, name: str) -> LeftOut:
        """Of the present model's trials, unless those are too few. The rows are their places."""
        parts = {part: self._judged(each) for part, each in self.surrogates([name]).items()}
        if name in parts:
            return parts[name]
        common = reduce(np.intersect1d, (each.rows for each in parts.values()), self._rows(parts))
        parts = {part: each.only(np.isin(each.rows, common)) for part, each in parts.items()}
        x = self._x[common]
        measured = self._value(name, x, {part: each.measured for part, each in parts.items()})
        predicted = self._composed(name, x, {part: each.predicted for part, each in parts.items()})
        weights = next((each.weights for each in parts.values()), np.ones(len(x)))
        whole = LeftOut(common, measured, predicted, weights)
        return whole.only(np.isfinite(measured) & np.isfinite(predicted.mean))

    def outside(self, x: Floats, names: Iterable[str]) -> Mask:
        """Which designs the trials behind these names do not cover."""
        known = (each for each in self.surrogates(names).values() if each.known)
        distinct = {each.left_out.rows.tobytes(): each.coverage for each in known}
        x = as_searched(self.model, x)
        outside = np.zeros(len(x), bool)
        for coverage in distinct.values():
            outside |= coverage.leaves_out(x)
        return outside

    def chance_of_failure(self, x: Floats) -> Floats:
        """Under the present model."""
        return np.nan_to_num(self._failure.means(x)).clip(0, 1)

    @cached_property
    def _failure(self) -> Surrogate:
        exact = copy(self.model)
        exact._noisy = False  # so that its two values are read as pass and fail
        return Surrogate(exact, self._x, np.where(self._ranks == 0, ~self._given, np.nan))

    def stale(self, names: Iterable[str]) -> bool:
        """Whether one rests on older or coarser trials, with too few present ones to check that."""
        return not self._borrowing.isdisjoint(self.surrogates(names))

    def require_trials(self, names: Iterable[str]) -> None:
        parts = self.surrogates(names).values()
        if parts and not any(each.known for each in parts):
            raise ValueError(
                f"a surrogate needs results at {FEWEST_DESIGNS} designs or more, and the study has "
                f"{counted(int(self._given.sum()), 'trial')} that did not fail; "
                "sweep or solve it first"
            )

    def surrogates(self, names: Iterable[str]) -> dict[str, Surrogate]:
        """Those of the outputs that these names or formulas read. max(s) counts as one."""
        read = (part for name in names for part in self._meaning(name).names)
        exact = self.model.parameters.keys() - self.model.outputs
        outputs = [part for part in dict.fromkeys(read) if part not in exact]
        unfitted = [part for part in outputs if part not in self._surrogates]
        self._surrogates.update(zip(unfitted, on_threads(self._fitted, unfitted), strict=True))
        return {part: self._surrogates[part] for part in outputs}

    def _fitted(self, output: str) -> Surrogate:
        """Older and coarser trials are borrowed unless they spoil the present model's."""
        column = derivation.column(self.model._vocabulary, output, self._store)[: self._count]
        given = self._given & np.isfinite(column)
        present, others = (
            np.flatnonzero(given & side) for side in (self._ranks == 0, self._ranks > 0)
        )
        choices = [present] * (len(present) >= FEWEST_TO_JUDGE or not len(others))
        enough = min(2 * ENOUGH_A_PARAMETER * len(self.model.parameters), MOST_TO_BORROW_FOR)
        if len(others) and len(present) < enough:
            choices.append(np.append(present, others[-MOST_BORROWED:]))
            if len(present) < FEWEST_TO_JUDGE:
                self._borrowing.add(output)
        fits = [self._fitted_to(column, rows) for rows in choices]
        if len(fits) == 1:
            return fits[0]
        alone, pooled = (1 - self._judged(each).quality for each in fits)
        return (
            fits[0]
            if fits[0].constant or pooled > POOLED_EXCESS * alone + POOLED_SLACK
            else fits[1]
        )

    def _fitted_to(self, column: Floats, rows: Rows) -> Surrogate:
        values = np.full(self._count, np.nan)
        values[rows] = column[rows]
        sources = self._ranks - (self._ranks[rows].min() if len(rows) else 0)
        return Surrogate(self.model, self._x, values, sources)

    def _judged(self, surrogate: Surrogate) -> LeftOut:
        whole = surrogate.left_out
        present = self._ranks[whole.rows] == 0
        return whole.only(present) if present.sum() >= FEWEST_TO_JUDGE else whole

    def _rows(self, parts: Mapping[str, LeftOut]) -> Rows:
        return next((each.rows for each in parts.values()), np.flatnonzero(self._given)[:500])

    def _meaning(self, name: str) -> Expression:
        return self.model._vocabulary.meaning(name)

    def _value(self, name: str, x: Floats, parts: Mapping[str, Floats]) -> Floats:
        if name in parts:
            return parts[name]
        inputs = {**dict(zip(self.model.parameters, x.T, strict=True)), **parts}
        values = self._meaning(name).evaluate(inputs) + np.zeros(len(x))
        return np.where(np.isfinite(values), values, np.nan)

    def _composed(self, name: str, x: Floats, parts: Mapping[str, Forecast]) -> Forecast:
        """Moves each output in turn to the ends of its interval, and adds the changes as errors."""
        if name in parts:
            return parts[name]
        means = {part: each.mean for part, each in parts.items()}
        mean = self._value(name, x, means)
        below, above = 0 * mean, 0 * mean
        for part in (each for each in self._meaning(name).names if each in parts):
            ends = parts[part].low, parts[part].high
            down, up = (self._value(name, x, {**means, part: end}) - mean for end in ends)
            # Where one end is undefined, the other is mirrored.
            down, up = np.where(np.isnan(down), -up, down), np.where(np.isnan(up), -down, up)
            below = np.hypot(below, np.minimum(down, up).clip(max=0))
            above = np.hypot(above, np.maximum(down, up).clip(min=0))
        return Forecast.around(mean, below, above)
