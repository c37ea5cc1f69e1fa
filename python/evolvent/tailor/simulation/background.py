"""Runs a Python model beside the thread that keeps a window alive."""

import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Any

from evolvent.model.evaluator import Batch, Order


class BackgroundThread(Executor):
    """A thread cannot be ended, so a run that was stopped goes on unseen.

    If its design is the next to be asked for, it is not paid for again. Any other waits for it,
    since few simulators can run twice at once. The program does not wait for it in order to exit.
    """

    _max_workers = 1

    def __init__(self) -> None:
        self._turn = threading.Lock()
        self._latest: tuple[bytes, Future[Batch]] | None = None

    def submit(self, task: Callable[[Order], Batch], order: Order) -> Future[Batch]:  # type: ignore[override]
        design = order.x.tobytes()
        if self._latest and self._latest[0] == design and _is_of_use(self._latest[1]):
            return self._latest[1]
        future: Future[Batch] = Future()
        self._latest = design, future
        threading.Thread(target=self._run, args=(future, task, order), daemon=True).start()
        return future

    def _run(self, future: Future[Batch], task: Callable[[Order], Any], order: Order) -> None:
        with self._turn:
            if future.set_running_or_notify_cancel():
                future.set_result(task(order))  # a model's error comes back inside its batch


def _is_of_use(future: Future[Batch]) -> bool:
    return not future.cancelled() and not (future.done() and future.result().error)
