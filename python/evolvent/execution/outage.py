"""Tells a program that is out of order, as when its licence server is down, from bad designs."""

import math
import shutil
import time
import warnings
from collections.abc import Callable

import numpy as np

from evolvent.archive.records import Pending
from evolvent.archive.rounding import runnable
from evolvent.execution.call import Call
from evolvent.model.errors import CannotRun
from evolvent.model.evaluator import SLICE, Order, TrialNote
from evolvent.model.levels import at_level, costs, level_of
from evolvent.program.command import Command
from evolvent.support.arrays import Floats
from evolvent.support.formatting import counted, duration, in_one_sentence

# So many failures in a row get a check. Where a third of all designs fail, that costs one trial in
# 360. After a check that passes it takes twice as many, so a large failing region costs one in 20.
FIRST_STREAK, LONGEST_STREAK = 5, 20
# While an outage is waited out, each pause is half of the wait so far, within these seconds.
_SHORTEST_PAUSE, _LONGEST_PAUSE = 1.0, 600.0


class OutageWatch:
    """After a streak of failures, has a design run again that is known to be good.

    A streak goes by the order in which trials began. In that of their ends, designs that fail
    within seconds would bunch between those that take an hour.
    """

    def __init__(self, call: Call) -> None:
        self._call = call
        self._archive = call.archive
        model = call.archive.model
        self._model = model if isinstance(model, Command) and model._max_failures else None
        self._needed = FIRST_STREAK
        self._turns: dict[int, int] = {}  # in which trials began, by number
        self._turn_count = 0
        self._failures: dict[int, float] = {}  # those since the last success, with their seconds
        self._last_success = 0
        self._due = False
        self._checking: tuple[int, float] | None = None  # its number, and until when it holds back
        self._verdict: TrialNote | None = None
        self._given_back = 0
        self._out_since: float | None = None
        if self._model is not None:
            self._take_in_last_failures()

    @property
    def is_out(self) -> bool:
        return self._verdict is not None

    @property
    def holds_back(self) -> bool:
        """Until the check has clearly outlasted the failures, new trials would only join them."""
        return self._checking is not None and time.monotonic() < self._checking[1]

    def note_start(self, number: int) -> None:
        if self._model is not None and number not in self._turns:
            self._turns[number] = self._turn_count = self._turn_count + 1

    def note_end(self, number: int, failed: bool, seconds: float) -> None:
        if self._model is None:
            return
        if failed:
            self._failures[number] = 0.0 if math.isnan(seconds) else seconds
            self._due |= self._checking is None and self._streak() >= self._needed
        elif not self.is_out:
            turn = self._turns[number]
            self._failures = {n: s for n, s in self._failures.items() if self._turns[n] > turn}
            self._last_success = max(self._last_success, turn)
            self._due &= self._streak() >= self._needed
        if self._checking is not None and self._checking[0] == number:
            self._checking = None
            if self._out_since is None:
                self._needed = min(2 * self._needed, LONGEST_STREAK)
            self._out_since, self._given_back = None, 0

    def note_failed_check(self, note: TrialNote) -> None:
        self._checking, self._verdict = None, note

    def suspects_outage(self) -> bool:
        return self._due

    def check(self, spare_trial: Callable[[], bool]) -> Order | None:
        """The latest good design, as a pending trial. None if there is none, or no budget."""
        self._due, store = False, self._archive.store
        model = (self._call.search or self._archive).model  # at the level of fidelity in hand
        x, seconds, levels = store.x(), store.durations(), range(len(costs(model)))
        stated = self._call.search.statement.constraints if self._call.search else ()
        inside = [runnable(at_level(model, n)._space(stated), x) for n in levels]
        good = np.flatnonzero(np.any(inside, axis=0) & ~store.failed() & ~store.stale())
        # One from elsewhere may never have run with this program, and a slow one may time out now.
        assert self._model is not None
        is_sure = seconds <= (self._model._invocation.timeout or math.inf) / 2
        merits = inside[level_of(model)][good], is_sure[good], np.isfinite(seconds[good])
        good = good[np.lexsort(merits)]
        if not len(good):
            return None
        if not spare_trial():
            self._needed = 2**53
            if self._failures:
                warnings.warn(
                    f"the last {counted(len(self._failures), 'trial')} failed, and no trial is "
                    "left to check the program with. If it was out of order, put them back with "
                    "`evolvent retry` or study.retry()",
                    stacklevel=2,
                )
            return None
        order = Order(store.x(good[-1], good[-1] + 1), store.take_number())
        self._archive.put_pending(Pending(order.number, tuple(order.x[0].tolist()), by_hand=False))
        slowest = max(self._failures.values(), default=math.inf)
        self._checking = order.number, time.monotonic() + 2 * slowest + _SHORTEST_PAUSE
        return order

    def is_known_good(self, x: Floats) -> bool:
        store = self._archive.store
        return bool(((store.x() == x).all(axis=1) & ~store.failed() & ~store.stale()).any())

    def give_back(self) -> None:
        """Makes the failures of an outage pending again."""
        if self._checking is not None:
            self._drop_check(self._checking[0])
        if not (self.is_out and self._failures):
            return
        assert self._model is not None
        gone = np.isin(self._archive.store.numbers(), list(self._failures))
        notes = [self._archive.notes.get(place) for place in np.flatnonzero(gone).tolist()]
        self._call.take_back(gone)
        self._given_back += len(notes)
        for note in notes if self._model._invocation.keep is not True else ():
            if note and note.folder:
                shutil.rmtree(note.folder, ignore_errors=True)

    def wait_out(self, update: Callable[[], None]) -> bool:
        """Whether there is an outage, in which case it is now time for another check."""
        if self._verdict is None:
            return False
        assert self._model is not None
        words = (
            "the program is out of order: a design that was good now fails too. "
            f"{counted(self._given_back, 'failed trial')} went back to pending"
        )
        now, patience = time.monotonic(), self._model._outage_wait
        if self._out_since is None and patience:
            waiting = f"the run tries again for {duration(patience)}"
            said = in_one_sentence(self._verdict.reason)
            warnings.warn(f"{words}, and {waiting}. {said}", stacklevel=2)
        self._out_since = self._out_since or now
        if (waited := now - self._out_since) >= patience:
            raise CannotRun(
                f"{words}. Mend the cause and run again, or give outage_wait to wait for its end. "
                f"The program: {in_one_sentence(self._verdict.reason)}"
            )
        pause = min(max(waited / 2, _SHORTEST_PAUSE), _LONGEST_PAUSE, patience - waited)
        while time.monotonic() < now + pause:
            time.sleep(SLICE)
            update()
        self._call.waited += pause
        self._call.search = None  # so that its budget is counted anew, without the failed check
        if self._verdict.folder:
            shutil.rmtree(self._verdict.folder, ignore_errors=True)
        self._verdict, self._due, self._failures, self._turns = None, True, {}, {}
        return True

    def _streak(self) -> int:
        turns = sorted(t for n in self._failures if (t := self._turns[n]) > self._last_success)
        gaps = np.flatnonzero(np.diff(turns, prepend=-1, append=-1) != 1)
        return int(np.diff(gaps).max(initial=0))

    def _take_in_last_failures(self) -> None:
        """An earlier run may have ended within the outage."""
        store = self._archive.store
        ours = store.failed() & ~store.stale() & np.isfinite(store.durations())
        first = int(np.flatnonzero(~ours).max(initial=-1)) + 1
        first = max(first, len(store) - LONGEST_STREAK)
        for number, seconds in zip(store.numbers(first), store.durations(first), strict=True):
            self.note_start(int(number))
            self._failures[int(number)] = float(seconds)

    def _drop_check(self, number: int) -> None:
        """Unless it is a job, nothing would ever make it."""
        if not any(each.number == number and each.job for each in self._archive.pending()):
            self._archive.drop_pending(number)
