"""One call of `solve`, from the search that it carries on to its result."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evolvent.archive.archive import Archive
from evolvent.archive.description import region
from evolvent.archive.records import RunEntry
from evolvent.execution.call import Call, Execution, earlier_runs
from evolvent.execution.carry_over.guides import Lead, best_guide, count_guides
from evolvent.execution.method import Method, dimension, settings_of
from evolvent.execution.progress import best_in_words, progress_bar
from evolvent.execution.search import Search, search_name
from evolvent.model.evaluator import Batch, Evaluator, TrialNote
from evolvent.search.results.report import Account, best_so_far
from evolvent.statement.start import Start
from evolvent.statement.statement import Statement
from evolvent.statement.stop import Stop

Watcher = Callable[[Search], bool]


@dataclass(frozen=True)
class Request:
    """What to solve, and how far.

    A run that was cut short goes on with what is left of its stop, if the study has a file. With
    `cumulative` the stop covers every earlier run of the same request, finished or not.
    """

    statement: Statement
    method: Method
    start: Start | None = None
    stop: Stop = field(default_factory=Stop)
    cumulative: bool = False

    def __post_init__(self) -> None:
        if self.stop.target is not None and self.statement.kind != "single":
            raise ValueError("a target is for one goal; with several, give max_trials or tolerance")

    def entry(self, kind: str, archive: Archive) -> RunEntry:
        request = {
            "statement": self.statement.arguments(),
            "method": settings_of(self.method),
            "start": self.start and list(self.start),
            "parameters": region(archive.description),
        }
        return RunEntry(kind, request, cumulative=self.cumulative, first=len(archive.store))


@dataclass(frozen=True)
class Prepaid:
    """The outputs of the first trials, where the caller has made those itself."""

    outputs: Sequence[NDArray[np.float64]] = ()
    seconds: float = 0.0
    failure: str = ""


NOTHING_PREPAID = Prepaid()


def run_search(
    archive: Archive,
    request: Request,
    execution: Execution,
    callback: Callable[..., Any] | None = None,
    prepaid: Prepaid = NOTHING_PREPAID,
) -> tuple[Search, Account]:
    """Call it while the archive is being written."""
    watcher = _watcher(callback)
    evaluator = Evaluator(archive.model, execution.on_error)
    entry = request.entry("solve", archive)
    entry.stop, entry.sources = (
        request.stop.or_default(dimension(archive.model), noisy=archive.model.noisy),
        dict(archive.history.sources),
    )
    earlier = earlier_runs(archive, entry)
    settled = earlier[0].stop_reason if earlier and earlier[0].stop == entry.stop else ""
    left = Stop(0) if settled else entry.stop.less(sum(run.trials for run in earlier))

    call = Call(archive, entry)
    search = call.search = open_search(archive, request)
    search.begin(left, request.start)
    reissue(archive, search)
    lead = Lead(archive, search, request.start) if left.max_trials != 0 else None
    reused, guides = search.usable_trials, count_guides(archive.store, search.statement)
    if prepaid.failure:
        archive.notes[len(archive.store) + len(prepaid.outputs) - 1] = TrialNote(prepaid.failure)
    with (
        call,
        progress_bar(
            left, lambda: (call.made, best_in_words(search)), execution.progress
        ) as update,
    ):
        try:
            stopped = _enter(search, prepaid.outputs, watcher)
            search.run.backdate(prepaid.seconds + sum(run.seconds for run in earlier))
            if not stopped:
                drive = _drive_here if execution.serial else _drive_workers
                stopped = drive(call, search, lead, evaluator, execution, watcher, update)
            call.refuse_if_hopeless()
            if (scale := search.run.scale) and np.isfinite([scale.best, scale.range]).all():
                entry.outcome["scale"] = [scale.best, scale.range]
                entry.outcome["revision"] = archive.history.present
            entry.stop_reason = settled or ("callback" if stopped else search.run.stop_reason.name)
        except KeyboardInterrupt:
            if not execution.interruptible:
                raise
            search.begin(Stop(0), None)  # shows it the trials that were salvaged
    model_time = archive.store.total_duration(call.first)
    account = Account(
        request.stop,
        entry.stop_reason or "interrupted",
        call.made,
        reused,
        model_time + prepaid.seconds,
        call.elapsed - (model_time if execution.serial else call.waited),
        call.last_failure,
        archive.store.failures(call.first),
        guides,
    )
    if (store := archive.for_answers(search.statement)) is archive.store:
        return search, account
    older = Search(archive.model, store, search.statement, search.method)
    return older, replace(account, stale=True, reused=older.usable_trials, guides=0)


def open_search(archive: Archive, request: Request) -> Search:
    """The last search goes on as if unbroken. Any other is built from the trials."""
    statement, start = request.statement, request.start
    method = request.method._resolved(archive.model, request.stop)
    if isinstance(archive.search, Search) and archive.search.continues(statement, method, start):
        return archive.search
    archive.search = None  # so that two large searches are never in memory at once
    stored = archive.stored_snapshot(search_name(archive.model, statement, method))
    state, origin = (stored.state, start or stored.origin) if stored else (b"", start)
    if method._local and start is None and (guide := best_guide(archive, statement)):
        origin = guide
    search = archive.search = Search(archive.model, archive.store, statement, method, state, origin)
    return search


def reissue(archive: Archive, search: Search) -> None:
    """Has the run ask for the pending trials first."""
    search.run.abandon_all()
    for pending in archive.pending():
        if search.space.contains([pending.x])[0]:
            search.run.start_at(pending.x)


def _enter(search: Search, prepaid: Sequence[NDArray[np.float64]], watcher: Watcher | None) -> bool:
    """Records trials that are made already, even past a stop. Returns whether the watcher stops."""
    stopped = False
    for outputs in prepaid:
        if question := search.run.ask():
            search.run.tell(question[0], outputs)
        stopped = stopped or (watcher is not None and watcher(search))
    return stopped


def _drive_here(
    call: Call,
    search: Search,
    lead: Lead | None,
    evaluator: Evaluator,
    execution: Execution,
    watcher: Watcher | None,
    update: Callable[[], None],
) -> bool:
    """Makes trials until the call ends. Returns whether the watcher has ended it."""
    while not call.hopeless:
        one_by_one = (lead is not None and lead.queue_next([])) or watcher is not None
        if evaluator.drive(search.run, call.archive.notes, 0 if one_by_one else call.slow):
            break
        call.checkpoint()
        update()
        if watcher and watcher(search):
            return True
    return False


def _drive_workers(
    call: Call,
    search: Search,
    lead: Lead | None,
    evaluator: Evaluator,
    execution: Execution,
    watcher: Watcher | None,
    update: Callable[[], None],
) -> bool:
    from evolvent.execution.workers.dispatch import Dispatcher
    from evolvent.execution.workers.opening import open_pool

    work = _Questions(call.archive, search, lead, watcher)
    Dispatcher(call, open_pool(evaluator, execution.workers, execution.executor), work).run(update)
    return work.stopped


class _Questions:
    """A search, as work for a pool: one point a task."""

    def __init__(
        self, archive: Archive, search: Search, lead: Lead | None, watcher: Watcher | None
    ) -> None:
        self._lead = lead
        self.stopped = False
        self._archive = archive
        self._search = search
        self._watcher = watcher
        self._numbers: dict[tuple[float, ...], int] = {}

    def take(self) -> NDArray[np.float64] | None:
        if self._lead is not None and not self.stopped:
            self._lead.queue_next(list(self._numbers))
        if self.stopped or (question := self._search.run.ask()) is None:
            return None
        number, x = question
        self._numbers[tuple(x.tolist())] = number
        self._archive.store.put_pending(number, x, by_hand=False)
        return x[None]

    def enter(self, batch: Batch, untried: NDArray[np.float64]) -> None:
        if batch.notes:
            self._archive.notes[len(self._archive.store)] = batch.notes[0]
        number = self._numbers.pop(tuple(batch.x[0].tolist()))
        self._search.run.tell(number, batch.outputs[0], batch.durations[0], batch.failed[0])
        if self._watcher and not self.stopped:
            self.stopped = self._watcher(self._search)


def _watcher(callback: Callable[..., Any] | None) -> Watcher | None:
    """A callback in either of SciPy's forms, as a function that says whether to stop."""
    if callback is None:
        return None
    if not callable(callback):
        raise ValueError(f"callback must be a function, not {callback!r}")
    try:
        wants_result = list(inspect.signature(callback).parameters) == ["intermediate_result"]
    except ValueError:
        wants_result = False  # some built-in functions have no signature

    def stops(search: Search) -> bool:
        try:
            if wants_result:
                answer = callback(intermediate_result=best_so_far(search))
            else:
                answer = callback(best_so_far(search).x)
        except StopIteration:
            return True
        return answer is True or answer is np.True_

    return stops
