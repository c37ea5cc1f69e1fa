"""The search of one call: opened or carried on, and then asked for trial after trial."""

from collections.abc import Callable, Container
from dataclasses import replace

import numpy as np

from evolvent.archive.archive import Archive
from evolvent.archive.records import Records
from evolvent.archive.rounding import runnable, to_be_run
from evolvent.execution.call import Call
from evolvent.execution.carry_over.guides import Lead, best_guide
from evolvent.execution.progress import best_in_words
from evolvent.execution.search import Search, search_name
from evolvent.model.evaluator import Batch, Order
from evolvent.model.levels import fidelity_of, moved_to_level
from evolvent.search.ladder import Ladder, Rung
from evolvent.search.request import Request
from evolvent.statement.start import Start
from evolvent.statement.stop import Stop
from evolvent.support.arrays import Floats

Watcher = Callable[[Search], bool]


def open_search(archive: Archive, request: Request, rung: Rung) -> Search:
    """The last search goes on as if unbroken. Any other is built from the trials."""
    model, statement, start = rung.model, request.statement, rung.start
    method = rung.method._resolved(model, request.stop)
    name = search_name(model, statement, method)
    if isinstance(archive.search, Search) and archive.search.continues(name, start):
        return archive.search
    # Whether the snapshot of an earlier rung is still in the file is a matter of timing.
    climbs = archive.search is not None and fidelity_of(model)
    archive.search = None  # so that two large searches are never in memory at once
    stored = None if climbs else archive.stored_snapshot(name)
    state, origin = (stored.state, start or stored.origin) if stored else (b"", start)
    if method._local and start is None and (guide := best_guide(archive, model, statement)):
        origin = guide
    search = archive.search = Search(model, archive.store, statement, method, state, origin)
    return search


def begin(
    archive: Archive, search: Search, rung: Rung, others: Container[Start] = ()
) -> tuple[Lead | None, int]:
    """Returns what leads the search, and the count of trials that it is to ask for first.

    Those are the pending ones, apart from the `others`.
    """
    search.begin(rung.stop, None if rung.checks else rung.start)
    count = _reissue(archive, search, others)
    for design in rung.checks:
        search.run.start_at(design)
    if rung.stop.max_trials == 0 or rung.checks or not search.method._led_by_guides:
        return None, count
    return Lead(archive, search, rung.start, with_coarser=rung.guided), count


def _reissue(archive: Archive, search: Search, others: Container[Start]) -> int:
    """Has the run ask for the pending trials first, and returns their count."""
    search.run.abandon_all()
    archive.set_pending(to_be_run(archive.model, archive.store, archive.pending()))
    current = archive.history.current
    wanted = [
        each.x
        for each in archive.pending()
        if runnable(search.space, [each.x])[0] and (not each.job or each.revision in current)
        if each.x not in others
    ]
    for x in wanted:
        search.run.start_at(x)
    return len(wanted)


class Questions:
    """A call's search, and the same as work for a pool: one point a task."""

    def __init__(
        self, call: Call, request: Request, ladder: Ladder, watcher: Watcher | None
    ) -> None:
        self.ladder = ladder
        self.stopped = False
        self._watcher = watcher
        self._call = call
        self._archive = call.archive
        self._request = request
        self._seconds_before = 0.0
        self._open()

    def _open(self) -> None:
        self._rung = self.ladder.rung(self._call.first)
        self.search = self._call.search = open_search(self._archive, self._request, self._rung)
        self._out: dict[int, Start] = {}
        self._begin()

    def _begin(self, others: Container[Start] = ()) -> None:
        self.lead, self._reissued = begin(self._archive, self.search, self._rung, others)

    @property
    def is_coarse(self) -> bool:
        return self._rung.model is not self._archive.model

    @property
    def watcher(self) -> Watcher | None:
        """A coarse trial is no answer to show it."""
        return None if self.is_coarse else self._watcher

    @property
    def stop_reason(self) -> str:
        """Empty if only the rung has ended, and not the call."""
        reason = self.search.run.stop_reason.name
        if self.stopped:
            return "callback"
        if reason == "max_trials":
            return self.ladder.spent(self._call.first)
        is_final = not self.is_coarse and reason in ("target", "max_time")
        return reason if is_final or self.ladder.is_main(self._rung) else ""

    def standing(self) -> str:
        """A few words for the progress bar."""
        return "coarse, " * self.is_coarse + best_in_words(self.search)

    def conclude(self) -> None:
        """Notes in the call's entry what its answer rests on. Here the trials say all."""

    def backdate(self, seconds: float) -> None:
        self._seconds_before = seconds
        self.search.run.backdate(seconds)

    def resumed(self) -> "Questions":
        """With a new search, if trials have been taken back or the rung has ended."""
        if self._call.search is None:
            self._open()
            self.search.run.backdate(self._seconds_before + self._call.elapsed)
        return self

    def climb(self) -> bool:
        """Goes on to the next rung of a fidelity, unless the call has ended."""
        if self.stop_reason or not fidelity_of(self._archive.model):
            return False
        if self._call.hopeless and not self.is_coarse:
            return False
        if self.search.run.stop_reason.name != "max_trials" or self._call.hopeless:
            self.ladder.leave(self._rung)
        self._call.checkpoint()
        self._call.search = None
        self.resumed()
        return True

    def for_answer(self) -> Search:
        """The search that was asked for. Another that was cut short stays as it is, to go on."""
        if not self.ladder.is_main(self._rung):
            model, request = self._archive.model, self._request
            start = request.start and moved_to_level(model, request.start)
            self._rung = Rung(model, request.method, start, Stop(0))
            method = request.method._resolved(model, request.stop)
            self.search = Search(model, self._archive.store, request.statement, method, b"", start)
        return self.search

    def take(self) -> Order | None:
        self._is_led()
        return self._asked()

    def _is_led(self) -> bool:
        if self.lead is None or self.stopped or self._reissued:
            return False
        return self.lead.queue_next(list(self._out.values()))

    def _asked(self) -> Order | None:
        if self.stopped or (question := self.search.run.ask()) is None:
            return None
        self._reissued = max(self._reissued - 1, 0)
        return self._given_out(*question)

    def _given_out(self, number: int, x: Floats) -> Order:
        self._out[number] = tuple(x.tolist())
        self._archive.store.put_pending(number, x, by_hand=False)
        return Order(x[None], number)

    def enter(self, order: Order, batch: Batch) -> None:
        if batch.notes:
            self._archive.notes[len(self._archive.store)] = batch.notes[0]
        self._archive.curves.update(batch.curves)
        del self._out[order.number]
        answer = batch.outputs[0], batch.durations[0], batch.failed[0]
        if not self.search.run.tell(order.number, *answer):  # another reading has answered it
            records = replace(Records.of(batch), numbers=np.array([order.number]))
            self._archive.add(records, repeats=True)
        if self.watcher and not self.stopped:
            self.stopped = self.watcher(self.search)

    def give_back(self, order: Order) -> None:
        del self._out[order.number]
        self.search.run.abandon(order.number)

    def spare_trial(self) -> bool:
        return not self.stopped and self.search.run.spare_trial()
