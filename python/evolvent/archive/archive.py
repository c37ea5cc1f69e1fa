"""Keeps a study's contents in step with its file, if it has one."""

import errno
import sqlite3
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from evolvent.archive.contents import Contents
from evolvent.archive.description import describe, outline, remembering
from evolvent.archive.layouts import Layout, number_among
from evolvent.archive.records import UNKNOWN_REVISION, Pending, Records, RunEntry, Snapshot
from evolvent.archive.rounding import as_run
from evolvent.archive.storage import unsaved
from evolvent.archive.storage.connection import HELD, damaged, opened, plain_errors
from evolvent.archive.storage.curves import remove_other_curves, write_curves
from evolvent.archive.storage.file import Context, Head, StudyFile
from evolvent.archive.storage.lock import Turns, write_lock
from evolvent.model.model import Model
from evolvent.support.formatting import counted

# How long a run waits for a reader of its file, in seconds, before it goes on beside the file.
RUN_PATIENCE = 2.0


class Archive(Contents):
    """Without a model, it takes the outline of one from the file, and the file's revision."""

    def __init__(self, model: Model | None, path: Path | None) -> None:
        self.path = path
        self.layouts: list[Layout] = []
        self._own_model = model is not None
        self._turns = Turns()
        self._file: StudyFile | None = None
        self._file_id = self._snapshot_stamp = ""
        self._saved_trials = self._saved_runs = 0
        self._saved_state: object = None
        self._meaning: object = None  # all that decides what stored trials are to this model
        self._side: tuple[Path, int] | None = None  # with the count of trials up to its end
        self._unsaved = self._sets_bounds = self._brief = self._has_warned = False
        self._watched: dict[str, str] = {}
        self._watched_at = 0
        if path is None:
            assert model is not None
            super().__init__(model)
            return
        if not path.exists():
            unsaved.restore(path)
        with opened(path, create=self._own_model) as connection, plain_errors(path):
            file = StudyFile(connection)
            if model is not None:
                model._study_paths.add(path)
                file.create_if_empty(describe(model))
            head = file.read_head()
            super().__init__(model or self._outline(head), path)
            self._read(file, head)
        if sides := unsaved.side_files(path, head.id):
            try:
                with self._opened(brief=True, patience=RUN_PATIENCE):
                    pass
            except (OSError, ValueError) as error:
                words = f"more trials are in {sides[0]}, and cannot be taken in yet: {error}"
                warnings.warn(words, stacklevel=3)

    def changes(self) -> list[str]:
        """What has changed in the model since the file was last written."""
        if self.path is None or self._stored.history.present in self.history.current:
            return []
        return self.history.changes_since(self._stored.history.present)

    def ignores_noise(self) -> bool:
        """Whether the file's trials are those of a noisy model, and this model is exact."""
        if self.path is None or self.model.noisy:
            return False
        return len(self.store) > 0 and bool(self._stored.model.get("noisy"))

    @contextmanager
    def writing(self, *, brief: bool, sets_bounds: bool = True) -> Iterator[None]:
        """Takes in what others have written, shuts them out, and saves on the way out.

        With `sets_bounds`, whatever is saved makes this model's bounds those of the file.
        """
        with self._turns.taken(brief=brief):
            if self.path is None:
                self._revise_in_memory()
                yield
                self._ignore_written_files()
                return
            with self._opened(brief=brief) as self._file:
                self._unsaved, self._sets_bounds, self._brief = True, sets_bounds, brief
                try:
                    yield
                    if self._context() != self._stored:
                        self._saved_state = None  # a new revision or output is worth a write
                finally:
                    try:
                        self._unsaved = not self.save()
                    finally:
                        self._file = None

    # Reading

    @contextmanager
    def _opened(self, *, brief: bool, patience: float | None = None) -> Iterator[StudyFile]:
        assert self.path is not None
        with ExitStack() as stack:
            file = StudyFile(stack.enter_context(opened(self.path)))
            with plain_errors(self.path):
                stack.enter_context(write_lock(self.path, brief=brief))
                head = file.read_head()
                behind = self._unsaved and head.trial_count == self._saved_trials
                # After a save that failed, the next makes up for it.
                if not (behind and head.id == self._file_id):
                    for side in unsaved.side_files(self.path, head.id):
                        unsaved.take_in(file, side, patience)
                        head = file.read_head()
                    self._read(file, head)
                file.connection.prepare_to_write()
            yield file

    def _read(self, file: StudyFile, head: Head) -> None:
        assert self.path is not None
        if self._file_id not in ("", head.id) and len(self.store) > 0:
            raise ValueError(f"{self.path} has been replaced or rewritten since; open it again")
        if self._side and self._side[1] == len(self.store) <= head.trial_count:
            self._meaning = None  # another has taken our side file in
        elif head.trial_count < self._saved_trials or len(self.store) != self._saved_trials:
            raise ValueError(
                f"{self.path} and this study have gone separate ways; export this one, "
                "open the file again, and add the export"
            )
        try:
            self._fit(head)
        except ValueError:
            if head.trial_count or any(each.by_hand or each.job for each in head.pending):
                raise
            # First trials that never ended hold no model to its names.
            self._fit(head := replace(head, pending=[], context=replace(head.context, layouts=[])))
        self._file_id, self._stored, self._side = head.id, head.context, None
        try:
            for layout, lot in file.read_trials(len(self.store), head.trial_count, self.layouts):
                self.add(self._translated(lot, self.layouts[layout]), repeats=True)
                self._saved_trials = len(self.store)
            self.set_pending(list(map(self._pending_now, head.pending)))
        except (LookupError, TypeError, ValueError) as error:
            raise damaged(self.path, "its trials do not fit its model") from error
        self._watched_at = len(self.store)
        self.runs, self._saved_runs = head.runs, len(head.runs)
        self._saved_state = self._state()
        if head.snapshot_stamp != self._snapshot_stamp:  # another process has searched since
            self._snapshot_stamp, self.search = head.snapshot_stamp, None

    def _outline(self, head: Head) -> Model:
        assert self.path is not None
        try:
            return outline(head.context.model)
        except (LookupError, TypeError, ValueError) as error:
            raise damaged(self.path, "its model cannot be read") from error

    def _fit(self, head: Head) -> None:
        """Squares the model with the file's. A file that holds no trial takes any model."""
        assert self.path is not None
        stored, model = head.context, self.model
        if not self._own_model and stored.model != self.description:
            model, self.search = self._outline(head), None
        try:
            description = describe(model, stored.model if stored.layouts else None)
            layouts = [each.completed(description, stored.model) for each in stored.layouts]
        except ValueError as error:
            raise ValueError(f"{self.path} does not fit: {error}") from None
        except (LookupError, TypeError) as error:
            raise damaged(self.path, "its model cannot be read") from error
        self.model, self.description, self.layouts = model, description, layouts
        self.history = stored.history.under(self._sources())
        meaning = (
            (Layout.of(description), description.get("dropped"), model.noisy),
            [each.implied for each in layouts if each.implied],
            (self.history.present, self.history.current),
        )
        if meaning != self._meaning:
            self.clear_trials()
            self._meaning, self._saved_trials = meaning, 0

    def _translated(self, lot: Records, layout: Layout) -> Records:
        now = self.description
        lot = replace(
            lot,
            x=layout.designs(lot.x, now),
            outputs=layout.values(lot.outputs, Layout.of(now).outputs),
            stale=~(np.isin(lot.revisions, self.history.current) & layout.hold(lot.x, now)),
        )
        return as_run(self.model, lot)

    def _pending_now(self, stored: Pending) -> Pending:
        layout = self.layouts[stored.layout]
        x = np.reshape(stored.x, (1, len(layout.parameters)))
        revision = stored.revision
        if revision is not None and not layout.hold(x, self.description)[0]:
            revision = UNKNOWN_REVISION  # it has another value of a parameter that is dropped
        design = tuple(layout.designs(x, self.description)[0].tolist())
        return replace(stored, x=design, revision=revision)

    def stored_snapshot(self, search: str) -> Snapshot | None:
        if self._file is None or self.path is None:
            return None
        with plain_errors(self.path):
            return self._file.read_snapshot(search)

    # Revisions

    def _sources(self) -> dict[str, str]:
        sources = self.model._sources()
        self._watched = {name: sources[name] for name in self.model._guessed_sources() & {*sources}}
        self._watched_at = len(self.store)
        return sources

    def _ignore_written_files(self) -> None:
        """A file that changes during the first trial of a call is the model's log or its cache."""
        if self._watched and len(self.store) > self._watched_at:
            now, before, self._watched = self.model._sources(), self._watched, {}
            self.history = self.history.ignoring(
                key for key in before if now.get(key) != before[key]
            )

    def _revise_in_memory(self) -> None:
        if self.model._reads_files:
            self.history = self.history.under(self._sources())
            self.judge_anew()

    def judge_anew(self) -> None:
        """Marks the trials as stale or not, after a change of `history`. Call it while writing."""
        if self.path is None:
            trials = self.since(0)
            stale = ~np.isin(trials.revisions, self.history.current)
            if (stale != trials.stale).any() or self._meaning != self.history.present:
                self._meaning = self.history.present
                self.restock(replace(trials, stale=stale), self.pending())
            return
        assert self._file is not None
        with plain_errors(self.path):
            self._commit(self._file, None, None, forced=True)
            self._read(self._file, self._file.read_head())

    # Writing

    def _state(self) -> object:
        """Differs from an earlier one if there is anything to save."""
        last_run = [replace(run) for run in self.runs[-1:]]
        return len(self.store), self.pending(), len(self.runs), last_run, len(self.unlinked)

    def _context(self) -> Context:
        model = self.description
        if not self._sets_bounds:
            model = remembering(self._stored.model, model)
        return Context(model, list(self.layouts), self.history)

    def save(self, snapshot: Snapshot | None = None) -> bool:
        """Returns when all is on the disk, and whether that is in the file. Call it while writing.

        Trials that the file cannot take go to a side file. Only a reader's lock is then no error.
        """
        if self._file is None or self.path is None:
            return True
        self._ignore_written_files()
        patience = None if self._brief else RUN_PATIENCE * (self._side is None)
        try:
            with plain_errors(self.path):
                try:
                    self._commit(self._file, snapshot, patience)
                except (sqlite3.OperationalError, sqlite3.DataError, OverflowError):
                    if snapshot is None:
                        raise
                    self._commit(self._file, None, 0)  # there may be room for the trials, at least
        except (OSError, ValueError) as error:
            self._save_aside(error)
            return False
        return True

    def _save_aside(self, fault: OSError | ValueError) -> None:
        held = isinstance(fault, OSError) and fault.errno == errno.EBUSY and not self._brief
        count = len(self.store) - self._saved_trials
        if not (self._write_side_file() if count else held):
            raise fault
        if held:
            if not self._has_warned:
                self._has_warned = True
                side = self._side[0] if self._side else "a file beside it"
                words = f"cannot save to {self.path}: {HELD}. The run goes on, and its trials are"
                warnings.warn(f"{words} kept in {side} until then", stacklevel=2)
            return
        assert self._side is not None
        kept = (
            f"{getattr(fault, 'strerror', fault)}. {self._side[0]} keeps "
            f"{counted(count, 'trial')}, which the study takes in when it is next opened"
        )
        raise OSError(fault.errno, kept) if isinstance(fault, OSError) else ValueError(kept)

    def _write_side_file(self) -> bool:
        assert self.path is not None
        others = [
            (each, self._saved_trials) for each in unsaved.side_paths(self.path, self._file_id)
        ]
        if self._side and self._side[0].exists():
            others = [self._side, *(each for each in others if each[0] != self._side[0])]
        gone = self._file.connection if self._file and not self.path.exists() else None
        for path, first in others:
            with suppress(OSError, ValueError):
                start = self._saved_trials if gone else first
                write = partial(self._write, first_trial=start, first_run=0)
                unsaved.write_side_file(path, self._file_id, self._context(), write, gone)
                self._side = path, len(self.store)
                return True
        return False

    def _commit(
        self,
        file: StudyFile,
        snapshot: Snapshot | None,
        patience: float | None,
        *,
        forced: bool = False,
    ) -> None:
        if self._state() == self._saved_state and snapshot is None and not forced:
            return
        with file.changing(patience):
            self._check_turn(file)
            # The last run that was saved may have gone on since.
            context = self._write(file, self._saved_trials, max(self._saved_runs - 1, 0))
            file.forget_folders(self.unlinked)
            stamp = file.write_snapshot(snapshot) if snapshot else self._snapshot_stamp
        self.unlinked = []
        self._saved_trials, self._saved_runs = len(self.store), len(self.runs)
        self._saved_state, self._snapshot_stamp, self._stored = self._state(), stamp, context
        if self._side and self.path:
            for side in unsaved.side_paths(self.path, self._file_id):
                unsaved.remove(side)
        self._side, self._has_warned = None, False

    def _check_turn(self, file: StudyFile) -> None:
        """A disk may lock for one host only, or the lock may have been removed."""
        place, x = file.last_trial()
        # Ctrl-C may have fallen between a commit of ours and the note of it.
        if place >= self._saved_trials and self.store.x(place, place + 1).tobytes() != x:
            raise ValueError(
                f"another run has written to {self.path} in spite of its lock, so this one "
                "stops; make one run at a time, or keep the study on a disk with working locks"
            )

    def _write(self, file: StudyFile, first_trial: int, first_run: int) -> Context:
        trials, pending = self.since(first_trial), self.pending()
        in_use = len(trials) or pending
        layout = number_among(self.layouts, Layout.of(self.description)) if in_use else 0
        context = self._context()
        if file is not self._file or context != self._stored:
            file.write_context(context)
        file.write_trials(first_trial, layout, trials)
        self._write_curves(file, trials)
        file.write_pending((replace(each, layout=layout) for each in pending), self.history.present)
        file.write_runs(self.runs, first_run)
        return context

    def _write_curves(self, file: StudyFile, trials: Records) -> None:
        """One that is not in memory has come from the file."""
        if self.model.series:
            keys = Layout.of(self.description).keys(trials.outputs)
            write_curves(file.connection, {k: self.curves[k] for k in keys if k in self.curves})

    @contextmanager
    def amending(
        self, trials: Records, pending: list[Pending], runs: list[RunEntry]
    ) -> Iterator[StudyFile | None]:
        """Puts these in the place of its own. The caller changes the file's trials to match them.

        The file is never written anew from memory, which lacks the names that were dropped.
        """
        file = self._file
        if file is None or self.path is None:
            yield None
            self.restock(trials, pending)
            self.runs = runs
            return
        with plain_errors(self.path):
            self._commit(file, None, None)
            with file.changing():
                yield file
                self._write_curves(file, trials)
                remove_other_curves(file.connection, file.curve_keys(len(trials), self.layouts))
                layout = number_among(self.layouts, Layout.of(self.description)) if pending else 0
                stored = (replace(each, layout=layout) for each in pending)
                file.write_pending(stored, self.history.present)
                file.write_context(self._context())
                file.write_runs(runs)
                file.renew()
            self.clear_trials()
            self._saved_trials = 0
            self._read(file, file.read_head())
