"""What a run does while its Dask cluster has no worker for it."""

import warnings
from collections.abc import Collection
from concurrent.futures import BrokenExecutor
from time import monotonic
from typing import Any

from dask.config import get as setting
from dask.utils import parse_timedelta
from distributed import SpecCluster

# In seconds. A nanny brings a dead worker back in one or two, which is not worth a word.
FIRST_WORD, NEXT_WORD = 3.0, 300.0


class Vacancy:
    """One stretch of time with no worker. `cluster` is None if there is only an address."""

    def __init__(self, cluster: Any, address: str) -> None:
        # Other kinds do not tell which workers they have asked for.
        self._cluster = cluster if isinstance(cluster, SpecCluster) else None
        self._address = address
        self._began = self._hoped_at = monotonic()
        self._word_due = FIRST_WORD

    def endure(self, names_seen: Collection[str]) -> None:
        """Raises BrokenExecutor if no worker can come. Takes the names of those that have gone."""
        now = monotonic()
        if not (self._cluster and names_seen) or self._cluster.sync(self._expects, names_seen):
            self._hoped_at = now
        elif now - self._hoped_at > self._patience():
            raise BrokenExecutor(
                "all workers of the Dask cluster have gone, perhaps at their wall time, and it has "
                "asked for no others; the finished trials are kept, so start workers and run "
                "again. cluster.adapt() replaces workers, if each job has one process"
            )
        if (waited := now - self._began) >= self._word_due:
            self._word_due = waited + NEXT_WORD
            notify(
                f"the Dask scheduler at {self._address} has had no worker for the trials for "
                f"{waited:.0f} s. The run waits for one; Ctrl-C stops it and keeps all trials"
            )

    async def _expects(self, names_seen: Collection[str]) -> bool:
        """Dask soon strikes off a lost worker, unless it is one of several in a job."""
        cluster: Any = self._cluster
        return any(name in cluster.workers or name not in names_seen for name in cluster.requested)

    def _patience(self) -> float:
        """As long as Dask waits for a worker to return, and then takes to ask for another."""
        interval = getattr(getattr(self._cluster, "_adaptive", None), "interval", None) or 0
        lost_after = parse_timedelta(setting("distributed.deploy.lost-worker-timeout"))
        return float(lost_after + 2 * interval)


def notify(message: str) -> None:
    """A wait is no fault, so it does not end a run even where warnings are errors."""
    try:
        warnings.warn(message, stacklevel=2)
    except UserWarning as warning:
        warnings.showwarning(warning, UserWarning, __file__, 0)
