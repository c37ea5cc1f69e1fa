"""Shares out a budget among the levels of a fidelity, a *rung* at a time.

A search works at one level, and the trials of the others lie outside its box. Each level checks the
answer of the one below, starts from that if the two agree, and else goes its own way. The next
rung follows from the stored trials alone, so any call goes on where the last has ended.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from evolvent import _core
from evolvent.archive.contents import Contents
from evolvent.execution.carry_over.guides import first_place
from evolvent.execution.carry_over.twins import Twins
from evolvent.execution.method import Method, dimension
from evolvent.model.levels import at_level, cost_of, costs, level_of, levels_of, moved_to_level
from evolvent.model.model import Model
from evolvent.search.request import Request
from evolvent.statement.ordering import Places
from evolvent.statement.start import Start
from evolvent.statement.stop import Stop

# These count true trials, or their cost, for each free parameter and one more. Each coarse level
# gets so much at first. In the race of docs/performance.md, 0.7 scored no better than 0.5 where the
# level helps, and 0.06 less where it misleads.
OPENING = 0.6
# While it agrees with the next level, its allowance doubles at so many true trials, and whenever
# their count has doubled. No oftener, since the search at the truth is then rebuilt.
ROUND = 6
# A descent from its answer lasts so long. That scores 0.69, and the method alone from there 0.56.
DESCENT = 2

# However cheap a level is, choosing its trials takes time too.
LEAST_COST = 0.02
# The coarse levels never get more of a call's budget, so that the rest can confirm the answer.
MOST_SHARE = 0.5
_ROUNDING = 1e-9


@dataclass(frozen=True)
class _Descent(Method):
    """The trust-region method, for a start that is near its optimum already."""

    name: ClassVar[str] = "trust-region"
    _local: ClassVar[bool] = True
    _tolerance: ClassVar[float | None] = 1e-3
    radius: float = 0.05

    def _resolved(self, model: Model, stop: Stop) -> Self:
        return self

    def _core(self) -> _core.MethodSettings:
        return _core.TrustRegionSettings(self.radius)


@dataclass(frozen=True)
class Rung:
    """A search at one level. It makes `checks` first, and is `guided` by the level below or not."""

    model: Model
    method: Method
    start: Start | None
    stop: Stop
    checks: tuple[Start, ...] = ()
    guided: bool = False


class Ladder:
    """For one call, with what is left of its `stop`. Earlier ones have cost `before` of that."""

    def __init__(
        self, contents: Contents, request: Request, stop: Stop, before: float = 0.0
    ) -> None:
        self._contents = contents
        self._request = request
        self._stop = stop
        self._model = contents.model
        self._costs = costs(contents.model)
        self._truth = len(self._costs) - 1
        self._size = dimension(contents.model) + 1
        self._budget = (stop.max_cost or math.inf) - before
        self._ended: set[tuple[int, Method]] = set()

    def rung(self, first: int) -> Rung:
        """For a call whose trials begin at that place. The last resort is the truth."""
        for rung, count in (
            self._rungs() if self._truth and self._request.uses_coarse_levels else ()
        ):
            level = level_of(rung.model)
            count = min(count, self._room(level, first))
            if count >= 1 - _ROUNDING and (level, rung.method) not in self._ended:
                return replace(rung, stop=self._limited(rung.stop, count, first))
        last = self._own(self._truth)
        return replace(last, stop=self._limited(last.stop, self._room(self._truth, first), first))

    def is_main(self, rung: Rung) -> bool:
        """Whether it is the search that was asked for, whose end is that of the call."""
        return rung.model is self._model and rung.method is self._request.method

    def leave(self, rung: Rung) -> None:
        """Its search has ended by itself."""
        self._ended.add((level_of(rung.model), rung.method))

    def spent(self, first: int) -> str:
        """The name of the budget that has no room for another true trial, if one has none."""
        if self._stop.less(len(self._contents.store) - first).max_trials == 0:
            return "max_trials"
        return "max_cost" * (self._room(self._truth, first) < 1 - _ROUNDING)

    def cost(self, first: int) -> float:
        store = self._contents.store
        return cost_of(self._model, store.x(first)) if self._truth else float(len(store) - first)

    def coarse_trials(self, first: int) -> int:
        if not self._truth:
            return 0
        return int((levels_of(self._model, self._contents.store.x(first)) != self._truth).sum())

    def _rungs(self) -> Iterator[tuple[Rung, float]]:
        """From the coarsest level up, each with the count of trials that it is still due."""
        statement, (places, levels) = self._request.statement, self._present()
        true = int((levels == self._truth).sum())
        # A search that is to converge, or is steered, must not be rebuilt.
        steady = self._request.method._local or self._stop.tolerance or self._request.tolerances
        rounds = 0 if steady else (true // (ROUND * self._size)).bit_length()
        twins = {n: Twins(self._contents, statement, n) for n in range(1, self._truth + 1)}
        for level in range(self._truth + 1):
            own = places[levels == level]
            due = math.inf if steady else ROUND * self._size * 2**rounds - true
            if level < self._truth:
                due = self._allowance(level, twins[level + 1], rounds) - len(own)
            rung = self._own(level)
            if level and twins[level].exist and due > 0:
                since = int(places[levels == level - 1].max(initial=-1)) + 1
                yield from self._following(rung, twins[level], since, int((own >= since).sum()))
                rung = replace(rung, guided=self._wants_many and twins[level].agree())
            yield rung, due

    def _allowance(self, level: int, twins: Twins, rounds: int) -> int:
        """Of a coarse level, in its own trials."""
        each = max(self._costs[level] / self._costs[-1], LEAST_COST)
        doublings = rounds if rounds and twins.agree() else 0
        return int(OPENING * self._size * 2**doublings / each + _ROUNDING)

    def _following(
        self, rung: Rung, twins: Twins, since: int, made: int
    ) -> Iterator[tuple[Rung, float]]:
        """What a level owes to the one below, whose last trial was before place `since`."""
        if not twins.has_news(since):
            return
        checks = twins.checks()
        if len(untried := checks[self._contents.store.find(checks) < 0]):
            yield replace(rung, checks=tuple(map(tuple, untried.tolist()))), len(untried)
        if twins.agree() and not (self._wants_many or rung.method._local):
            stop = replace(rung.stop, tolerance=None)
            descent = Rung(rung.model, _Descent(), tuple(checks[0].tolist()), stop)
            yield descent, len(checks) + DESCENT * self._size - made

    @property
    def _wants_many(self) -> bool:
        return self._request.statement.kind in ("front", "limit sweep")

    def _own(self, level: int) -> Rung:
        model, start, stop = at_level(self._model, level), self._request.start, self._stop
        if level < self._truth:
            stop = Stop(max_time=stop.max_time and MOST_SHARE * stop.max_time)
        return Rung(model, self._request.method, start and moved_to_level(model, start), stop)

    def _room(self, level: int, first: int) -> float:
        """For how many trials at that level the call's budgets are good."""
        if level == self._truth:
            left = math.inf if math.isinf(self._budget) else self._budget - self.cost(first)
            return left / self._costs[level]
        x, left = self._contents.store.x(first), self._budget - self.cost(first)
        most = math.inf if self._stop.max_trials is None else self._stop.max_trials
        coarse = x[levels_of(self._model, x) != self._truth]
        share = MOST_SHARE * (level + 1) / self._truth
        by_cost = min(share * self._budget - cost_of(self._model, coarse), left - self._costs[-1])
        return min(by_cost / self._costs[level], share * most - len(coarse), most - 1 - len(x))

    def _present(self) -> tuple[Places, Places]:
        """The places and levels of the present model's trials, since the statement's first run."""
        store = self._contents.store
        first = first_place(self._contents, self._request.statement)
        places = first + np.flatnonzero(~store.stale(first))
        return places, levels_of(self._model, store.x()[places])

    def _limited(self, stop: Stop, count: float, first: int) -> Stop:
        stop = stop.less(len(self._contents.store) - first)
        if math.isinf(count) or (stop.max_trials is not None and stop.max_trials <= count):
            return stop
        return replace(stop, max_trials=max(int(count + _ROUNDING), 0))
