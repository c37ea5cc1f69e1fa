"""The places where trials can be made."""

import os
import re
from abc import ABC, abstractmethod
from collections.abc import Collection
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from typing import Any

from evolvent.execution.workers.task import Order, Task, ctrl_c_held_back, prepare_worker
from evolvent.model.errors import CannotRun
from evolvent.model.evaluator import Batch


class WorkerDied(Exception):
    """Says how. `retried` tells that the pool itself has given the trial its second chance."""

    def __init__(self, how: str, *, retried: bool = False) -> None:
        super().__init__(how)
        self.retried = retried


class Pool(ABC):
    @abstractmethod
    def size(self) -> int:
        """How many tasks to keep in flight now."""

    @abstractmethod
    def submit(self, order: Order) -> Future[Batch]: ...

    def collect(self, future: Future[Batch]) -> Batch:
        """The result of a finished task. Raises WorkerDied, or BrokenExecutor."""
        return future.result()

    def tend(self) -> None:  # noqa: B027  most pools need none
        """Called at least every 50 ms while tasks are in flight, on the run's own thread."""

    def is_gone(self) -> bool:
        """Whether the tasks in flight will never end."""
        return False

    def close(self, unfinished: Collection[Future[Batch]]) -> None:
        """Returns without waiting for those."""
        for future in unfinished:
            future.cancel()


class InPlace(Pool):
    """No worker but the caller."""

    def __init__(self, task: Task) -> None:
        self._task = task

    def size(self) -> int:
        return 1

    def submit(self, order: Order) -> Future[Batch]:
        future: Future[Batch] = Future()
        future.set_result(self._task(order))
        return future


class Borrowed(Pool):
    """The user's executor. A model's errors come inside its results, so any other is its own."""

    def __init__(self, task: Task, executor: Executor, workers: int | None) -> None:
        self._task = task
        self._executor = executor
        self._workers = workers

    def size(self) -> int:
        # Executors have no public size, but the usual ones keep it under this name.
        return self._workers or getattr(self._executor, "_max_workers", None) or core_count()

    def submit(self, order: Order) -> Future[Batch]:
        try:
            return self._executor.submit(self._task, order)
        except Exception as error:
            raise broken(error) from error

    def collect(self, future: Future[Batch]) -> Batch:
        try:
            return future.result()
        except CannotRun:
            raise
        except Exception as error:
            raise broken(error) from error


class Threads(Borrowed):
    """For a compiled model, which needs no GIL."""

    def __init__(self, task: Task, workers: int) -> None:
        super().__init__(task, ThreadPoolExecutor(workers, "evolvent"), workers)

    def close(self, unfinished: Collection[Future[Batch]]) -> None:
        self._executor.shutdown(wait=not unfinished, cancel_futures=True)


class Processes(Pool):
    """A loky pool of one for each slot, since a death breaks a whole pool."""

    def __init__(self, task: Task, workers: int) -> None:
        _ = task.parcel  # so that a refusal comes before any process starts
        self._task = task
        self._workers = workers
        self._idle: list[Any] = []
        self._busy: dict[Future[Batch], Any] = {}
        self._can_start = False

    def size(self) -> int:
        return self._workers

    def submit(self, order: Order) -> Future[Batch]:
        while self._idle:
            try:
                return self._submit_to(self._idle[-1], order)
            except BrokenExecutor:  # it died with nothing to do, which costs no trial
                self._idle.pop().shutdown(wait=True)
        self._idle.append(_new_slot())
        return self._submit_to(self._idle[-1], order)

    def _submit_to(self, slot: Any, order: Order) -> Future[Batch]:
        # Were a busy slot left among the idle ones, `close` would wait for its trial.
        with ctrl_c_held_back():
            future: Future[Batch] = slot.submit(self._task, order)
            self._busy[future] = slot
            self._idle.pop()
        return future

    def collect(self, future: Future[Batch]) -> Batch:
        self._idle.append(self._busy.pop(future))
        try:
            return future.result()
        except BrokenExecutor as error:
            self._idle.pop().shutdown(wait=True)
            self._check_start()
            codes = re.search(r"exit codes of the workers are \{(.+?)\}", str(error))
            raise WorkerDied(f"exit code {codes[1]}" if codes else "") from error

    def _check_start(self) -> None:
        """loky reports a worker that cannot start as a death, which would be laid to the design."""
        if self._can_start:
            return
        self._idle.append(_new_slot())
        with ctrl_c_held_back():
            nothing = self._idle[-1].submit(int)
        if nothing.exception() is not None:
            raise BrokenExecutor(
                "a worker process cannot start; mend what it has printed, or leave out workers"
            ) from nothing.exception()
        self._can_start = True

    def close(self, unfinished: Collection[Future[Batch]]) -> None:
        # All at once, since each takes a moment to go.
        slots = [(slot, False) for slot in self._idle] + [(s, True) for s in self._busy.values()]
        with ThreadPoolExecutor(max(len(slots), 1)) as closers:
            for slot, busy in slots:
                closers.submit(slot.shutdown, wait=True, kill_workers=busy)


def _new_slot() -> Any:
    from loky import ProcessPoolExecutor
    from loky.backend import get_context

    # Named, since a program may have set another start method, whose workers are not our children.
    return ProcessPoolExecutor(
        1, context=get_context("loky"), initializer=prepare_worker, initargs=(os.getpid(),)
    )


def broken(error: BaseException) -> BrokenExecutor:
    return BrokenExecutor(
        f"the executor broke ({error!r}); the finished trials are kept, so run again to go on"
    )


def core_count() -> int:
    from loky import cpu_count

    return int(cpu_count())
