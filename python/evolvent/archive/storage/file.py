"""Reads and writes the rows of a study file, in the terms in which they are stored."""

import json
import os
import sqlite3
import uuid
import zlib
from array import array
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import asdict, astuple, dataclass
from functools import cache
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np

from evolvent import _core
from evolvent.archive.description import Description
from evolvent.archive.layouts import Layout
from evolvent.archive.records import Pending, Records, RunEntry, Snapshot
from evolvent.archive.revisions import Revision, Revisions
from evolvent.archive.storage import schema
from evolvent.archive.storage.connection import APPLICATION_ID, Connection, no_study
from evolvent.model.evaluator import TrialNote
from evolvent.statement.stop import Stop
from evolvent.support.arrays import Floats

FLOAT = np.dtype("<f8")

# Trials are read so many at a time, for the writer has to wait while a read lasts.
_CHUNK = 50_000
# So many rows stay in the processor's cache while they are turned into columns.
_HANDFUL = 500
_LARGEST_NUMBER = 2**32 - 2


@dataclass(frozen=True)
class Context:
    """What gives stored trials their meaning."""

    model: Description
    layouts: list[Layout]
    history: Revisions


@dataclass(frozen=True)
class Head:
    """All but the trials and the snapshot's state, as of one moment."""

    id: str
    context: Context
    trial_count: int
    pending: list[Pending]
    runs: list[RunEntry]
    snapshot_stamp: str


class StudyFile:
    """Read its head first. An older format is read as the present one, until `changing`."""

    def __init__(self, connection: Connection, *, relative_folders: bool = True) -> None:
        self.connection = connection
        self._execute = connection.execute
        self._folder = connection.path.parent
        self._near = f"{self._folder}{os.sep}" * relative_folders
        self._format = schema.FORMAT
        self._stretches: list[tuple[int, int]] = []

    def create_if_empty(self, model: Description, identity: str = "") -> None:
        # A read comes first: it undoes a creation that was cut short, and refuses other files.
        self._execute("PRAGMA schema_version")
        if self.connection.path.stat().st_size > 0:
            return
        with self.connection.transaction():
            if not self._execute("SELECT 1 FROM sqlite_master"):
                schema.create(self.connection, identity or uuid.uuid4().hex, model)

    def read_head(self) -> Head:
        with self.connection.transaction("DEFERRED"):
            self.check_format()
            # SQLite itself notices only when whole pages are gone, and reads zeros for the rest.
            [(page,)] = self._execute("PRAGMA page_size")
            if self.connection.path.stat().st_size % page:
                raise sqlite3.DatabaseError("it is cut short")
            return self._head()

    def check_format(self) -> None:
        if self._execute("PRAGMA application_id") != [(APPLICATION_ID,)]:
            raise no_study(self.connection.path)
        [(self._format,)] = self._execute("PRAGMA user_version")
        if self._format > schema.FORMAT:
            raise ValueError(
                f"{self.connection.path} has format {self._format}, and this version reads up to "
                f"{schema.FORMAT}; upgrade evolvent"
            )

    def _head(self) -> Head:
        with _as_damage():
            [(count,)] = self._execute("SELECT coalesce(max(place) + 1, 0) FROM trials")
            pending, runs = self.read_pending(), self.read_runs()
            identity, context = self.read_context(runs, empty=not (count or pending))
            [(stamp,)] = self._execute("SELECT coalesce(max(stamp), '') FROM snapshot")
        return Head(identity, context, count, pending, runs, stamp)

    def read_pending(self) -> list[Pending]:
        revision = "CASE WHEN by_hand OR folder IS NOT NULL THEN revision END"
        later = self._since_2(f"layout, {revision}, folder, job", "0, NULL, NULL, NULL")
        rows = self._execute(f"SELECT number, x, by_hand, {later} FROM pending ORDER BY number")
        return [
            Pending(
                *(number, tuple(np.frombuffer(x, FLOAT).tolist()), bool(by_hand), layout, revision),
                *(self._whole_path(folder), job or ""),
            )
            for number, x, by_hand, layout, revision, folder, job in rows
        ]

    def read_runs(self) -> list[RunEntry]:
        return [run_of(*row) for row in self._execute("SELECT * FROM runs ORDER BY place")]

    def read_context(self, runs: list[RunEntry], *, empty: bool = False) -> tuple[str, Context]:
        """With the study's identity."""
        revision = self._since_2("revision", "1")
        [(identity, text, present)] = self._execute(f"SELECT id, model, {revision} FROM study")
        model = json.loads(text)
        if self._format == 1:
            history, self._stretches = schema.history_of_1(runs, model["outputs"])
            return identity, Context(model, [] if empty else [Layout.of(model)], history)
        stored = self._execute("SELECT * FROM layouts ORDER BY number")
        revisions = {
            number: Revision(dict(json.loads(sources)), previous, same_as)
            for number, sources, previous, same_as in self._execute(
                "SELECT * FROM revisions ORDER BY number"
            )
        }
        named = {present, *(each.previous or 1 for each in revisions.values())}
        if list(revisions) != list(range(1, len(revisions) + 1)) or not named <= revisions.keys():
            raise ValueError("a revision is missing")
        layouts = [Layout(*map(json.loads, row[1:])) for row in stored]
        return identity, Context(model, layouts, Revisions(revisions, present))

    def _since_2(self, column: str, before: str) -> str:
        return before if self._format == 1 else column

    def read_trials(
        self, first: int, last: int, layouts: Sequence[Layout]
    ) -> Iterator[tuple[int, Records]]:
        """In order, each lot with the layout that it has. None is marked as stale."""
        for start in range(first, last, _CHUNK):
            end = min(start + _CHUNK, last)
            with _as_damage():
                lots = list(self._read_chunk(start, end, layouts))
            yield from lots

    def _read_chunk(
        self, first: int, last: int, layouts: Sequence[Layout]
    ) -> Iterator[tuple[int, Records]]:
        changes = [(first, 0)]
        if len(layouts) > 1:
            changes = self._execute(
                "SELECT place, layout FROM (SELECT place, layout, lag(layout) OVER (ORDER BY place)"
                " AS before FROM trials WHERE place >= ? AND place < ?) WHERE before IS NOT layout",
                *(first, last),
            )
        if not changes or changes[0][0] != first:
            raise ValueError("some trials are missing")
        ends = [place for place, _ in changes[1:]]
        for (start, layout), end in zip(changes, [*ends, last], strict=True):
            yield layout, self._read_lot(start, end, layouts[layout])

    def _read_lot(self, first: int, last: int, layout: Layout) -> Records:
        revision = self._since_2("revision", "1")
        count, widths = last - first, (len(layout.parameters), len(layout.outputs))
        cursor = self.connection.cursor(
            f"SELECT number, x, outputs, duration, {revision} FROM trials"
            " WHERE place >= ? AND place < ? AND length(x) = ? AND length(outputs) = ?"
            " AND number BETWEEN 1 AND ? ORDER BY place",
            *(first, last, *(width * FLOAT.itemsize for width in widths), _LARGEST_NUMBER),
        )
        numbers, makers, x_bytes, output_bytes = array("q"), array("q"), bytearray(), bytearray()
        seconds: list[float | None] = []
        with closing(cursor):
            while rows := cursor.fetchmany(_HANDFUL):
                named, points, answers, lasted, made = zip(*rows, strict=True)
                numbers.extend(named)
                makers.extend(made)
                x_bytes.extend(b"".join(points))
                output_bytes.extend(b"".join(answers))
                seconds.extend(lasted)
        if len(numbers) < count:
            raise ValueError("some trials are missing or cut short")
        revisions = np.array(makers, np.int64)
        if self._format == 1:
            for start, number in self._stretches:
                revisions[max(start - first, 0) :] = number
        notes, failed = self._read_notes(first, last), np.zeros(count, dtype=bool)
        failed[[row for row, note in notes.items() if note.reason]] = True
        return Records(
            np.array(numbers, np.int64),
            np.frombuffer(x_bytes, FLOAT).reshape(count, widths[0]),
            np.frombuffer(output_bytes, FLOAT).reshape(count, widths[1]),
            np.array(seconds, np.float64),
            failed,
            np.zeros(count, dtype=bool),
            revisions,
            notes,
        )

    def _read_notes(self, first: int, last: int) -> dict[int, TrialNote]:
        folder, job = self._since_2("folder", "NULL"), self._since_2("job", "NULL")
        rows = self._execute(
            f"SELECT place, state, reason, {folder}, {job} FROM trials WHERE place >= ?"
            f" AND place < ? AND (state = 'failed' OR coalesce({folder}, {job}) IS NOT NULL)",
            *(first, last),
        )
        notes = {}
        for place, state, reason, folder, job in rows:
            reason = str(reason or "it failed") * (state == "failed")
            folder = schema.folder_in(reason) if self._format == 1 else folder
            notes[place - first] = TrialNote(reason, self._whole_path(folder), job or "")
        return notes

    def curve_keys(self, count: int, layouts: Sequence[Layout]) -> set[float]:
        """Of the curves that its first trials have."""
        lots = self.read_trials(0, count * any(each.keyed.any() for each in layouts), layouts)
        return {key for layout, lot in lots for key in layouts[layout].keys(lot.outputs)}

    def _whole_path(self, stored: str | bytes | None) -> str:
        return str(self._folder / os.fsdecode(stored)) if stored else ""

    def last_trial(self) -> tuple[int, bytes]:
        """Its place, which is -1 if there is none, and its design."""
        rows = self._execute("SELECT place, x FROM trials ORDER BY place DESC LIMIT 1")
        return rows[0] if rows else (-1, b"")

    def designs_from(self, first: int) -> dict[int, bytes]:
        """By the trials' numbers."""
        return dict(self._execute("SELECT number, x FROM trials WHERE place >= ?", first))

    def first_place(self) -> int:
        return int(self._execute("SELECT coalesce(min(place), 0) FROM trials")[0][0])

    def read_snapshot(self, search: str) -> Snapshot | None:
        rows = self._execute(
            "SELECT origin, state FROM snapshot WHERE build = ? AND search = ?", _build(), search
        )
        for origin, state in rows:
            start = json.loads(origin)
            return Snapshot(search, start and tuple(start), state)
        return None

    @contextmanager
    def changing(self, patience: float | None = None) -> Iterator[None]:
        """One transaction, for all that follows. It takes in the migration of an older format."""
        with self.connection.transaction(patience=patience):
            if self._execute("PRAGMA user_version") == [(1,)]:
                self._format = 1
                context = self._head().context
                schema.migrate_from_1(self.connection, self._stretches)
                self.write_context(context)
            self._format = schema.FORMAT
            yield

    def renew(self) -> str:
        """For a change of stored trials. The new identity tells others that theirs are void."""
        identity = uuid.uuid4().hex
        self._execute("DELETE FROM snapshot")
        self._execute("UPDATE study SET id = ?", identity)
        return identity

    def write_context(self, context: Context) -> None:
        history = context.history
        self._execute(
            "UPDATE study SET model = ?, revision = ?", json.dumps(context.model), history.present
        )
        self._execute("DELETE FROM layouts")
        self.connection.execute_many(
            "REPLACE INTO layouts VALUES (?, ?, ?, ?, ?)",
            ((n, *map(json.dumps, astuple(each))) for n, each in enumerate(context.layouts)),
        )
        self.connection.execute_many(
            "REPLACE INTO revisions VALUES (?, ?, ?, ?)",
            (
                (number, json.dumps(each.sources), each.previous, each.same_as)
                for number, each in history.by_number.items()
            ),
        )

    def write_trials(self, first: int, layout: int, records: Records) -> None:
        rows = zip(
            range(first, first + len(records)),
            records.numbers.tolist(),
            _blobs(records.x),
            _blobs(records.outputs),
            records.durations.tolist(),
            repeat(layout),
            records.revisions.tolist(),
        )
        # Ctrl-C may fall between a commit and the note of it, and then these come again.
        self.connection.execute_many(
            "REPLACE INTO trials VALUES (?, ?, ?, ?, ?, 'finished', NULL, ?, ?, NULL, NULL)", rows
        )
        self.connection.execute_many(
            "UPDATE trials SET state = ?, reason = ?, folder = ?, job = ? WHERE place = ?",
            ((*self._stored(note), first + row) for row, note in records.notes.items()),
        )

    def _stored(self, note: TrialNote) -> tuple[object, ...]:
        state = "failed" if note.reason else "finished"
        return state, note.reason or None, self._stored_path(note.folder), note.job or None

    def _stored_path(self, folder: str) -> str | bytes | None:
        """A folder beside the study counts from there, so that the two can move together."""
        folder = folder.removeprefix(self._near)
        # A name need not be valid Unicode.
        return (folder if folder.isprintable() else os.fsencode(folder)) or None

    def forget_folders(self, places: Iterable[int]) -> None:
        self.connection.execute_many("UPDATE trials SET folder = NULL WHERE place = ?", zip(places))

    def remove_trials(self, places: Sequence[int]) -> None:
        """Those after them move up. `places` rise."""
        self.connection.execute_many("DELETE FROM trials WHERE place = ?", zip(places))
        # Through negative places, since SQLite may update rows in any order.
        stretches = zip(places, [*places[1:], 2**62], strict=True)
        self.connection.execute_many(
            "UPDATE trials SET place = ? - place WHERE place > ? AND place < ?",
            ((gone, after, before) for gone, (after, before) in enumerate(stretches)),
        )
        self._execute("UPDATE trials SET place = -1 - place WHERE place < 0")

    def write_pending(self, pending: Iterable[Pending], revision: int) -> None:
        self._execute("DELETE FROM pending")
        self.connection.execute_many(
            "INSERT INTO pending VALUES (?, ?, ?, ?, ?, ?, ?)",
            (
                (
                    each.number,
                    np.array(each.x, FLOAT).tobytes(),
                    each.by_hand,
                    each.layout,
                    revision if each.revision is None else each.revision,
                    self._stored_path(each.folder),
                    each.job or None,
                )
                for each in pending
            ),
        )

    def write_runs(self, runs: Sequence[RunEntry], first: int = 0) -> None:
        for place, run in list(enumerate(runs))[first:]:
            asked = map(json.dumps, (run.request, asdict(run.stop), run.sources))
            self._execute(
                "REPLACE INTO runs VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                *(place, run.kind, *asked, run.began, run.cumulative, run.first, run.trials),
                *(run.seconds, run.stop_reason, json.dumps(run.outcome)),
            )

    def write_snapshot(self, snapshot: Snapshot) -> str:
        """Returns a stamp by which this write can be told from any other."""
        stamp = uuid.uuid4().hex
        self._execute("DELETE FROM snapshot")
        self._execute(
            "INSERT INTO snapshot VALUES (?, ?, ?, ?, ?)",
            *(stamp, _build(), snapshot.search, json.dumps(snapshot.origin), snapshot.state),
        )
        return stamp


@contextmanager
def _as_damage() -> Iterator[None]:
    try:
        yield
    except (ValueError, TypeError, LookupError, AttributeError) as error:
        raise sqlite3.DatabaseError(str(error)) from error


def run_of(_: int, kind: str, request: str, stop: str, sources: str, *rest: Any) -> RunEntry:
    began, cumulative, first, trials, seconds, stop_reason, *outcome = rest
    asked = json.loads(request), Stop(**json.loads(stop)), json.loads(sources)
    run = RunEntry(kind, *asked, began, bool(cumulative), first, trials, seconds, stop_reason)
    run.outcome = json.loads(outcome[0]) if outcome else {}
    return run


def _blobs(rows: Floats) -> Iterator[bytearray]:
    packed = np.ascontiguousarray(rows, FLOAT)
    # sqlite3 binds a bytearray at once, and for bytes it first looks for an adapter.
    return map(bytearray, packed.view(f"V{packed.shape[1] * FLOAT.itemsize}").ravel().tolist())


@cache
def _build() -> int:
    """Any change to the core may change the meaning of a snapshot's bytes."""
    return zlib.crc32(Path(_core.__file__).read_bytes())
