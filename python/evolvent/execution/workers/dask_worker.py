"""The part of a run on Dask that is in each worker's process."""

import asyncio
from collections.abc import Coroutine
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

from distributed import get_worker
from distributed.core import ConnectionPool
from distributed.protocol.pickle import dumps, loads
from distributed.utils_comm import retry

from evolvent.execution.workers.dask_scheduler import ATTEND
from evolvent.execution.workers.task import Task

# A worker that leaves shuts its own connections first, and then waits a while for its threads.
_connections: WeakKeyDictionary[Any, Any] = WeakKeyDictionary()


def work_shift(task: Task, key: str) -> None:
    """Makes the trials that the scheduler hands it, each once the last result is there."""
    worker = get_worker()

    def wait_for(talk: Coroutine[Any, Any, Any]) -> Any:
        return asyncio.run_coroutine_threadsafe(talk, worker.loop.asyncio_loop).result()

    line = wait_for(_connect(worker))
    try:
        message: Any = {"op": ATTEND, "shift": key, "worker": worker.address}
        while order := wait_for(_exchange(line, message)):
            message = dumps(task(loads(order)))
    except BaseException:
        worker.loop.add_callback(line.abort)
        raise
    worker.loop.add_callback(_connections[worker].reuse, worker.scheduler.address, line)


async def _connect(worker: Any) -> Any:
    if worker not in _connections:
        _connections[worker] = ConnectionPool(connection_args=worker.connection_args)
    pool, address = await _connections[worker], worker.scheduler.address
    # The time to connect runs out if another thread's trial takes the GIL meanwhile.
    return await retry(partial(pool.connect, address), count=3, delay_min=0, delay_max=0)


async def _exchange(line: Any, message: Any) -> bytes | None:
    await line.write(message)
    order: bytes | None = await line.read()
    return order
