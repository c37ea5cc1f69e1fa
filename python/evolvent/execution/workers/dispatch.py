"""Keeps a pool busy: whenever a worker is free, it gets the next trial."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future
from contextlib import suppress
from dataclasses import dataclass, replace
from queue import Empty, SimpleQueue
from time import perf_counter
from typing import Literal, Protocol

import numpy as np

from evolvent.archive.records import Records
from evolvent.execution.call import Call, Execution
from evolvent.execution.folders import KeptFolders
from evolvent.execution.outage import OutageWatch
from evolvent.execution.workers.opening import open_pool
from evolvent.execution.workers.pools import Pool, WorkerDied, broken
from evolvent.model.evaluator import SLICE, Batch, Evaluator, Order
from evolvent.support import working_folder


class Work(Protocol):
    def take(self) -> Order | None:
        """One task, or None if there is none to give now. Pending trials come first."""

    def enter(self, order: Order, batch: Batch) -> None:
        """Records the trials of a task, which may have come back before its last rows."""

    def give_back(self, order: Order) -> None:
        """It has gone unanswered, and is to be given out again."""

    def spare_trial(self) -> bool:
        """Takes one trial out of the budget, if one is left."""


@working_folder.lent()  # workers start in the model's folder
def make_trials(
    call: Call,
    evaluator: Evaluator,
    execution: Execution,
    work: Callable[[], Work],
    update: Callable[[], None],
) -> None:
    """After an outage that was waited out, `work` is called anew, on the trials that are left."""
    watch = OutageWatch(call)

    def tick() -> None:
        update()
        execution.heartbeat()

    while True:
        try:
            Dispatcher(call, open_pool(call, evaluator, execution), work(), watch).run(tick)
        finally:
            watch.give_back()
        if not watch.wait_out(tick):
            return


@dataclass(frozen=True)
class _Flight:
    """An order is for the work, a check for an outage, or a job that an earlier run has left."""

    order: Order
    purpose: Literal["work", "check", "left"] = "work"
    second_try: bool = False


class Dispatcher:
    """After an error it starts no more trials, but waits for those that would be lost."""

    def __init__(self, call: Call, pool: Pool, work: Work, watch: OutageWatch) -> None:
        self._call = call
        self._archive = call.archive
        self._pool = pool
        self._work = work
        self._watch = watch
        self._folders = KeptFolders(call.archive)
        self._flying: dict[Future[Batch], _Flight] = {}
        self._landed: SimpleQueue[Future[Batch]] = SimpleQueue()
        self._waiting: deque[_Flight] = deque()
        self._errors: list[Batch | BrokenExecutor] = []
        self._save_fault: Exception | None = None  # the latest, which counts all that is unsaved

    def run(self, update: Callable[[], None]) -> None:
        try:
            self._adopt()
            self._launch()
            while self._flying and not (self._errors and self._pool.outlives_run):
                self._land()
                self._launch()
                update()
            if self._save_fault is None:
                self._folders.tidy(is_last=True)
        except (KeyboardInterrupt, SystemExit):
            self._salvage()
            raise
        finally:
            if self._flying:
                self._archive.model._interrupt()
            self._pool.close(list(self._flying))
        if self._save_fault is not None:
            raise self._save_fault
        for error in self._errors:
            if isinstance(error, BrokenExecutor):
                raise error
            error.raise_error()

    @property
    def _ending(self) -> bool:
        return bool(self._errors) or self._save_fault is not None or self._watch.is_out

    def _adopt(self) -> None:
        """The work asks for those that it wants at once, so that its budget counts them."""
        for left, future in self._pool.adopt():
            self._fly(future, _Flight(left, "left"))
        pending = {each.number for each in self._archive.pending()}
        while self._left() and (order := self._work.take()):
            if not self._taken_over(order):
                self._waiting.append(_Flight(order))
            if order.number not in pending:
                return

    def _left(self) -> dict[int, Future[Batch]]:
        flights = self._flying.items()
        return {each.order.number: future for future, each in flights if each.purpose == "left"}

    def _taken_over(self, order: Order) -> bool:
        if future := self._left().get(order.number):
            self._flying[future] = _Flight(order)
        return future is not None

    def _launch(self) -> None:
        flights: list[_Flight] = []
        try:
            while not self._ending and len(self._flying) + len(flights) < self._pool.size():
                if (flight := self._next_flight()) is None:
                    break
                flights.append(flight)
            # One write holds both the trials that have ended and those about to start.
            if not self._saved():
                return
            self._folders.tidy()
            began = perf_counter()
            for flight in flights:
                self._fly(future := self._pool.submit(flight.order), flight)
                if self._pool.has_refused(future):
                    break
            self._call.waited += perf_counter() - began
        except BrokenExecutor as error:
            self._errors.append(error)

    def _fly(self, future: Future[Batch], flight: _Flight) -> None:
        self._flying[future] = flight
        self._watch.note_start(flight.order.number)
        future.add_done_callback(self._landed.put)

    def _saved(self) -> bool:
        try:
            self._call.checkpoint()
        except (OSError, ValueError) as error:
            self._save_fault = error
        return self._save_fault is None

    def _next_flight(self) -> _Flight | None:
        if self._watch.suspects_outage() and (check := self._watch.check(self._work.spare_trial)):
            return _Flight(check, "check")
        if self._waiting:
            return self._waiting.popleft()
        while not (self._call.hopeless or self._watch.holds_back) and (order := self._work.take()):
            if not self._taken_over(order):
                return _Flight(order)
        return None

    def _land(self) -> None:
        began = perf_counter()
        landed = []
        with suppress(Empty):
            landed.append(self._landed.get(timeout=SLICE))
        self._call.waited += perf_counter() - began
        landed += [self._landed.get() for _ in range(self._landed.qsize())]
        self._pool.tend()
        if not landed and self._pool.is_gone():
            self._errors.append(broken(ConnectionError("it was closed")))
            self._flying.clear()
        for future in landed:
            self._collect(future, self._flying[future])
            del self._flying[future]

    def _collect(self, future: Future[Batch], flight: _Flight) -> None:
        try:
            batch = self._pool.collect(future)
        except WorkerDied as death:
            self._mourn(flight, death)
            return
        except BrokenExecutor as error:
            self._errors.append(error)
            return
        if len(batch) > 0:
            self._enter(flight, batch)
        if isinstance(batch.error, KeyboardInterrupt | SystemExit):
            batch.raise_error()
        if batch.error is not None:
            self._errors.append(batch)

    def _enter(self, flight: _Flight, batch: Batch) -> None:
        order, failed = flight.order, bool(batch.failed[0])
        records = self._records(order, batch)
        # A check that was left by an earlier run says nothing of the present.
        is_check = flight.purpose != "work" and self._watch.is_known_good(order.x)
        if is_check and failed:
            self._archive.drop_pending(order.number)
            if flight.purpose == "check":
                self._watch.note_failed_check(records.note(0))
            return
        if flight.purpose == "work" and not records.stale[0]:
            self._work.enter(order, batch)
        else:
            self._add(order, records)
            if flight.purpose == "work":
                self._work.give_back(order)
        if not records.stale[0]:
            self._watch.note_end(order.number, failed, batch.durations[0])

    def _add(self, order: Order, records: Records) -> None:
        """Past the work, which finds it in the store."""
        self._archive.add(records, repeats=bool(order.number))
        if records.stale.any():
            self._archive.drop_pending(order.number)

    def _records(self, order: Order, batch: Batch) -> Records:
        records = Records.of(batch)
        if not (order.number and records.note(0).folder):
            return replace(records, numbers=np.full(len(batch), order.number))
        return self._archive.as_asked(replace(records, numbers=np.array([order.number])))

    def _mourn(self, flight: _Flight, death: WorkerDied) -> None:
        order = flight.order
        if flight.purpose == "left":
            return  # it stays pending
        # Of several rows, none is known to be the cause, so each gets its second try alone.
        if len(order.x) > 1 or not (flight.second_try or death.retried):
            death.forgive()
            rows = (replace(order, x=row[None]) for row in order.x)
            self._waiting.extend(replace(flight, order=row, second_try=True) for row in rows)
            return
        self._enter(
            flight, Batch.failure(order.x, len(self._archive.model._declared), death.note())
        )

    def _salvage(self) -> None:
        """Keeps what had ended by the time of Ctrl-C, but no failure: it may be from the signal."""
        for future, flight in self._flying.items():
            if future.done() and (batch := self._pool.salvage(future)) and not batch.failed.any():
                number, store = flight.order.number, self._archive.store
                if not number or number not in store.numbers():
                    self._add(flight.order, self._records(flight.order, batch))
