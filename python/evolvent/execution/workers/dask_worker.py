"""The part of a run on Dask that is in each worker's process."""

import asyncio
from collections.abc import Coroutine
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

from distributed import get_worker
from distributed.core import ConnectionPool
from distributed.protocol.pickle import dumps
from distributed.utils_comm import retry

from evolvent.execution.workers.dask_scheduler import ATTEND
from evolvent.execution.workers.task import Order, Task

# A worker that leaves shuts its own connections first, and then waits a while for its threads.
_connections: WeakKeyDictionary[Any, Any] = WeakKeyDictionary()


def attempt(task: Task, order: Order, key: str) -> None:
    """Makes the trial if the scheduler allows, and keeps its thread until the result is there."""
    worker = get_worker()

    def wait_for(talk: Coroutine[Any, Any, Any]) -> Any:
        return asyncio.run_coroutine_threadsafe(talk, worker.loop.asyncio_loop).result()

    if line := wait_for(_begin(worker, key)):
        try:
            wait_for(_deliver(worker, line, dumps(task(order))))
        except BaseException:
            worker.loop.add_callback(line.abort)
            raise


async def _begin(worker: Any, key: str) -> Any:
    """The connection on which the scheduler awaits the result, or None if it wants none."""
    if worker not in _connections:
        _connections[worker] = ConnectionPool(connection_args=worker.connection_args)
    pool, address = await _connections[worker], worker.scheduler.address
    # The time to connect runs out if another thread's trial takes the GIL meanwhile.
    line = await retry(partial(pool.connect, address), count=3, delay_min=0, delay_max=0)
    await line.write({"op": ATTEND, "key": key, "worker": worker.address})
    if await line.read() is True:
        return line
    pool.reuse(address, line)
    return None


async def _deliver(worker: Any, line: Any, result: bytes) -> None:
    await line.write(result)
    await line.read()  # the receipt
    _connections[worker].reuse(worker.scheduler.address, line)
