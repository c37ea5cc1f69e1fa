"""All that a study remembers, kept in step with its file if it has one."""

import sqlite3
import threading
import uuid
from array import array
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evolvent import _core
from evolvent.archive.description import Description, columns, describe, outline
from evolvent.archive.file import Head, StudyFile, damaged, opened, plain_errors
from evolvent.archive.lock import Turns, write_lock
from evolvent.archive.records import Pending, RunEntry, Snapshot
from evolvent.model.evaluator import Batch
from evolvent.model.model import Model

NOT_FINITE = "NaN or infinity among its outputs"


class Archive:
    """The core adds trials straight to `store`, and their numbers and their rows in the file follow
    from it later. So an interrupt at any line loses none of them.

    A trial's *place* is its row in the store. Its *number* is its name for people: it gets that
    when it is given out, or else when it is finished.
    """

    def __init__(self, model: Model | None, path: Path | None) -> None:
        self.path = path
        self.reasons: dict[int, str] = {}  # by place
        self.runs: list[RunEntry] = []
        self.search: object = None  # the last one, which the next call may carry on
        self.sources = model._sources() if model and path else {}
        self._own_model = model is not None
        self._numbers = array("q")
        self._next_number = 1
        self._pending: dict[tuple[float, ...], Pending] = {}
        self._turns = Turns()
        self._numbering = threading.Lock()  # a reader in another thread may set that off
        self._file: StudyFile | None = None
        self._file_id = self._snapshot_stamp = ""
        self._saved_trials = self._saved_runs = 0
        self._unsaved = self._rewrite = self._sets_bounds = False
        if path is None:
            assert model is not None
            self._set_up(model)
            return
        with opened(path, create=self._own_model) as file, plain_errors(path):
            if model is not None:
                file.create_if_empty(describe(model))
            head = file.read_head()
            self._set_up(model or self._outline(head))
            self._read(file, head)

    def last_request(self) -> dict[str, Any] | None:
        """Of the last run that had a statement."""
        return next((run.request for run in self.runs[::-1] if "statement" in run.request), None)

    def changed_sources(self) -> tuple[list[str], int]:
        """What has changed in the model since some trials were made, and how many those are."""
        changed: dict[str, None] = {}
        trials = 0
        for run in self.runs:
            names = [
                name for name, now in self.sources.items() if run.sources.get(name, now) != now
            ]
            if names and run.trials:
                changed.update(dict.fromkeys(names))
                trials += run.trials
        return list(changed), trials

    def _set_up(self, model: Model) -> None:
        self.model = model
        self.description: Description = describe(model)
        self.store = _core.Trials(len(model.parameters), len(model.outputs))

    def _outline(self, head: Head) -> Model:
        assert self.path is not None
        try:
            return outline(head.model)
        except (LookupError, TypeError, ValueError) as error:
            raise damaged(self.path, "its model cannot be read") from error

    def numbers(self) -> NDArray[np.int64]:
        with self._numbered():
            return np.array(self._numbers, dtype=np.int64)

    def pending(self) -> list[Pending]:
        with self._numbered():
            return list(self._pending.values())

    def design_of(self, number: int) -> NDArray[np.float64]:
        """The parameters of a pending or finished trial."""
        for pending in self.pending():
            if pending.number == number:
                return np.array(pending.x)
        for place in np.flatnonzero(self.numbers() == number).tolist():
            return np.asarray(self.store.x(place, place + 1)[0])
        waiting = [str(each.number) for each in self.pending()]
        shown = ", ".join(waiting[:20]) + ", ..." * (len(waiting) > 20)
        raise ValueError(f"trial {number} was never asked for; pending are: {shown or 'none'}")

    def parameter_columns(self, x: NDArray[np.float64]) -> dict[str, Any]:
        return columns(self.model, self.description, x)

    def by_name(self, x: NDArray[np.float64]) -> dict[str, Any]:
        """Unlike the model, it can also name a design that lies outside today's bounds."""
        return {
            name: column[0].item() if isinstance(column, np.ndarray) else column[0]
            for name, column in self.parameter_columns(x[None]).items()
        }

    def give_out(self, x: NDArray[np.float64], *, by_hand: bool) -> Pending:
        point = tuple(x.tolist())
        with self._numbered():
            before = self._pending.get(point)
            self._next_number += before is None
            number = before.number if before else self._next_number - 1
            self._pending[point] = Pending(number, point, by_hand)
            return self._pending[point]

    def add(self, batch: Batch) -> None:
        """A point that is stored already keeps what it has."""
        first = len(self.store)
        self.store.extend(batch.x, batch.outputs, batch.durations)
        rows = sorted(batch.reasons)
        for row, place in zip(rows, self.store.find(batch.x[rows]).tolist(), strict=True):
            if place >= first:
                self.reasons.setdefault(place, batch.reasons[row])

    def since(self, first: int) -> Batch:
        """The trials from this place on, each failure with its reason."""
        store = self.store
        outputs = store.outputs(first)
        failed = np.flatnonzero(~np.isfinite(outputs).all(axis=1)).tolist()
        reasons = {row: self.reasons.get(first + row, NOT_FINITE) for row in failed}
        return Batch(store.x(first), outputs, store.durations(first), reasons)

    def take_back(self, places: NDArray[np.intp]) -> None:
        """Makes these trials pending again, and their runs unfinished. Call it while writing."""
        trials, numbers = self.since(0), self.numbers()
        kept = np.ones(len(trials), dtype=bool)
        kept[places] = False
        kept_before = np.concatenate([[0], np.cumsum(kept)]).tolist()
        runs = [replace(run) for run in self.runs]
        for run in runs:
            first, end = kept_before[run.first], kept_before[run.first + run.trials]
            if end - first < run.trials:
                next(filter(run.repeats, runs[::-1])).stop_reason = ""
            run.first, run.trials = first, end - first
        pending = [
            Pending(int(numbers[place]), tuple(trials.x[place].tolist()), by_hand=False)
            for place in np.flatnonzero(~kept)
        ]
        store = _core.Trials(trials.x.shape[1], trials.outputs.shape[1])
        store.extend(trials.x[kept], trials.outputs[kept], trials.durations[kept])
        self.reasons = {kept_before[at]: why for at, why in trials.reasons.items() if kept[at]}
        self.store, self._numbers = store, array("q", numbers[kept].tobytes())
        self._pending |= {each.x: each for each in pending}
        self.runs, self.search, self._rewrite = runs, None, True

    @contextmanager
    def _numbered(self) -> Iterator[None]:
        with self._numbering:
            self._number_new_trials()
            yield

    def _number_new_trials(self) -> None:
        first = len(self._numbers)
        if len(self.store) == first:
            return
        numbers = np.zeros(len(self.store) - first, dtype=np.int64)
        points = list(self._pending)
        places = self.store.find(points).tolist() if points else []
        answered = {point: place for point, place in zip(points, places, strict=True) if place >= 0}
        for point, place in answered.items():
            if place >= first:
                numbers[place - first] = self._pending[point].number
        fresh = np.flatnonzero(numbers == 0)
        self._next_number += len(fresh)
        numbers[fresh] = np.arange(self._next_number - len(fresh), self._next_number)
        self._numbers.frombytes(numbers.tobytes())
        for point in answered:
            del self._pending[point]

    @contextmanager
    def writing(self, *, brief: bool, sets_bounds: bool = True) -> Iterator[None]:
        """Takes in what others have written, shuts them out, and saves on the way out.

        With `sets_bounds`, whatever is saved makes this model's bounds those of the file.
        """
        with self._turns.taken(brief=brief), ExitStack() as stack:
            if self.path is not None:
                file = stack.enter_context(opened(self.path))
                with plain_errors(self.path):
                    stack.enter_context(write_lock(self.path, brief=brief))
                    self._read(file, file.read_head())
                    file.prepare_to_write()
                self._file, self._unsaved, self._sets_bounds = file, True, sets_bounds
                stack.callback(self._finish_writing)
            yield

    def _finish_writing(self) -> None:
        try:
            self.save()
            self._unsaved = False
        finally:
            self._file = None

    def _read(self, file: StudyFile, head: Head) -> None:
        assert self.path is not None
        if self._file_id not in ("", head.id) and len(self.store) > 0:
            raise ValueError(f"{self.path} has been replaced or rewritten since; open it again")
        self._file_id = head.id
        if not self._fit(head):
            head, self._rewrite = replace(head, runs=[]), True

        if self._unsaved and head.trial_count == self._saved_trials:
            return  # the last save failed, and the next makes up for it
        if head.trial_count < self._saved_trials or len(self.store) != self._saved_trials:
            raise ValueError(
                f"{self.path} and this study have gone separate ways; export this one, "
                "open the file again, and add the export"
            )
        widths = len(self.model.parameters), len(self.model.outputs)
        for numbers, batch in file.read_trials(len(self.store), head.trial_count, widths):
            self.add(batch)
            self._numbers.extend(numbers)
            self._next_number = max(self._next_number, max(numbers) + 1)
            self._saved_trials = len(self.store)
        if len(self.store) != head.trial_count:
            raise damaged(self.path, "it holds a point twice")
        self._pending = {each.x: each for each in head.pending}
        self._next_number = max([self._next_number, *(each.number + 1 for each in head.pending)])
        self.runs, self._saved_runs = head.runs, len(head.runs)
        self._saved_state = self._state()
        if head.snapshot_stamp != self._snapshot_stamp:  # another process has searched since
            self._snapshot_stamp, self.search = head.snapshot_stamp, None

    def _fit(self, head: Head) -> bool:
        """Squares the model with the file's. A file that holds no trial may take another model."""
        assert self.path is not None
        if not self._own_model and head.model != self.description:
            self.model, self.search = self._outline(head), None
            if len(self.store) == 0:
                self._set_up(self.model)
        try:
            self.description = describe(self.model, head.model)
        except ValueError as error:
            if head.trial_count == 0 and not head.pending:
                return False
            raise ValueError(f"{self.path} does not fit: {error}; use another file") from None
        except (LookupError, TypeError) as error:
            raise damaged(self.path, "its model cannot be read") from error
        return True

    def _state(self) -> object:
        """Differs from an earlier one if there is anything to save."""
        last_run = [replace(run) for run in self.runs[-1:]]
        return len(self.store), self.pending(), len(self.runs), last_run

    def stored_snapshot(self, search: str) -> Snapshot | None:
        if self._file is None or self.path is None:
            return None
        with plain_errors(self.path):
            return self._file.read_snapshot(search)

    def save(self, snapshot: Snapshot | None = None) -> None:
        """Returns when all is on the disk. Call it while writing."""
        if self._file is None or self.path is None:
            return
        with plain_errors(self.path):
            try:
                self._commit(self._file, snapshot)
            except (sqlite3.OperationalError, sqlite3.DataError, OverflowError):
                if snapshot is None:
                    raise
                self._commit(self._file, None)  # there may be room for the trials, at least

    def _commit(self, file: StudyFile, snapshot: Snapshot | None) -> None:
        state = self._state()
        if state == self._saved_state and snapshot is None:
            return
        identity, first, runs = self._file_id, self._saved_trials, self._saved_runs
        if self._rewrite:
            identity, first, runs = uuid.uuid4().hex, 0, 0
        batch = self.since(first)
        with file.transaction():
            if self._rewrite:
                file.clear(identity)
            elif not file.follows(self.store):
                # A disk may lock for one host only, or the lock's file may have been removed.
                raise ValueError(
                    f"another run has written to {self.path} in spite of its lock, so this one "
                    "stops; make one run at a time, or keep the study on a disk with working locks"
                )
            if self._sets_bounds:
                file.write_model(self.description)
            file.write_trials(first, self._numbers[first:], batch)
            file.write_pending(self.pending())
            # The last run that was saved may have gone on since.
            for place in range(max(runs - 1, 0), len(self.runs)):
                file.write_run(place, self.runs[place])
            stamp = file.write_snapshot(snapshot) if snapshot else self._snapshot_stamp
        self._saved_trials, self._saved_runs = first + len(batch), len(self.runs)
        self._saved_state, self._snapshot_stamp = state, stamp
        self._file_id, self._rewrite = identity, False
