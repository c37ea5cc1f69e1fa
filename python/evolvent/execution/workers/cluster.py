"""Trials on a Dask cluster, whose scheduler does all the placing."""

import asyncio
import itertools
import math
import uuid
from collections.abc import Collection, Iterator
from concurrent.futures import BrokenExecutor, Future, InvalidStateError
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from queue import SimpleQueue
from time import monotonic
from typing import Any

from distributed import Client, KilledWorker
from distributed.protocol.pickle import dumps, loads

from evolvent.execution.workers.dask_scheduler import CENSUS, CUT_OFF, DIED, OFFER, Steward
from evolvent.execution.workers.dask_vacancy import Vacancy, notify
from evolvent.execution.workers.dask_worker import work_shift
from evolvent.execution.workers.pools import Pool, WorkerDied, broken
from evolvent.execution.workers.task import Task, interrupt
from evolvent.model.evaluator import Batch, Order
from evolvent.program.command import Command

# Workers come and go with a batch queue, so they are counted this often, in seconds.
CENSUS_PERIOD = 0.5

# From a result to the start of the next trial, in seconds. The scheduler holds back a message for
# 10 ms to send it with others, and the study is written to the disk.
ROUND_TRIP = 0.025

# A trial that outlasts every worker would be begun for ever. One that lasts half their lifetime is
# cut off this often in a row once in 8 and once in 1,000 times, at worst.
CUT_OFFS_TO_WARN, CUT_OFFS_TO_STOP = 3, 10


@dataclass
class _Flight:
    order: Order
    future: Future[Batch]
    cut_offs: int = 0


class Cluster(Pool):
    """Takes a client, or its `get_executor(...)`, by which tasks ask for resources."""

    def __init__(self, task: Task, given: Any, workers: int | None) -> None:
        _ = task.parcel  # Dask's own word on a model that cannot travel would be less clear
        self._task = task
        self._workers = workers
        self._client = given if isinstance(given, Client) else given._client
        self._options = {} if isinstance(given, Client) else given._kwargs
        if self._client.asynchronous:
            raise ValueError("executor is an asynchronous Dask Client; make one without that")
        self._name = f"evolvent-{uuid.uuid4().hex}"
        self._keys = (f"{self._name}-{number}" for number in itertools.count())
        self._flights: dict[str, _Flight] = {}  # by the key of the present attempt
        self._key_of: dict[Future[Batch], str] = {}
        self._shifts: list[Any] = []  # Dask's futures, one for each flight
        self._cut_off: SimpleQueue[str] = SimpleQueue()
        self._duration = math.inf  # of the longest task lately
        self._vacancy: Vacancy | None = None
        with _as_broken():
            self._client.register_plugin(Steward())
            self._threads: int = self._census((0, False))["threads"]
            self._client.subscribe_topic(self._name, self._hear)
        self._counted_at = -math.inf

    def size(self) -> int:
        # With no worker yet, one waiting task tells an adaptive cluster to start some.
        return self._workers or max(self._threads + self._spare(), 1)

    def _spare(self) -> int:
        """As many tasks as end during a round trip, so that no thread waits for its next."""
        if self._workers:
            return 0
        return int(self._threads * ROUND_TRIP / max(self._duration, ROUND_TRIP))

    def submit(self, order: Order) -> Future[Batch]:
        flight = _Flight(order, Future())
        self._attempt(flight)
        return flight.future

    def _attempt(self, flight: _Flight) -> None:
        key = self._key_of[flight.future] = next(self._keys)
        self._flights[key] = flight
        with _as_broken():
            offer = getattr(self._client.scheduler, OFFER)
            self._client.sync(offer, key=key, order=dumps(flight.order))
        self._staff()

    def _staff(self) -> None:
        """Replaces the shifts that have ended. A fault is Dask's, since a model's is a result."""
        with _as_broken():
            for shift in [each for each in self._shifts if each.status != "pending"]:
                self._shifts.remove(shift)
                # Of a killed worker, the scheduler's plugin has more to say.
                if shift.status in ("error", "cancelled"):
                    with suppress(KilledWorker):
                        shift.result()
                shift.release()
            while len(self._shifts) < len(self._flights):
                key = next(self._keys)
                shift = self._client.submit(work_shift, self._task, key, key=key, **self._options)
                self._shifts.append(shift)

    def _hear(self, event: tuple[str, bytes | str]) -> None:
        """How an attempt has ended. This runs on the client's thread."""
        key, outcome = event
        if outcome == CUT_OFF:
            self._cut_off.put(key)
        elif flight := self._flights.get(key):
            try:
                _settle(flight, WorkerDied("") if outcome == DIED else loads(outcome))
            except Exception as error:
                _settle(flight, broken(error))

    def collect(self, future: Future[Batch]) -> Batch:
        del self._flights[self._key_of.pop(future)]
        batch = future.result()
        # A spare task may have to wait out a long one, so a long one is slow to be forgotten.
        lately = 0.9 * self._duration if math.isfinite(self._duration) else 0.0
        self._duration = max(float(batch.durations.sum()), lately)
        return batch

    def tend(self) -> None:
        if self.is_gone():
            return
        try:
            while not self._cut_off.empty():
                self._begin_again(self._cut_off.get())
            self._staff()
            if monotonic() - self._counted_at >= CENSUS_PERIOD:
                self._count_workers()
        except BrokenExecutor as error:
            for flight in self._flights.values():
                _settle(flight, error)

    def _begin_again(self, key: str) -> None:
        flight = self._flights.get(key)
        if flight is None or flight.future.done():
            return
        flight.cut_offs += 1
        complaint = (
            f"{flight.cut_offs} Dask workers have left in the middle of the same trial. "
            "It may need a longer wall time and lifetime than they have, or more memory"
        )
        if flight.cut_offs == CUT_OFFS_TO_STOP:
            _settle(flight, BrokenExecutor(f"{complaint}; the finished trials are kept"))
            return
        if flight.cut_offs == CUT_OFFS_TO_WARN:
            notify(complaint)
        del self._flights[key]
        self._attempt(flight)

    def _count_workers(self) -> None:
        has_more = not self._workers and len(self._flights) >= self.size()
        with _as_broken():
            census = self._census((max(len(self._flights) - self._spare(), 1), has_more))
        self._threads, self._counted_at = census["threads"], monotonic()
        if census["is_stalled"]:
            client = self._client
            self._vacancy = self._vacancy or Vacancy(client.cluster, client.scheduler.address)
            self._vacancy.endure(set(census["names_seen"]))
        else:
            self._vacancy = None

    def _census(self, demand: tuple[int, bool] | None) -> Any:
        client = self._client
        job = getattr(client.cluster, "new_spec", None) or {}
        run = {"name": self._name, "client": client.id, "job_size": len(job.get("group", [""]))}
        return client.sync(getattr(client.scheduler, CENSUS), demand=demand, **run)

    def is_gone(self) -> bool:
        return bool(self._client.status == "closed")

    def close(self, unfinished: Collection[Future[Batch]]) -> None:
        super().close(unfinished)
        for shift in self._shifts:
            shift.release()
        if self._client.status == "running":
            with suppress(OSError):
                self._census(None)
                self._client.unsubscribe_topic(self._name)
                # Dask cannot stop a task that has begun, but an outside program can be ended.
                if unfinished and isinstance(self._task.model, Command):
                    self._client.run(interrupt, self._task.parcel, on_error="ignore")


def _settle(flight: _Flight, outcome: Batch | Exception) -> None:
    """The first word counts, from whichever thread."""
    with suppress(InvalidStateError):
        if isinstance(outcome, Exception):
            flight.future.set_exception(outcome)
        else:
            flight.future.set_result(outcome)


@contextmanager
def _as_broken() -> Iterator[None]:
    try:
        yield
    except (Exception, asyncio.CancelledError) as error:
        raise broken(error) from error
