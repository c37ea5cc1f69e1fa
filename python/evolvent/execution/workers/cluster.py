"""Trials on a Dask cluster, whose scheduler does all the placing."""

import math
import uuid
from collections.abc import Collection
from concurrent.futures import BrokenExecutor, Future
from contextlib import suppress
from time import monotonic
from typing import Any

from distributed import Client, KilledWorker, get_client

from evolvent.execution.workers.pools import Borrowed, WorkerDied, broken
from evolvent.execution.workers.task import Order, Task, interrupt
from evolvent.model.evaluator import Batch
from evolvent.program.command import Command

# Workers come and go with a batch queue, so they are counted this often, in seconds.
CENSUS = 1.0


class Cluster(Borrowed):
    """Takes a client, or its `get_executor(...)`, by which tasks ask for resources."""

    def __init__(self, task: Task, given: Any, workers: int | None) -> None:
        _ = task.parcel  # Dask's own word on a model that cannot travel would be less clear
        executor = given.get_executor() if isinstance(given, Client) else given
        super().__init__(task, executor, workers)
        self._client = executor._client
        if self._client.asynchronous:
            raise ValueError("executor is an asynchronous Dask Client; make one without that")
        self._tally = f"evolvent-{uuid.uuid4().hex}"
        self._submitted = 0
        self._threads = 0
        self._counted_at = -math.inf

    def size(self) -> int:
        if self._workers is None and monotonic() - self._counted_at >= CENSUS:
            try:
                self._threads = sum(self._client.nthreads().values())
            except Exception as error:
                raise broken(error) from error
            self._counted_at = monotonic()
        # With no worker yet, one waiting task tells an adaptive cluster to start some.
        return self._workers or max(self._threads, 1)

    def submit(self, order: Order) -> Future[Batch]:
        self._submitted += 1
        arguments = self._task, order, self._tally, str(self._submitted)
        try:
            return self._executor.submit(trial, *arguments, pure=False)  # type: ignore[call-arg]
        except Exception as error:
            raise broken(error) from error

    def collect(self, future: Future[Batch]) -> Batch:
        try:
            batch = super().collect(future)
        except BrokenExecutor as error:
            if not isinstance(error.__cause__, KilledWorker):
                raise
            raise WorkerDied("", retried=error.__cause__.allowed_failures > 0) from error
        if batch is None:
            raise WorkerDied("", retried=True)
        return batch

    def is_gone(self) -> bool:
        # A client cancels its tasks as it closes, but for one that is handed in meanwhile.
        return bool(self._client.status == "closed")

    def close(self, unfinished: Collection[Future[Batch]]) -> None:
        super().close(unfinished)
        if self._client.status == "running":
            with suppress(OSError):
                self._client.set_metadata(self._tally, {})
                # Dask cannot stop a task that has begun, but an outside program can be ended.
                if unfinished and isinstance(self._task.model, Command):
                    self._client.run(interrupt, self._task.parcel, on_error="ignore")


def trial(task: Task, order: Order, tally: str, name: str) -> Any:
    """Dask runs a dead worker's tasks again, by default three times, and tells no one.

    So each start is counted on the scheduler, and the third gives None in place of a trial.
    """
    client = get_client()
    starts = client.get_metadata([tally, name], default=0)
    if starts >= 2:
        return None
    client.set_metadata([tally, name], starts + 1)
    return task(order)
