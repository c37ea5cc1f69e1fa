"""Worker processes on this machine, for a Python model."""

import os
import re
import time
from collections.abc import Collection
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import psutil

from evolvent.execution.workers.pools import Pool, WorkerDied, announce_stop
from evolvent.execution.workers.task import Task, ctrl_c_held_back, prepare_worker
from evolvent.model.evaluator import Batch, Order
from evolvent.program.running import trees

# How often busy workers are checked for life, in seconds.
_PULSE = 0.25


class _Slot:
    """A loky pool of one, since a death breaks a whole pool."""

    def __init__(self) -> None:
        from loky import ProcessPoolExecutor
        from loky.backend import get_context

        self._mark = trees.new_mark()
        self._last_worker = 0
        # Named, since a program may have set another start method, whose workers are not our
        # children.
        self._executor = ProcessPoolExecutor(
            1,
            context=get_context("loky"),
            initializer=prepare_worker,
            initargs=(os.getpid(), self._mark),
        )

    def submit(self, *call: Any) -> Future[Any]:
        future: Future[Any] = self._executor.submit(*call)
        self._last_worker = self._worker() or self._last_worker
        return future

    @property
    def tree(self) -> trees.ProcessTree:
        return trees.ProcessTree(self._mark, self._worker() or self._last_worker)

    def has_died(self) -> bool:
        """loky waits for a pipe to close, which a child that the worker has forked holds open."""
        with suppress(psutil.NoSuchProcess):
            return bool(number := self._worker()) and not trees.is_alive(psutil.Process(number))
        return True

    def shut_down(self, *, at_once: bool = False) -> None:
        self._executor.shutdown(wait=True, kill_workers=at_once)

    def _worker(self) -> int:
        """loky replaces one whose memory grows, and has no public name for it."""
        return int(next(iter(dict(self._executor._processes or {})), 0))


class Processes(Pool):
    def __init__(self, task: Task, workers: int) -> None:
        _ = task.parcel  # so that a refusal comes before any process starts
        self._task = task
        self._workers = workers
        self._idle: list[_Slot] = []
        self._busy: dict[Future[Batch], _Slot] = {}
        self._can_start = False
        self._pulse_at = 0.0

    def size(self) -> int:
        return self._workers

    def submit(self, order: Order) -> Future[Batch]:
        while self._idle:
            try:
                return self._submit_to(self._idle[-1], order)
            except BrokenExecutor:  # it died with nothing to do, which costs no trial
                self._idle.pop().shut_down()
        self._idle.append(_Slot())
        return self._submit_to(self._idle[-1], order)

    def _submit_to(self, slot: _Slot, order: Order) -> Future[Batch]:
        # Were a busy slot left among the idle ones, `close` would wait for its trial.
        with ctrl_c_held_back():
            future = slot.submit(self._task, order)
            self._busy[future] = slot
            self._idle.pop()
        return future

    def tend(self) -> None:
        if time.monotonic() >= self._pulse_at:
            self._pulse_at = time.monotonic() + _PULSE
            trees.kill([slot.tree for slot in self._busy.values() if slot.has_died()])

    def collect(self, future: Future[Batch]) -> Batch:
        self._idle.append(slot := self._busy.pop(future))
        try:
            return future.result()
        except BrokenExecutor as error:
            trees.kill([slot.tree])
            self._idle.pop().shut_down()
            self._check_start()
            codes = re.search(r"exit codes of the workers are \{(.+?)\}", str(error))
            raise WorkerDied(f"exit code {codes[1]}" if codes else "") from error

    def _check_start(self) -> None:
        """loky reports a worker that cannot start as a death, which would be laid to the design."""
        if self._can_start:
            return
        self._idle.append(_Slot())
        with ctrl_c_held_back():
            nothing = self._idle[-1].submit(int)
        if nothing.exception() is not None:
            raise BrokenExecutor(
                "a worker process cannot start; mend what it has printed, or leave out workers"
            ) from nothing.exception()
        self._can_start = True

    def close(self, unfinished: Collection[Future[Batch]]) -> None:
        self._end_trees([slot.tree for slot in self._busy.values()])
        # All at once, since each takes a moment to go.
        slots = [(slot, False) for slot in self._idle] + [(s, True) for s in self._busy.values()]
        with ThreadPoolExecutor(max(len(slots), 1)) as closers:
            for slot, busy in slots:
                closers.submit(slot.shut_down, at_once=busy)

    @staticmethod
    def _end_trees(busy: list[trees.ProcessTree]) -> None:
        """A worker outlives its programs, which may be writing into its pipes."""
        programs: list[psutil.Process] = []
        try:
            workers = {tree.root for tree in busy}
            if programs := [each for each in trees.members(busy) if each.pid not in workers]:
                announce_stop(len(busy))
                trees.terminate(programs)
                trees.wait_for(programs, trees.GRACE)
        except (KeyboardInterrupt, SystemExit):
            pass  # the first is on its way up already
        finally:
            trees.kill(busy, programs)
