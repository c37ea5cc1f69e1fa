"""The places where trials can be made."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor

from evolvent.execution.workers.task import Task
from evolvent.model.errors import CannotRun
from evolvent.model.evaluator import Batch, Order, TrialNote
from evolvent.program.running.trees import GRACE
from evolvent.support.formatting import counted
from evolvent.support.interrupts import announce


class WorkerDied(Exception):
    """Says how. `retried` tells that the pool itself has given the trial its second chance."""

    def __init__(self, how: str, *, retried: bool = False) -> None:
        super().__init__(how)
        self.retried = retried

    def forgive(self) -> None:
        """The trial gets a second try."""

    def note(self) -> TrialNote:
        """The trial gets none, and has failed."""
        return TrialNote("its worker died twice" + f" ({self})" * bool(str(self)))


class Pool(ABC):
    @property
    def outlives_run(self) -> bool:
        """Whether a later run can collect all that is in flight."""
        return False

    def adopt(self) -> Iterable[tuple[Order, Future[Batch]]]:
        """The pending trials that an earlier run has left at work, or unread."""
        return ()

    @abstractmethod
    def size(self) -> int:
        """How many tasks to keep in flight now."""

    @abstractmethod
    def submit(self, order: Order) -> Future[Batch]: ...

    def collect(self, future: Future[Batch]) -> Batch:
        """The result of a finished task. Raises WorkerDied, or BrokenExecutor."""
        return future.result()

    def has_refused(self, future: Future[Batch]) -> bool:
        """Whether a task could not even be started, so that the next need not be tried."""
        return False

    def salvage(self, future: Future[Batch]) -> Batch | None:
        """The result of a finished task, in a run that is being interrupted."""
        return None if future.cancelled() or future.exception() else future.result()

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


def announce_stop(trials: int) -> None:
    announce(
        f"Stopping {counted(trials, 'trial')}. Programs have {GRACE:g} s to end; "
        "a second Ctrl-C or signal kills them."
    )


def broken(error: BaseException) -> BrokenExecutor:
    return BrokenExecutor(
        f"the executor broke ({error!r}); the finished trials are kept, so run again to go on"
    )


def core_count() -> int:
    from loky import cpu_count

    return int(cpu_count())
