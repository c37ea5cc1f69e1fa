"""The questions of a search under scatter: the method's, and the steering's in between."""

import math
from collections.abc import Container

import numpy as np

from evolvent.archive.rounding import runnable
from evolvent.execution.call import Call
from evolvent.execution.folders import KeptFolders
from evolvent.model.evaluator import Order
from evolvent.search.ladder import Ladder
from evolvent.search.questions import Questions, Watcher
from evolvent.search.reliable.steering import Steering
from evolvent.search.request import Request
from evolvent.search.results.reliable import ReliableChoice
from evolvent.statement.scatter import trial_constraints
from evolvent.statement.start import Start
from evolvent.support.arrays import Floats


class SteeredQuestions(Questions):
    """The run grants each steered trial from its budget, and finds the answer in the store."""

    def __init__(
        self, call: Call, request: Request, ladder: Ladder, watcher: Watcher | None
    ) -> None:
        assert request.tolerances is not None
        self._steering = steering = Steering(call.archive, request.statement, request.tolerances)
        self._trial_space = call.archive.model._space(
            trial_constraints(request.statement, request.tolerances.scatter)
        )
        shown = watcher and (lambda search: watcher(ReliableChoice(search, steering.verdict())))
        super().__init__(call, request, ladder, shown)

    def standing(self) -> str:
        return "coarse, " * self.is_coarse + "the reliable design is told at the end"

    def conclude(self) -> None:
        self._call.entry.outcome["reliability"] = self._steering.verdict()
        KeptFolders(self._archive).tidy(is_last=True)

    def take(self) -> Order | None:
        if self.stopped or not self.ladder.is_main(self._rung):
            return super().take()
        if self._owed and self.spare_trial():
            return self._given_out(*self._owed.popitem())
        if self._reissued or self._is_led():
            return self._asked()
        if self._steering.waits(self._left, list(self._out.values())):
            return None
        return self._steered() or self._asked() or self._alone()

    def give_back(self, order: Order) -> None:
        super().give_back(order)
        if order.number in self._steered_numbers:
            self._owed[order.number] = order.x[0]

    def _begin(self, others: Container[Start] = ()) -> None:
        """A pending trial stays the steering's if that would choose it, or alone can make it."""
        self._end = len(self._archive.store) + (self._rung.stop.max_trials or math.inf)
        self._owed: dict[int, Floats] = {}
        pending = self._archive.pending()
        if pending and self._rung.stop.max_trials != 0 and self.ladder.is_main(self._rung):
            own, current = self._steering.next(self._left, []), self._archive.history.current
            for each in pending:
                x = np.array([each.x])
                beyond = runnable(self._trial_space, x) & ~runnable(self.search.space, x)
                if (beyond[0] or (own is not None and (x == own).all())) and (
                    not each.job or each.revision in current
                ):
                    self._owed[each.number] = x[0]
        self._steered_numbers = set(self._owed)
        super()._begin({tuple(x.tolist()) for x in self._owed.values()})

    @property
    def _left(self) -> float:
        return self._end - len(self._archive.store) - len(self._out)

    def _steered(self) -> Order | None:
        x = self._steering.next(self._left, list(self._out.values()))
        if x is None or not self.spare_trial():
            return None
        self._steered_numbers.add(number := self._archive.store.take_number())
        return self._given_out(number, x)

    def _alone(self) -> Order | None:
        """A method that has converged has done so without scatter."""
        ended = self.search.run.stop_reason.name in ("tolerance", "exhausted")
        return self._steered() if ended and self._steering.go_on_alone() else None
