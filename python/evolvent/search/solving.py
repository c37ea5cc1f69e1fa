"""One call of `solve`, from the search that it carries on to its result."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evolvent.archive.archive import Archive
from evolvent.execution.call import Call, Execution, earlier_runs
from evolvent.execution.carry_over.guides import count_guides
from evolvent.execution.method import dimension
from evolvent.execution.progress import progress_bar
from evolvent.execution.search import Search
from evolvent.model.evaluator import Evaluator, TrialNote
from evolvent.model.levels import cost_of
from evolvent.search.ladder import Ladder
from evolvent.search.questions import Questions, Watcher
from evolvent.search.request import Request
from evolvent.search.results.report import Account, best_so_far
from evolvent.statement.ordering import usable
from evolvent.statement.stop import Stop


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
    watcher: Watcher | None = None,
) -> tuple[Search, Account]:
    """Call it while the archive is being written. A `watcher` takes the place of a callback."""
    watcher = watcher or _watcher(callback)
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
    paid = (archive.store.x(run.first, run.first + run.trials) for run in earlier)
    before = sum(cost_of(archive.model, x) for x in paid) if left.max_cost else 0
    questions = _kind_of_questions(request)(
        call, request, Ladder(archive, request, left, before), watcher
    )
    search = questions.search
    reused = search.usable_trials
    if questions.is_coarse:
        reused = int(usable(archive.model, archive.store, search.statement).sum())
    guides = count_guides(archive.store, search.statement)
    if prepaid.failure:
        archive.notes[len(archive.store) + len(prepaid.outputs) - 1] = TrialNote(prepaid.failure)

    def standing() -> tuple[int, str]:
        return call.made, questions.standing()

    with call, progress_bar(left, standing, execution.progress) as update:
        try:
            questions.stopped = _enter(search, prepaid.outputs, watcher)
            questions.backdate(prepaid.seconds + sum(run.seconds for run in earlier))
            if not questions.stopped:
                in_the_core = execution.in_place(archive) and request.tolerances is None
                drive = _drive_here if in_the_core else _drive_workers
                drive(call, questions, evaluator, execution, update)
                while questions.climb():
                    drive(call, questions, evaluator, execution, update)
            call.refuse_if_hopeless()
            reason, run, entry = questions.stop_reason, questions.for_answer().run, call.entry
            if (scale := run.scale) and np.isfinite([scale.best, scale.range]).all():
                entry.outcome["scale"] = [scale.best, scale.range]
                entry.outcome["revision"] = archive.history.present
            entry.stop_reason = settled or reason
        except KeyboardInterrupt:
            if not execution.interruptible:
                raise
            questions.resumed().search.begin(Stop(0), None)  # shows it what was salvaged
        questions.conclude()
    search = questions.for_answer()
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
        questions.ladder.cost(call.first),
        questions.ladder.coarse_trials(call.first),
        under_scatter=call.entry.outcome.get("reliability"),
    )
    if (store := archive.for_answers(search.statement)) is archive.store:
        return search, account
    older = Search(archive.model, store, search.statement, search.method)
    return older, replace(account, stale=True, reused=older.usable_trials, guides=0)


def _kind_of_questions(request: Request) -> type[Questions]:
    if request.tolerances is None:
        return Questions
    from evolvent.search.reliable.questions import SteeredQuestions

    return SteeredQuestions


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
    questions: Questions,
    evaluator: Evaluator,
    execution: Execution,
    update: Callable[[], None],
) -> None:
    search, lead, watcher = questions.search, questions.lead, questions.watcher
    while not (call.hopeless or questions.stopped):
        one_by_one = (lead is not None and lead.queue_next([])) or watcher is not None
        slow = 0 if one_by_one else call.slow
        if evaluator.drive(search.run, call.archive.notes, call.archive.curves, slow):
            break
        call.checkpoint()
        update()
        questions.stopped = watcher is not None and watcher(search)


def _drive_workers(
    call: Call,
    questions: Questions,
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
