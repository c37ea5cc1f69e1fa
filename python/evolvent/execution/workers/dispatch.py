"""Keeps a pool busy: whenever a worker is free, it gets the next trial."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future
from contextlib import suppress
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from time import perf_counter
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from evolvent.archive.records import Records
from evolvent.execution.call import Call
from evolvent.execution.workers.pools import Pool, WorkerDied, broken
from evolvent.execution.workers.task import Order
from evolvent.model.evaluator import SLICE, Batch


class Work(Protocol):
    def take(self) -> NDArray[np.float64] | None:
        """Rows of points for one task, or None if there is none to give now."""

    def enter(self, batch: Batch, untried: NDArray[np.float64]) -> None:
        """Records the trials of a task, which may have come back before its last rows."""


@dataclass(frozen=True)
class _Job:
    x: NDArray[np.float64]
    second_try: bool = False


class Dispatcher:
    """After an error it starts no more trials, but waits for those that are being paid for."""

    def __init__(self, call: Call, pool: Pool, work: Work) -> None:
        self._call = call
        self._pool = pool
        self._work = work
        self._flying: dict[Future[Batch], _Job] = {}
        self._landed: SimpleQueue[Future[Batch]] = SimpleQueue()
        self._retries: deque[_Job] = deque()
        self._errors: list[Batch | BrokenExecutor] = []
        self._save_fault: Exception | None = None  # the latest, which counts all that is unsaved

    def run(self, update: Callable[[], None]) -> None:
        try:
            self._launch()
            while self._flying:
                self._land()
                self._launch()
                update()
        except KeyboardInterrupt:
            self._salvage()
            raise
        finally:
            if self._flying:
                self._call.archive.model._interrupt()
            self._pool.close(list(self._flying))
        if self._save_fault is not None:
            raise self._save_fault
        for error in self._errors:
            if isinstance(error, BrokenExecutor):
                raise error
            error.raise_error()

    @property
    def _ending(self) -> bool:
        return bool(self._errors) or self._save_fault is not None

    def _launch(self) -> None:
        jobs: list[_Job] = []
        try:
            while not self._ending and len(self._flying) + len(jobs) < self._pool.size():
                if (job := self._next_job()) is None:
                    break
                jobs.append(job)
            # One write holds both the trials that have ended and those about to start.
            if not self._saved():
                return
            began = perf_counter()
            for job in jobs:
                future = self._pool.submit(Order(job.x))
                self._flying[future] = job
                future.add_done_callback(self._landed.put)
            self._call.waited += perf_counter() - began
        except BrokenExecutor as error:
            self._errors.append(error)

    def _saved(self) -> bool:
        try:
            self._call.checkpoint()
        except (OSError, ValueError) as error:
            self._save_fault = error
        return self._save_fault is None

    def _next_job(self) -> _Job | None:
        if self._retries:
            return self._retries.popleft()
        x = None if self._call.hopeless else self._work.take()
        return None if x is None else _Job(x)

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
            self._enter(future, self._flying[future])
            del self._flying[future]

    def _enter(self, future: Future[Batch], job: _Job) -> None:
        try:
            batch = self._pool.collect(future)
        except WorkerDied as death:
            self._mourn(job, death)
            return
        except BrokenExecutor as error:
            self._errors.append(error)
            return
        if len(batch) > 0:
            self._work.enter(batch, job.x[len(batch) :])
        if isinstance(batch.error, KeyboardInterrupt):
            batch.raise_error()
        if batch.error is not None:
            self._errors.append(batch)

    def _mourn(self, job: _Job, death: WorkerDied) -> None:
        # Of several rows, none is known to be the cause, so each gets its second try alone.
        if len(job.x) > 1 or not (job.second_try or death.retried):
            self._retries.extend(_Job(row[None], second_try=True) for row in job.x)
            return
        reason = "its worker died twice" + f" ({death})" * bool(str(death))
        output_count = len(self._call.archive.model.outputs)
        self._work.enter(Batch.failure(job.x, output_count, reason), job.x[:0])

    def _salvage(self) -> None:
        """Keeps what had ended by the time of Ctrl-C, but no failure: it may be from the signal."""
        for future in self._flying:
            if future.done() and not future.cancelled() and future.exception() is None:
                batch = future.result()
                if batch and not batch.failed.any():
                    self._call.archive.add(Records.of(batch))
