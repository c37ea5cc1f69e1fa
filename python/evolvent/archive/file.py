"""The SQLite file of a study. All of the project's SQL is here."""

import errno
import json
import os
import sqlite3
import time
import uuid
import zlib
from array import array
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import quote

import numpy as np
from numpy.typing import NDArray

from evolvent import _core
from evolvent.archive.description import Description
from evolvent.archive.records import Pending, RunEntry, Snapshot
from evolvent.model.evaluator import Batch
from evolvent.statement.stop import Stop

FORMAT = 1
APPLICATION_ID = int.from_bytes(b"EVOL")

_TABLES = (
    "study (id TEXT NOT NULL, model TEXT NOT NULL)",
    "trials (place INTEGER PRIMARY KEY, number INTEGER NOT NULL, x BLOB NOT NULL,"
    " outputs BLOB NOT NULL, duration REAL, state TEXT NOT NULL, reason TEXT)",
    "pending (number INTEGER PRIMARY KEY, x BLOB NOT NULL, by_hand INTEGER NOT NULL)",
    "runs (place INTEGER PRIMARY KEY, kind TEXT NOT NULL, request TEXT NOT NULL,"
    " stop TEXT NOT NULL, sources TEXT NOT NULL, began TEXT NOT NULL, cumulative INTEGER NOT NULL,"
    " first INTEGER NOT NULL, trials INTEGER NOT NULL, seconds REAL NOT NULL,"
    " stop_reason TEXT NOT NULL)",
    "snapshot (stamp TEXT NOT NULL, build INTEGER NOT NULL, search TEXT NOT NULL,"
    " origin TEXT NOT NULL, state BLOB NOT NULL)",
)
_FLOAT = np.dtype("<f8")

# Trials are read so many at a time, for the writer has to wait while a read lasts.
_CHUNK = 50_000
# So many rows stay in the processor's cache while they are turned into columns.
_HANDFUL = 500
# How long to wait for another connection's transaction, in seconds.
_PATIENCE = 120.0


@dataclass(frozen=True)
class Head:
    """All but the trials and the snapshot's state, as of one moment."""

    id: str
    model: Description
    trial_count: int
    pending: list[Pending]
    runs: list[RunEntry]
    snapshot_stamp: str


class StudyFile:
    """An open study. It uses a rollback journal, since a write-ahead log fails on network disks
    and would leave finished trials in a second file after a kill."""

    def __init__(self, path: Path, connection: sqlite3.Connection) -> None:
        self._path = path
        self._connection = connection

    def create_if_empty(self, model: Description) -> None:
        # A read comes first: it undoes a creation that was cut short, and refuses other files.
        self._execute("PRAGMA schema_version")
        if self._path.stat().st_size > 0:
            return
        with self.transaction():
            if not self._execute("SELECT 1 FROM sqlite_master"):
                self._execute(f"PRAGMA application_id = {APPLICATION_ID}")
                self._execute(f"PRAGMA user_version = {FORMAT}")
                for table in _TABLES:
                    self._execute(f"CREATE TABLE {table}")
                self._execute(
                    "INSERT INTO study VALUES (?, ?)", uuid.uuid4().hex, json.dumps(model)
                )

    def prepare_to_write(self) -> None:
        # SQLite opens a protected file without a word, and would refuse only a trial that is paid.
        self._execute("DELETE FROM pending WHERE 0")
        # A database browser may have turned on a write-ahead log, which stays with the file. That
        # cannot be undone while the browser has it open, and a commit is safe even so.
        with suppress(sqlite3.OperationalError):
            self._connection.execute("PRAGMA journal_mode = DELETE").fetchall()

    @contextmanager
    def transaction(self, kind: str = "IMMEDIATE") -> Iterator[None]:
        try:
            self._execute(f"BEGIN {kind}")
            yield
            self._execute("COMMIT")
        finally:
            self._connection.rollback()

    def read_head(self) -> Head:
        with self.transaction("DEFERRED"):
            self._check_format()
            try:
                return self._head()
            except (ValueError, TypeError) as error:
                raise sqlite3.DatabaseError(str(error)) from error

    def _check_format(self) -> None:
        if self._execute("PRAGMA application_id") != [(APPLICATION_ID,)]:
            raise _no_study(self._path)
        [(version,)] = self._execute("PRAGMA user_version")
        if version > FORMAT:
            raise ValueError(
                f"{self._path} has format {version}, and this version reads up to {FORMAT}; "
                "upgrade evolvent"
            )

    def _head(self) -> Head:
        [(identity, model)] = self._execute("SELECT id, model FROM study")
        [(count,)] = self._execute("SELECT coalesce(max(place) + 1, 0) FROM trials")
        pending = [
            Pending(number, tuple(np.frombuffer(x, _FLOAT).tolist()), bool(by_hand))
            for number, x, by_hand in self._execute("SELECT * FROM pending ORDER BY number")
        ]
        runs = [_run(*row) for row in self._execute("SELECT * FROM runs ORDER BY place")]
        [(stamp,)] = self._execute("SELECT coalesce(max(stamp), '') FROM snapshot")
        return Head(identity, json.loads(model), count, pending, runs, stamp)

    def read_trials(
        self, first: int, last: int, widths: tuple[int, int]
    ) -> Iterator[tuple[Sequence[int], Batch]]:
        """Numbers and trials, a chunk at a time. Stored trials never change, so chunks agree."""
        for start in range(first, last, _CHUNK):
            yield self._read_chunk(start, min(start + _CHUNK, last), widths)

    def _read_chunk(
        self, first: int, last: int, widths: tuple[int, int]
    ) -> tuple[Sequence[int], Batch]:
        cursor = self._cursor(
            "SELECT number, x, outputs, duration FROM trials"
            " WHERE place >= ? AND place < ? AND length(x) = ? AND length(outputs) = ?"
            " ORDER BY place",
            *(first, last),
            *(width * _FLOAT.itemsize for width in widths),
        )
        numbers, x_bytes, output_bytes = array("q"), bytearray(), bytearray()
        seconds: list[float | None] = []
        try:
            with closing(cursor):
                while rows := cursor.fetchmany(_HANDFUL):
                    named, points, answers, lasted = zip(*rows, strict=True)
                    numbers.extend(named)
                    x_bytes.extend(b"".join(points))
                    output_bytes.extend(b"".join(answers))
                    seconds.extend(lasted)
            x = np.frombuffer(x_bytes, _FLOAT).reshape(last - first, widths[0])
            outputs = np.frombuffer(output_bytes, _FLOAT).reshape(last - first, widths[1])
            durations = np.array(seconds, np.float64)
        except (ValueError, TypeError) as error:
            raise sqlite3.DatabaseError("some trials are missing or cut short") from error
        reasons = {} if np.isfinite(outputs).all() else self._read_reasons(first, last)
        return numbers, Batch(x, outputs, durations, reasons)

    def _read_reasons(self, first: int, last: int) -> dict[int, str]:
        query = (
            "SELECT place - ?1, reason FROM trials"
            " WHERE place >= ?1 AND place < ?2 AND typeof(reason) = 'text'"
        )
        return dict(self._execute(query, first, last))

    def follows(self, store: _core.Trials) -> bool:
        """Whether the file's last trial, if any, has the same place in that store."""
        last = self._execute("SELECT place, x FROM trials ORDER BY place DESC LIMIT 1")
        return all(
            place < len(store) and store.x(place, place + 1).astype(_FLOAT).tobytes() == x
            for place, x in last
        )

    def read_snapshot(self, search: str) -> Snapshot | None:
        rows = self._execute(
            "SELECT origin, state FROM snapshot WHERE build = ? AND search = ?", _build(), search
        )
        for origin, state in rows:
            start = json.loads(origin)
            return Snapshot(search, start and tuple(start), state)
        return None

    def clear(self, identity: str) -> None:
        """For a rewrite. The new identity tells others that what they have read is void."""
        for table in ("trials", "runs", "snapshot"):
            self._execute(f"DELETE FROM {table}")
        self._execute("UPDATE study SET id = ?", identity)

    def write_model(self, model: Description) -> None:
        self._execute("UPDATE study SET model = ?1 WHERE model != ?1", json.dumps(model))

    def write_trials(self, first: int, numbers: Sequence[int], batch: Batch) -> None:
        places = range(first, first + len(batch))
        rows = zip(
            places,
            numbers,
            _blobs(batch.x),
            _blobs(batch.outputs),
            batch.durations.tolist(),
            strict=True,
        )
        # Ctrl-C may fall between a commit and the note of it, and then these come again.
        self._connection.executemany(
            "REPLACE INTO trials VALUES (?, ?, ?, ?, ?, 'finished', NULL)", rows
        )
        self._connection.executemany(
            "UPDATE trials SET state = 'failed', reason = ? WHERE place = ?",
            ((reason, first + row) for row, reason in batch.reasons.items()),
        )

    def write_pending(self, pending: Iterable[Pending]) -> None:
        self._execute("DELETE FROM pending")
        rows = ((each.number, np.array(each.x, _FLOAT).tobytes(), each.by_hand) for each in pending)
        self._connection.executemany("INSERT INTO pending VALUES (?, ?, ?)", rows)

    def write_run(self, place: int, run: RunEntry) -> None:
        self._execute(
            "REPLACE INTO runs VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            *(
                place,
                run.kind,
                json.dumps(run.request),
                json.dumps(asdict(run.stop)),
                json.dumps(run.sources),
            ),
            *(run.began, run.cumulative, run.first, run.trials, run.seconds, run.stop_reason),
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

    def _execute(self, statement: str, *values: object) -> list[Any]:
        return self._cursor(statement, *values).fetchall()

    def _cursor(self, statement: str, *values: object) -> sqlite3.Cursor:
        """Waits for other connections in short spells, so that Ctrl-C gets through."""
        deadline = time.monotonic() + _PATIENCE
        while True:
            try:
                return self._connection.execute(statement, values)
            except sqlite3.OperationalError as error:
                if not is_busy(error) or time.monotonic() > deadline:
                    raise


@contextmanager
def opened(path: Path, *, create: bool = False) -> Iterator[StudyFile]:
    if path.is_dir():
        raise ValueError(f"{path} is a folder; a study is one file")
    if not path.exists() and not (create and path.parent.is_dir()):
        missing = f"folder {path.parent} to keep the study in" if create else f"study {path}"
        raise ValueError(f"there is no {missing}")
    if path.with_name(f"{path.name}-wal").exists() and path.exists():
        # Merely opening another program's database would move its log into it.
        with path.open("rb") as header:
            if header.read(72)[68:] != APPLICATION_ID.to_bytes(4):
                raise _no_study(path)
    with plain_errors(path):
        address = _address(path, "rwc" if create else "rw")
        connection = sqlite3.connect(address, uri=True, timeout=0.1, isolation_level=None)
    with closing(connection):
        file = StudyFile(path, connection)
        with plain_errors(path):
            # A commit is the removal of the journal, which only EXTRA makes sure of.
            file._execute("PRAGMA synchronous = EXTRA")
            # On macOS a plain fsync leaves the data in the drive's cache.
            file._execute("PRAGMA fullfsync = ON")
            file._execute("PRAGMA trusted_schema = OFF")
        yield file


def _address(path: PurePath, mode: str) -> str:
    """`as_uri` would make a host of the server in a Windows share, and SQLite refuses hosts."""
    return f"file:{quote(os.fsencode(path), safe='')}?mode={mode}"


def is_busy(error: sqlite3.OperationalError) -> bool:
    return error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY


@contextmanager
def plain_errors(path: Path) -> Iterator[None]:
    """Puts SQLite's errors into words: ValueError if the file is at fault, OSError if the disk."""
    try:
        yield
    except sqlite3.DatabaseError as error:
        exact = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT)
        code = exact if exact in _DISK_FAULTS else exact & 0xFF
        if code == sqlite3.SQLITE_NOTADB:
            raise _no_study(path) from None
        if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_ERROR):
            raise damaged(path, error) from error
        number, cause = _DISK_FAULTS.get(code, (errno.EIO, f"{error}, perhaps from a full disk"))
        words = f"cannot use {path}: {cause}. What it holds is safe; mend that, and run again"
        raise OSError(number, words) from error


_NO_LOCKS = "its disk has no working file locks, as some network disks do not"
_DISK_FAULTS = {
    sqlite3.SQLITE_FULL: (errno.ENOSPC, "the disk is full"),
    sqlite3.SQLITE_READONLY: (errno.EACCES, "it or its folder is read-only, or it has been moved"),
    sqlite3.SQLITE_CANTOPEN: (errno.EACCES, "no file can be opened or made in its folder"),
    # NFS without its lock service gives ENOLCK, which SQLite takes for a lock that is held.
    sqlite3.SQLITE_BUSY: (errno.EBUSY, f"another program keeps it locked, or {_NO_LOCKS}"),
    sqlite3.SQLITE_IOERR_LOCK: (errno.ENOLCK, _NO_LOCKS),
    sqlite3.SQLITE_IOERR_RDLOCK: (errno.ENOLCK, _NO_LOCKS),
}


def is_study(path: Path) -> bool:
    if not path.is_file():
        return False
    try:
        with opened(path.resolve()) as file, plain_errors(path):
            return file._execute("PRAGMA application_id") == [(APPLICATION_ID,)]
    except (OSError, ValueError):
        return False


def damaged(path: Path, cause: object) -> ValueError:
    return ValueError(f"{path} is damaged ({cause}); use a backup, or another file")


def _no_study(path: Path) -> ValueError:
    return ValueError(f"{path} is not a study; it is left as it is, so name another file")


def _run(
    _: int,
    kind: str,
    request: str,
    stop: str,
    sources: str,
    began: str,
    cumulative: int,
    *counts: Any,
) -> RunEntry:
    parsed = json.loads(request), Stop(**json.loads(stop)), json.loads(sources)
    return RunEntry(kind, *parsed, began, bool(cumulative), *counts)


def _blobs(rows: NDArray[np.float64]) -> Iterator[bytearray]:
    packed = np.ascontiguousarray(rows, _FLOAT)
    # sqlite3 binds a bytearray at once, and for bytes it first looks for an adapter.
    return map(bytearray, packed.view(f"V{packed.shape[1] * _FLOAT.itemsize}").ravel().tolist())


@cache
def _build() -> int:
    """Any change to the core may change the meaning of a snapshot's bytes."""
    return zlib.crc32(Path(_core.__file__).read_bytes())
