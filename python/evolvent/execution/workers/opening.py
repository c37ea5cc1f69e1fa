"""Picks the pool that a call's `workers` and `executor` ask for."""

import sys
import warnings
from contextlib import suppress
from typing import Any

import psutil

from evolvent.execution.call import Call, Execution
from evolvent.execution.jobs import jobs_of
from evolvent.execution.workers.pools import Borrowed, InPlace, Pool, Threads, core_count
from evolvent.execution.workers.processes import Processes
from evolvent.execution.workers.programs import Programs
from evolvent.execution.workers.task import Task
from evolvent.model.evaluator import Evaluator
from evolvent.program.command import Command

# File descriptors: loky's four pipes for a worker, those of a program's thread, and spare ones.
_FOR_A_PROCESS, _FOR_A_PROGRAM, _SPARE = 9, 2, 32


def open_pool(call: Call, evaluator: Evaluator, execution: Execution) -> Pool:
    task, model = Task(evaluator), evaluator.model
    workers = core_count() if execution.workers == -1 else execution.workers
    if execution.executor is not None:
        _refuse_jobs(call)
        return _borrowed(task, execution.executor, workers)
    if isinstance(model, Command):
        needs = _FOR_A_PROGRAM * (model._runner == "local")
        return Programs(call, evaluator, _within_descriptors(workers or 1, needs))
    if execution.isolated or (workers and not model.compiled):
        return Processes(task, _within_descriptors(workers or 1, _FOR_A_PROCESS))
    return Threads(task, workers) if workers else InPlace(task)


def _borrowed(task: Task, executor: Any, workers: int | None) -> Pool:
    dask = sys.modules.get("distributed")
    if dask and isinstance(executor, dask.Client | dask.cfexecutor.ClientExecutor):
        from evolvent.execution.workers.cluster import Cluster  # which needs Dask

        return Cluster(task, executor, workers)
    if isinstance(executor, type) or not callable(getattr(executor, "submit", None)):
        raise ValueError(
            f"executor must be a concurrent.futures.Executor or a Dask Client, not {executor!r}"
        )
    return Borrowed(task, executor, workers)


def _refuse_jobs(call: Call) -> None:
    model = call.archive.model
    if isinstance(model, Command) and model._runner != "local":
        raise ValueError(
            f"the runner {model._runner} places the trials itself, so it takes no executor or "
            "Dask scheduler; give workers for the count of jobs"
        )
    if jobs_of(call.archive):
        raise ValueError(
            "the study has jobs, which an executor would pay for again; collect them with a run "
            "that has none, or end them with `evolvent cancel` or study.cancel()"
        )


def _within_descriptors(workers: int, each: int) -> int:
    """Raises this process's limit of open files as needed, and else takes fewer workers."""
    if sys.platform == "win32" or workers == 1 or not each:
        return workers
    import resource

    taken = psutil.Process().num_fds() + _SPARE
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY or (needed := taken + each * workers) <= soft:
        return workers
    with suppress(OSError, ValueError):
        allowed = needed if hard == resource.RLIM_INFINITY else min(needed, hard)
        resource.setrlimit(resource.RLIMIT_NOFILE, (allowed, hard))
        soft = allowed
    if (fitting := max((soft - taken) // each, 1)) < workers:
        warnings.warn(
            f"{workers:,} workers need {needed:,} open files, and the limit is {soft:,}, so the "
            f"run takes {fitting:,}. Raise the limit with ulimit -n",
            stacklevel=2,
        )
    return fitting
