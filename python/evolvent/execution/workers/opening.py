"""Picks the pool that a call's `workers` and `executor` ask for."""

import sys
from typing import Any

from evolvent.execution.workers.pools import Borrowed, InPlace, Pool, Processes, Threads, core_count
from evolvent.execution.workers.task import Task
from evolvent.model.evaluator import Evaluator


def open_pool(evaluator: Evaluator, workers: int | None, executor: Any) -> Pool:
    task = Task(evaluator)
    workers = core_count() if workers == -1 else workers
    dask = sys.modules.get("distributed")
    if dask and isinstance(executor, dask.Client | dask.cfexecutor.ClientExecutor):
        from evolvent.execution.workers.cluster import Cluster  # which needs Dask

        return Cluster(task, executor, workers)
    if executor is not None:
        if isinstance(executor, type) or not callable(getattr(executor, "submit", None)):
            raise ValueError(
                f"executor must be a concurrent.futures.Executor or a Dask Client, not {executor!r}"
            )
        return Borrowed(task, executor, workers)
    if workers is None:
        return InPlace(task)
    return Threads(task, workers) if evaluator.model.compiled else Processes(task, workers)
