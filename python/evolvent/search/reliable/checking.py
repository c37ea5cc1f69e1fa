"""How reliable one given design is, with new trials around it if those are asked for."""

from dataclasses import replace
from typing import Any

import numpy as np

from evolvent.archive.archive import Archive
from evolvent.archive.records import Records, RunEntry
from evolvent.execution.call import Call, Execution
from evolvent.execution.progress import progress_bar
from evolvent.insight.tolerances.assessment import Assessment
from evolvent.insight.tolerances.reliability import Reliability, estimate
from evolvent.model.bounds import read_design
from evolvent.model.evaluator import Batch, Evaluator, Order
from evolvent.model.levels import moved_to_level
from evolvent.search.results.result import Result
from evolvent.statement.limits import parse_limits
from evolvent.statement.ordering import best_stored
from evolvent.statement.scatter import Scatter, read_scatter, scattered_limits
from evolvent.statement.statement import EQUALITY_TOLERANCE, Statement, read_statement
from evolvent.statement.stop import Stop
from evolvent.support.arrays import Floats
from evolvent.support.checks import as_list

# Trials are not spent on knowing a probability of failure below this any better.
NEGLIGIBLE = 1e-9


def reliability_of(
    archive: Archive, design: Any, scatter: Any, subject_to: Any, stop: Stop, execution: Execution
) -> Reliability:
    """The arguments are those of `Study.reliability`."""
    deviations, statement = _scatter(archive, scatter), _limits(archive, subject_to)
    given = design.x if isinstance(design, Result) else design
    parameters = archive.model.parameters
    start = last_answer(archive) if given is None else read_design(parameters, given, "the design")
    x, made = np.array(moved_to_level(archive.model, start)), 0
    if stop.max_trials:
        with archive.writing(brief=False):
            made = _learn(
                archive, _Surroundings(archive, statement, deviations, x), stop, execution
            )
    assessment = Assessment(archive, statement, deviations)
    if not assessment.can_predict:
        raise ValueError(
            f"a reliability needs results of the present model at {assessment.fewest_trials} "
            "designs or more; give max_trials, to make some around this one"
        )
    return replace(estimate(assessment.slacks, x), nfev=made)


def last_answer(archive: Archive) -> tuple[float, ...]:
    """The design that answers the study's last statement."""
    place = None
    if request := archive.last_request():
        statement = read_statement(archive.model._vocabulary, **request["statement"])
        store = archive.for_answers(statement)
        if reliability := archive.last_reliability(statement):
            place = archive.place_of(reliability["trial"])
        elif statement.kind not in ("front", "limit sweep"):
            place = best_stored(archive.model, store, statement, archive.last_scale(statement))
    if place is None:
        raise ValueError("the study has no best design yet; give a design, or solve first")
    return tuple(archive.store.x(place, place + 1)[0].tolist())


def _scatter(archive: Archive, given: Any) -> Scatter:
    if given is None:
        runs = (run.request for run in archive.stated_runs() if "tolerances" in run.request)
        if (request := next(runs, None)) is None:
            raise ValueError("give the scatter: how far which parameters may be off")
        given = request["tolerances"]["scatter"]
    return read_scatter(archive.model, given)


def _limits(archive: Archive, given: Any) -> Statement:
    """As a statement that needs no other outputs than theirs."""
    if given is None:
        given = (archive.last_request() or {}).get("statement", {}).get("subject_to", [])
    names = archive.model._vocabulary
    limits = [
        each for text in as_list(given) for each in parse_limits(text, names, EQUALITY_TOLERANCE)
    ]
    statement = Statement(names, tuple(each.output for each in limits[:1]), limits=tuple(limits))
    scattered_limits(statement)
    return statement


def _learn(archive: Archive, work: "_Surroundings", stop: Stop, execution: Execution) -> int:
    from evolvent.execution.workers.dispatch import make_trials

    request = {"design": "scatter", "points": stop.max_trials}
    entry = RunEntry("sweep", request, stop, dict(archive.history.sources))
    evaluator = Evaluator(archive.model, execution.on_error)
    bar = progress_bar(stop, lambda: (call.made, "around the design"), execution.progress)
    with Call(archive, entry) as call, bar as update:

        def begun() -> _Surroundings:
            return work.allowed(stop.less(call.made).max_trials or 0)

        make_trials(call, evaluator, execution.after_crashes(archive), begun, update)
        call.refuse_if_hopeless()
        call.entry.stop_reason = "max_trials" if call.made == stop.max_trials else "tolerance"
    return call.made


class _Surroundings:
    """Work for a pool: parts of one design, until more of them would tell nothing."""

    def __init__(self, archive: Archive, statement: Statement, scatter: Scatter, x: Floats) -> None:
        self._archive, self._stated, self._design = archive, (statement, scatter), x
        self._left = 0
        self._out: dict[int, Floats] = {}
        self._owed: list[Order] = []

    def allowed(self, trials: int) -> "_Surroundings":
        """Jobs that an earlier run has left come first, for they are paid for."""
        current = self._archive.history.current
        jobs = (each for each in self._archive.pending() if each.job and each.revision in current)
        self._owed = [Order(np.array([each.x]), each.number) for each in jobs]
        self._left, self._out = trials, {}
        return self

    def take(self) -> Order | None:
        if self._left < 1 or (order := self._owed.pop() if self._owed else self._new()) is None:
            return None
        self._left -= 1
        self._out[order.number] = order.x[0]
        self._archive.store.put_pending(order.number, order.x[0], by_hand=False)
        return order

    def enter(self, order: Order, batch: Batch) -> None:
        del self._out[order.number]
        records = replace(Records.of(batch), numbers=np.array([order.number]))
        self._archive.add(records, repeats=True)

    def give_back(self, order: Order) -> None:
        del self._out[order.number]
        self._owed.append(order)

    def spare_trial(self) -> bool:
        self._left -= 1
        return self._left >= 0

    def _new(self) -> Order | None:
        busy = np.reshape(list(self._out.values()), (-1, len(self._design)))
        x = Assessment(self._archive, *self._stated).lesson(self._design, NEGLIGIBLE, busy)
        if x is None:
            return None
        numbers = (each.number for each in self._archive.pending() if each.x == tuple(x.tolist()))
        return Order(x[None], next(numbers, 0) or self._archive.store.take_number())
