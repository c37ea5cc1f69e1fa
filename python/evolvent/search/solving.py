"""One call of `solve`, from the search that it carries on to its result."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evolvent.archive.archive import Archive
from evolvent.archive.description import region
from evolvent.archive.records import Records, RunEntry
from evolvent.archive.rounding import runnable, to_be_run
from evolvent.execution.call import Call, Execution, earlier_runs
from evolvent.execution.carry_over.guides import Lead, best_guide, count_guides
from evolvent.execution.method import Method, dimension, settings_of
from evolvent.execution.progress import best_in_words, progress_bar
from evolvent.execution.search import Search, search_name
from evolvent.execution.workers.task import Order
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

    execution = execution.after_crashes(archive)
    call = Call(archive, entry)
    questions = _Questions(call, request, left, watcher)
    search = questions.search
    reused, guides = search.usable_trials, count_guides(archive.store, search.statement)
    if prepaid.failure:
        archive.notes[len(archive.store) + len(prepaid.outputs) - 1] = TrialNote(prepaid.failure)

    def standing() -> tuple[int, str]:
        return call.made, best_in_words(questions.search)

    with call, progress_bar(left, standing, execution.progress) as update:
        try:
            questions.stopped = _enter(search, prepaid.outputs, watcher)
            questions.backdate(prepaid.seconds + sum(run.seconds for run in earlier))
            if not questions.stopped:
                drive = _drive_here if execution.in_place(archive) else _drive_workers
                drive(call, questions, evaluator, execution, update)
            call.refuse_if_hopeless()
            run, entry = questions.search.run, call.entry
            if (scale := run.scale) and np.isfinite([scale.best, scale.range]).all():
                entry.outcome["scale"] = [scale.best, scale.range]
                entry.outcome["revision"] = archive.history.present
            entry.stop_reason = settled or (
                "callback" if questions.stopped else run.stop_reason.name
            )
        except KeyboardInterrupt:
            if not execution.interruptible:
                raise
            questions.resumed().search.begin(Stop(0), None)  # shows it what was salvaged
    search = questions.search
    model_time = archive.store.total_duration(call.first)
    account = Account(
        request.stop,
        entry.stop_reason or "interrupted",
        call.made,
        reused,
        model_time + prepaid.seconds,
        call.elapsed - (model_time if execution.in_place(archive) else call.waited),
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


def reissue(archive: Archive, search: Search) -> int:
    """Has the run ask for the pending trials first, and returns their count."""
    search.run.abandon_all()
    archive.set_pending(to_be_run(archive.model, archive.store, archive.pending()))
    current = archive.history.current
    wanted = [
        each.x
        for each in archive.pending()
        if runnable(search.space, [each.x])[0] and (not each.job or each.revision in current)
    ]
    for x in wanted:
        search.run.start_at(x)
    return len(wanted)


def _enter(search: Search, prepaid: Sequence[NDArray[np.float64]], watcher: Watcher | None) -> bool:
    """Records trials that are made already, even past a stop. Returns whether the watcher stops."""
    stopped = False
    for outputs in prepaid:
        if question := search.run.ask():
            search.run.tell(question[0], outputs)
        stopped = stopped or (watcher is not None and watcher(search))
    return stopped


class _Questions:
    """A call's search, and the same as work for a pool: one point a task."""

    def __init__(self, call: Call, request: Request, stop: Stop, watcher: Watcher | None) -> None:
        self.watcher = watcher
        self.stopped = False
        self._call = call
        self._archive = call.archive
        self._request = request
        self._stop = stop
        self._seconds_before = 0.0
        self._open()

    def _open(self) -> None:
        archive, start, left = self._archive, self._request.start, self._stop.less(self._call.made)
        self.search = self._call.search = open_search(archive, self._request)
        self.search.begin(left, start)
        self._reissued = reissue(archive, self.search)
        self.lead = Lead(archive, self.search, start) if left.max_trials != 0 else None
        self._out: dict[int, tuple[float, ...]] = {}

    def backdate(self, seconds: float) -> None:
        self._seconds_before = seconds
        self.search.run.backdate(seconds)

    def resumed(self) -> "_Questions":
        """With a new search, if trials have been taken back."""
        if self._call.search is None:
            self._open()
            self.search.run.backdate(self._seconds_before + self._call.elapsed)
        return self

    def take(self) -> Order | None:
        if self.lead is not None and not (self.stopped or self._reissued):
            self.lead.queue_next(list(self._out.values()))
        if self.stopped or (question := self.search.run.ask()) is None:
            return None
        number, x = question
        self._reissued = max(self._reissued - 1, 0)
        self._out[number] = tuple(x.tolist())
        self._archive.store.put_pending(number, x, by_hand=False)
        return Order(x[None], number)

    def enter(self, order: Order, batch: Batch) -> None:
        if batch.notes:
            self._archive.notes[len(self._archive.store)] = batch.notes[0]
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


def _drive_here(
    call: Call,
    questions: _Questions,
    evaluator: Evaluator,
    execution: Execution,
    update: Callable[[], None],
) -> None:
    search, lead, watcher = questions.search, questions.lead, questions.watcher
    while not (call.hopeless or questions.stopped):
        one_by_one = (lead is not None and lead.queue_next([])) or watcher is not None
        if evaluator.drive(search.run, call.archive.notes, 0 if one_by_one else call.slow):
            break
        call.checkpoint()
        update()
        questions.stopped = watcher is not None and watcher(search)


def _drive_workers(
    call: Call,
    questions: _Questions,
    evaluator: Evaluator,
    execution: Execution,
    update: Callable[[], None],
) -> None:
    from evolvent.execution.workers.dispatch import make_trials

    make_trials(call, evaluator, execution, questions.resumed, update)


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
