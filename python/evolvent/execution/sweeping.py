"""A sweep: trials at points that are known beforehand."""

import math
import zlib
from collections import defaultdict, deque
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evolvent import _core
from evolvent.archive.archive import Archive
from evolvent.archive.records import Records, RunEntry
from evolvent.execution.call import Call, Execution, earlier_runs
from evolvent.execution.progress import progress_bar
from evolvent.execution.sweep_points import points
from evolvent.model.constraints import Constraints
from evolvent.model.evaluator import SLICE, SLOW, Batch, Evaluator, Order
from evolvent.program.command import Command
from evolvent.statement.stop import Stop
from evolvent.support.formatting import counted

LARGEST_TASK = 20_000


@dataclass(frozen=True, eq=False)
class Sweep:
    """What `Study.sweep` did.

    Attributes
    ----------
    x, outputs
        A row for each point, in the sweep's own order. An output is NaN if the trial failed without
        it, or if the sweep stopped before it. Of a huge grid or Sobol sample with `max_trials`,
        there are only the first rows.
    nfev, reused, failed, left
        The counts of distinct points that were tried now, that were stored already, that have
        failed, and that are still to try. With a noisy model each repeat counts as a point.
    stop_reason
        "exhausted" when none is left, and else "max_trials" or "max_time".
    """

    x: NDArray[np.float64]
    outputs: NDArray[np.float64]
    nfev: int
    reused: int
    failed: int
    left: int
    stop_reason: str
    _points: int = field(default=0, kw_only=True)  # `nfev` may count a check for an outage

    def __repr__(self) -> str:
        points = counted(self._points or self.nfev + self.reused + self.left, "point")
        failed = f", {self.failed:,} failed" * bool(self.failed)
        left = f" {self.left:,} are left; sweep again to go on." * bool(self.left)
        return f"A sweep of {points}: {self.nfev:,} new, {self.reused:,} reused{failed}.{left}"


def sweep(
    archive: Archive,
    design: Mapping[str, Any],
    seed: int,
    reading: Mapping[str, Any],
    stop: Stop,
    execution: Execution,
    constraints: Constraints = (),
) -> Sweep:
    """The first arguments are those of `Study.sweep`. The `constraints` add to the model's."""
    reach = None if stop.max_trials is None else stop.max_trials + len(archive.store)
    planned = points(archive.model, design, seed, reading, constraints, reach)
    with archive.writing(brief=False):
        return try_all(
            archive,
            planned.x,
            planned.kind,
            stop,
            execution,
            planned.unbuilt,
            all_distinct=planned.distinct,
        )


def try_all(
    archive: Archive,
    x: NDArray[np.float64],
    design: str,
    stop: Stop,
    execution: Execution,
    unbuilt: int = 0,
    *,
    all_distinct: bool = False,
) -> Sweep:
    """Call it while the archive is being written."""
    from evolvent.execution.workers.dispatch import make_trials

    distinct = x if all_distinct else _distinct(archive.store, x)
    reused = int(np.count_nonzero(_places(archive.store, distinct) >= 0))
    # How far a huge sweep is built depends on the stored trials, and its request must not.
    checksum = zlib.crc32(np.ascontiguousarray(x[: stop.max_trials if unbuilt else None]).data)
    request = {"design": design, "points": len(x) + unbuilt, "checksum": checksum}
    entry = RunEntry("sweep", request, stop, dict(archive.history.sources))
    earlier = earlier_runs(archive, entry)
    budget = stop.less(sum(run.trials for run in earlier)).max_trials
    seconds = (stop.max_time or math.inf) - sum(run.seconds for run in earlier)
    evaluator = Evaluator(archive.model, execution.on_error)
    execution = execution.after_crashes(archive)
    planned = len(distinct) - reused if budget is None else min(budget, len(distinct) - reused)
    bar = progress_bar(
        Stop(planned, max_time=stop.max_time), lambda: (call.made, "sweeping"), execution.progress
    )

    def rows() -> _Rows:
        untried = distinct[_places(archive.store, distinct) < 0] if len(archive.store) else distinct
        archive.store.make_room(untried[:planned])
        return _Rows(call, untried, math.inf if budget is None else budget - call.made, seconds)

    with Call(archive, entry) as call, bar as update:
        try:
            make_trials(call, evaluator, execution, rows, update)
            call.refuse_if_hopeless()
            interrupted = False
        except KeyboardInterrupt:
            if not execution.interruptible:
                raise
            interrupted = True
        places = _places(archive.store, distinct)
        left = int(np.count_nonzero(places < 0))
        if not interrupted:
            spent = not left or (budget is not None and call.made >= budget)
            cut = "max_trials" if spent else "max_time"
            call.entry.stop_reason = cut if left + unbuilt else "exhausted"

    failed = np.append(archive.store.failed(), False)  # for the place -1
    return Sweep(
        x,
        _outputs_at(archive, places if distinct is x else _places(archive.store, x)),
        nfev=call.made,
        reused=reused,
        failed=int(np.count_nonzero(failed[places])),
        left=left + unbuilt,
        _points=len(distinct) + unbuilt,
        stop_reason=call.entry.stop_reason or "interrupted",
    )


def _places(store: _core.Trials, x: NDArray[np.float64]) -> NDArray[np.int64]:
    """The trial that answers each point, or -1. A noisy model's answers one point at most."""
    if not len(store):
        return np.full(len(x), -1)
    if not store.noisy:
        return store.find(x)
    whole = ~store.stale() & (store.failed() | np.isfinite(store.outputs()).all(axis=1))
    stored: dict[tuple[float, ...], deque[int]] = defaultdict(deque)
    for place, design in zip(np.flatnonzero(whole), store.x()[whole].tolist(), strict=True):
        stored[tuple(design)].append(int(place))
    left = (stored[tuple(design)] for design in x.tolist())
    return np.array([each.popleft() if each else -1 for each in left], dtype=np.int64)


def _outputs_at(archive: Archive, places: NDArray[np.int64]) -> NDArray[np.float64]:
    count = len(archive.model.outputs)
    stored = archive.store.outputs()[:, :count]
    outputs = stored.take(places, axis=0) if len(stored) else np.empty((len(places), count))
    outputs[places < 0] = np.nan
    return outputs


def _distinct(store: _core.Trials, x: NDArray[np.float64]) -> NDArray[np.float64]:
    """With a noisy model each repeat counts."""
    return x if store.noisy or (first := store.distinct(x)).all() else x[first]


class _Rows:
    """Points, as work for a pool: one a task, or more while the model proves fast.

    Those of an outside program go one by one, as pending trials.
    """

    def __init__(self, call: Call, x: NDArray[np.float64], budget: float, max_time: float) -> None:
        self._call = call
        self._budget = budget
        self._max_time = max_time
        self._numbered = isinstance(call.archive.model, Command)
        self._pending: deque[Order] = deque()
        if self._numbered:
            x = self._without_pending(x)
        self._untried = deque([x] if len(x) else [])
        self._task_size = 1
        # While the store holds only this sweep's trials, each design is new to it.
        self._own = -1 if call.archive.store.noisy or self._numbered else 0

    def _without_pending(self, x: NDArray[np.float64]) -> NDArray[np.float64]:
        rest = np.ones(len(x), dtype=bool)
        for pending in self._call.archive.pending():
            for row in np.flatnonzero(rest & (x == pending.x).all(axis=1))[:1]:
                self._pending.append(Order(x[row][None], pending.number))
                rest[row] = False
        return x[rest]

    def take(self) -> Order | None:
        if not ((self._pending or self._untried) and self.spare_trial()):
            return None
        store = self._call.archive.store
        if self._pending:
            order = self._pending.popleft()
        else:
            rows, size = self._untried.popleft(), int(min(self._task_size, self._budget + 1))
            self._put_back(rows[size:])
            order = Order(rows[:size], store.take_number() if self._numbered else 0)
        self._budget -= len(order.x) - 1
        if order.number:
            store.put_pending(order.number, order.x[0], by_hand=False)
        return order

    def spare_trial(self) -> bool:
        if self._budget < 1 or self._call.elapsed >= self._max_time:
            return False
        self._budget -= 1
        return True

    def give_back(self, order: Order) -> None:
        self._put_back(order.x)

    def enter(self, order: Order, batch: Batch) -> None:
        records = replace(Records.of(batch), numbers=np.full(len(batch), order.number))
        store = self._call.archive.store
        unseen = len(store) == self._own
        self._call.archive.add(records, repeats=store.noisy, unseen=unseen)
        self._own = len(store) if unseen else -1
        self._put_back(order.x[len(batch) :])
        self._budget += len(order.x) - len(batch)
        if batch.durations[-1] < SLOW and not self._numbered:
            in_a_slice = int(SLICE / 2 / max(batch.durations.mean(), 1e-9))
            self._task_size = max(min(4 * self._task_size, in_a_slice, LARGEST_TASK), 1)
        else:
            self._task_size = 1

    def _put_back(self, rows: NDArray[np.float64]) -> None:
        if len(rows):
            self._untried.appendleft(rows)
