"""The part of a run on Dask that is in the scheduler's process.

Dask is made for tasks that are cheap to repeat. It leaves a result on its worker, runs a task again
if that worker goes, takes a silent worker for dead, and sizes a cluster by the work that waits.
None of that suits trials, so this plugin sees to them. It does nothing while there is no run.

So a task is no trial, but a *shift*: it holds a thread and a connection to the scheduler, and takes
the trials that its run offers there. An offer is one *attempt*, and is taken once. If the line
breaks before the result, the client hears why and decides about another.
"""

import asyncio
import math
from dataclasses import dataclass, field
from time import time
from typing import Any

import psutil
from distributed import SchedulerPlugin, rpc
from distributed.core import Status
from distributed.protocol.pickle import dumps

ATTEND, CENSUS, OFFER = "evolvent_attend", "evolvent_census", "evolvent_offer"

# How an attempt ends without a result. Only a death may be the fault of the design.
DIED, CUT_OFF = "died", "cut off"

# In seconds. A task costs Dask about 10 ms of processor time, which a shift shares among short
# trials. It takes none after this long, so that other tasks get their turn.
SHIFT = 2.0
# It waits this long for an offer.
IDLING = 0.1
# A worker that leaves gives its threads 30 to finish.
LAST_WORDS = 35.0
# A job's processes are all signalled at once, and its nanny has begun to close by this time.
SETTLING = 1.0
# All of it is spent on a nanny that has gone, since Dask keeps trying to connect.
NANNY_ANSWERS_IN = 3.0

# The share of `worker-ttl` after which a silent worker is looked into. It leaves time for 3 tries.
SILENCE = 0.2


@dataclass
class _Run:
    client: str
    job_size: int  # in workers
    trials: int = 0  # in flight
    has_more: bool = False  # for any further workers
    offers: asyncio.Queue[tuple[str, bytes]] = field(default_factory=asyncio.Queue)


@dataclass
class _Attempt:
    worker: Any
    deadline: asyncio.Timeout | None = None  # for its result, while that is still to be set
    is_leaving: bool = False  # its worker, in good order


class Steward(SchedulerPlugin):  # type: ignore[misc]
    """One serves all runs. A key, of a shift or an attempt, is its run's name and a number."""

    name = "evolvent"
    idempotent = True

    async def start(self, scheduler: Any) -> None:
        self._scheduler = scheduler
        self._runs: dict[str, _Run] = {}
        self._attempts: dict[str, _Attempt] = {}
        self._names_seen: set[str] = set()
        self._threads_each = 1.0
        for address in scheduler.workers:
            self.add_worker(scheduler, address)
        self._dasks_target = scheduler.handlers["adaptive_target"]
        scheduler.handlers.update({ATTEND: self._attend, CENSUS: self._census, OFFER: self._offer})
        scheduler.handlers["adaptive_target"] = self._adaptive_target

    def add_worker(self, scheduler: Any, worker: str) -> None:
        self._names_seen.add(str(scheduler.workers[worker].name))
        self._threads_each = scheduler.total_nthreads / len(scheduler.workers)

    def remove_client(self, scheduler: Any, client: str) -> None:
        self._runs = {name: run for name, run in self._runs.items() if run.client != client}

    def log_event(self, topic: str, msg: Any) -> None:
        """Only here does Dask say how a worker goes. The topic is its address."""
        action = msg.get("action") if isinstance(msg, dict) else None
        if action not in ("closing-worker", "remove-worker"):
            return
        for attempt in self._attempts.values():
            if attempt.worker.address == topic:
                attempt.is_leaving |= action == "closing-worker" or msg["expected"]
                if attempt.deadline:
                    # The connection may stay open: the node is frozen, or the model has forked.
                    delay = LAST_WORDS if attempt.is_leaving else SETTLING
                    attempt.deadline.reschedule(asyncio.get_running_loop().time() + delay)
                    attempt.deadline = None

    def _census(
        self, name: str, client: str, job_size: int, demand: tuple[int, bool] | None
    ) -> dict[str, Any]:
        """Takes what a run needs, or None at its end. Says what the cluster has."""
        run = self._runs.setdefault(name, _Run(client, job_size))
        if demand is None:
            del self._runs[name]
        else:
            run.trials, run.has_more = demand
        threads = self._scheduler.total_nthreads
        unplaced = any(self._run_of(each.key) is run for each in self._scheduler.unrunnable)
        return {
            "threads": threads,
            "is_stalled": (unplaced or not threads) and not self._running(run),
            "names_seen": [] if threads else list(self._names_seen),
        }

    def _adaptive_target(self, target_duration: float | None = None) -> int:
        """A trial is best chosen late, so none waits to show that more workers are of use.

        A run that has more to give asks for twice what it keeps busy. That ends at the cluster's
        maximum, or where the search no longer keeps up.
        """
        threads = sum(
            max(run.trials, 2 * self._running(run) * run.has_more) for run in self._runs.values()
        )
        target = max(threads / self._threads_each, float(self._dasks_target(target_duration)))
        job_size = max((run.job_size for run in self._runs.values()), default=1)
        if job_size > 1:
            # To be rid of one worker, Dask cancels its whole job, whether queued or at work.
            target = max(target, len(self._scheduler.workers))
        return job_size * math.ceil(target / job_size)

    def _offer(self, key: str, order: bytes) -> None:
        if run := self._run_of(key):
            run.offers.put_nowait((key, order))

    async def _attend(self, comm: Any, shift: str, worker: str) -> None:
        """Writes an order and reads its result, in turn. The next write is also the receipt."""
        state, end = self._scheduler.workers.get(worker), time() + SHIFT
        while time() < end and state in self._scheduler.running and (run := self._run_of(shift)):
            try:
                async with asyncio.timeout(IDLING):
                    key, order = await run.offers.get()
            except TimeoutError:
                return
            if state not in self._scheduler.running:
                self._offer(key, order)
            elif not await self._attempt(comm, key, order, state):
                return

    async def _attempt(self, comm: Any, key: str, order: bytes, worker: Any) -> bool:
        """Whether the connection has held."""
        attempt = self._attempts[key] = _Attempt(worker)
        vouching = asyncio.create_task(self._vouch_for(worker))
        try:
            async with asyncio.timeout(None) as attempt.deadline:
                await comm.write(order)
                outcome = await comm.read()
        except OSError:  # which a time-out is too
            comm.abort()
            attempt.deadline = None
            outcome = DIED if await self._has_crashed(attempt) else CUT_OFF
        finally:
            vouching.cancel()
            del self._attempts[key]
        self._tell(key, outcome)
        return not comm.closed()

    async def _has_crashed(self, attempt: _Attempt) -> bool:
        """A wall time kills a worker as abruptly as a model can, but it ends the nanny too."""
        if not attempt.is_leaving:
            await asyncio.sleep(SETTLING)
        if attempt.is_leaving:
            return False
        return not attempt.worker.nanny or await self._ask_nanny(attempt.worker, _stays)

    async def _vouch_for(self, worker: Any) -> None:
        """A model that holds the GIL stops the heartbeat, but a death would break a connection."""
        while ttl := self._scheduler.worker_ttl:
            await asyncio.sleep(ttl * SILENCE)
            is_silent = time() - worker.last_seen > ttl * SILENCE
            if is_silent and (not worker.nanny or await self._ask_nanny(worker, _worker_runs)):
                worker.last_seen = time()

    async def _ask_nanny(self, worker: Any, question: Any) -> bool:
        """No answer is a no."""
        security = self._scheduler.connection_args
        try:
            async with (
                asyncio.timeout(NANNY_ANSWERS_IN),
                rpc(worker.nanny, connection_args=security) as nanny,
            ):
                answer = await nanny.run(function=dumps(question))
        except OSError:
            return False
        return answer.get("result") is True

    def _tell(self, key: str, outcome: bytes | str) -> None:
        # Not by `log_event`, which would keep the last thousand results.
        if run := self._run_of(key):
            event = {"op": "event", "topic": key.rpartition("-")[0], "event": (key, outcome)}
            self._scheduler.client_send(run.client, event)

    def _run_of(self, key: Any) -> _Run | None:
        return self._runs.get(key.rpartition("-")[0]) if isinstance(key, str) else None

    def _running(self, run: _Run) -> int:
        return sum(self._run_of(key) is run for key in self._attempts)


# Dask passes the nanny under this name.
def _stays(dask_worker: Any) -> bool:
    return bool(dask_worker.status == Status.running)


def _worker_runs(dask_worker: Any) -> bool:
    status = psutil.Process(dask_worker.pid).status()
    return status not in (psutil.STATUS_STOPPED, psutil.STATUS_ZOMBIE)
