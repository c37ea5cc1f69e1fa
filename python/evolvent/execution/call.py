"""What every call that makes trials has in common."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import ExitStack
from dataclasses import dataclass, replace
from itertools import takewhile
from time import perf_counter
from types import TracebackType
from typing import Self

from evolvent.archive.amending import take_back
from evolvent.archive.archive import Archive
from evolvent.archive.records import RunEntry, Snapshot
from evolvent.execution.crashes import kills_its_process, watching_for_exit
from evolvent.execution.search import Search
from evolvent.model.errors import CannotRun, failures
from evolvent.model.evaluator import SLICE, SLOW
from evolvent.program.command import Command
from evolvent.support import checks
from evolvent.support.arrays import Mask
from evolvent.support.formatting import in_one_sentence
from evolvent.support.interrupts import signals_as_ctrl_c

MOST_WORKERS = 4096

# Snapshots take at most this share of a run's time. Between them, a replay makes up the rest.
SNAPSHOT_SHARE = 0.05


@dataclass(frozen=True)
class Execution:
    """Where trials are made, and what the caller sees meanwhile.

    If `interruptible`, Ctrl-C is one more reason to stop, and is not raised. If `isolated`, even
    a serial or compiled model runs in another process. While a pool makes the trials, `heartbeat`
    is called about every 50 ms on the caller's thread, and may raise KeyboardInterrupt.
    """

    on_error: str = "raise"
    workers: int | None = None
    executor: Executor | None = None
    progress: bool = True
    interruptible: bool = False
    isolated: bool = False
    heartbeat: Callable[[], None] = lambda: None

    def __post_init__(self) -> None:
        failures(self.on_error)
        if self.workers is not None and self.workers != -1:
            workers = checks.whole("workers", self.workers, 1, MOST_WORKERS)
            object.__setattr__(self, "workers", workers)

    def in_place(self, archive: Archive) -> bool:
        """Whether the calling thread makes the trials itself."""
        serial = self.workers is None and self.executor is None
        return serial and not (self.isolated or isinstance(archive.model, Command))

    def after_crashes(self, archive: Archive) -> Self:
        """Isolated, if the model has been ending the process."""
        model = archive.model
        own_process = self.executor is None and (self.workers is None or model.compiled)
        exposed = own_process and not isinstance(model, Command)
        return replace(self, isolated=True) if exposed and kills_its_process(archive) else self


class Call:
    """Keeps a call's entry up to date, saves as it goes, and gives up on a model that only fails.

    Use it as a context, while the archive is being written. Unless the entry gets a `stop_reason`,
    the run counts as cut short.
    """

    def __init__(self, archive: Archive, entry: RunEntry) -> None:
        self.archive = archive
        self.entry = entry
        self.first = entry.first = len(archive.store)
        self.waited = 0.0  # for workers
        self.search: Search | None = None
        self._guards = ExitStack()
        self._began = perf_counter()
        self._saved = self._in_snapshot = self.first
        self._saved_at = self._snapshot_due = -math.inf

    @property
    def made(self) -> int:
        return len(self.archive.store) - self.first

    @property
    def elapsed(self) -> float:
        return perf_counter() - self._began

    @property
    def slow(self) -> float:
        """After a trial that takes this long, `checkpoint` must be called before the next."""
        return math.inf if self.archive.path is None else SLOW

    @property
    def last_failure(self) -> str:
        return self.archive.reason(len(self.archive.store) - 1)

    @property
    def hopeless(self) -> bool:
        """Whether only failures have come, in the box and at the level of the search in hand."""
        store, most = self.archive.store, self.archive.model._max_failures
        if most is None or store.failures(self.first) < most:
            return False
        counts = ~store.stale()
        if self.search is not None:
            counts &= self.search.space.contains(store.x())
        return bool(counts[self.first :].sum() >= most and store.failed()[counts].all())

    def refuse_if_hopeless(self) -> None:
        if self.hopeless:
            raise CannotRun(
                f"{self.archive.store.failures(self.first)} trials failed before any success, so "
                "the run stopped. Mend the cause "
                "and put them back with `evolvent retry` or study.retry(), or raise max_failures. "
                f"The last: {in_one_sentence(self.last_failure)}"
            )

    def checkpoint(self) -> None:
        """Saves at once after a slow trial, and a slice at a time after fast ones."""
        store = self.archive.store
        if self.archive.path is None or (len(store) == self._saved and self._saved_at > 0):
            return
        fast = (store.durations(self._saved) < SLOW).all()
        if not fast or perf_counter() - self._saved_at >= SLICE:
            self._save(with_snapshot=perf_counter() >= self._snapshot_due)

    def save(self) -> None:
        """At once, as for a job that the study must not lose."""
        self._save(with_snapshot=False)

    def take_back(self, gone: Mask) -> None:
        """Makes these trials pending again. The search has to be opened anew."""
        self.save()
        take_back(self.archive, gone)
        self.entry, self.search = self.archive.runs[-1], None
        self.first = self.entry.first
        self._saved = self._in_snapshot = len(self.archive.store)

    def __enter__(self) -> Self:
        self._guards.enter_context(signals_as_ctrl_c())
        if not isinstance(self.archive.model, Command):
            self._guards.enter_context(watching_for_exit(self.archive))
        self.archive.runs.append(self.entry)
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        untouched = self.made == 0 and self._saved_at < 0
        with self._guards:
            if untouched and (isinstance(error, Exception) or self._repeats_a_finished_run()):
                self.archive.runs.pop()
            else:
                self._save(with_snapshot=len(self.archive.store) > self._in_snapshot)

    def _repeats_a_finished_run(self) -> bool:
        return any(run.stop_reason and run.repeats(self.entry) for run in self.archive.runs[-2:-1])

    def _save(self, *, with_snapshot: bool) -> None:
        self.entry.trials, self.entry.seconds = self.made, self.elapsed
        began = perf_counter()
        if with_snapshot and self.search is not None and self.archive.path is not None:
            self.archive.save(snapshot_of(self.search))
            self._in_snapshot = len(self.archive.store)
            self._snapshot_due = began + (perf_counter() - began) / SNAPSHOT_SHARE
        else:
            self.archive.save()
        self._saved, self._saved_at = len(self.archive.store), perf_counter()


def earlier_runs(archive: Archive, entry: RunEntry) -> list[RunEntry]:
    """Those that count against this one's stop, the latest first. A mere look is no run."""
    same = (run for run in archive.runs[::-1] if entry.repeats(run) and run.stop.max_trials != 0)
    if entry.cumulative:
        return list(same)

    def cut_short(run: RunEntry) -> bool:
        return run.stop == entry.stop and not (run.stop_reason or run.cumulative)

    return list(takewhile(cut_short, same)) if archive.path else []


def snapshot_of(search: Search) -> Snapshot:
    return Snapshot(search.name, search.origin, search.run.snapshot())
