"""Opens a study's SQLite file, waits for others who use it, and puts its errors into words."""

import errno
import os
import shlex
import sqlite3
import time
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import quote

APPLICATION_ID = int.from_bytes(b"EVOL")

# How long to wait for another connection's transaction, and how long without a word, in seconds.
_PATIENCE = 120.0
_SILENCE = 5.0

HELD = "another program keeps it locked, as an unfinished SQL query does"


class Connection:
    """It uses a rollback journal, since a write-ahead log fails on network disks and would leave
    finished trials in a second file after a kill."""

    def __init__(self, path: Path, connection: sqlite3.Connection) -> None:
        self.path = path
        self._connection = connection
        self._patience = _PATIENCE

    def execute(self, statement: str, *values: object) -> list[Any]:
        return self.cursor(statement, *values).fetchall()

    def execute_many(self, statement: str, rows: Iterable[Sequence[object]]) -> None:
        self._connection.executemany(statement, rows)

    def cursor(self, statement: str, *values: object) -> sqlite3.Cursor:
        """Waits for other connections in short spells, so that Ctrl-C gets through."""
        began, said = time.monotonic(), False
        while True:
            try:
                return self._connection.execute(statement, values)
            except sqlite3.OperationalError as error:
                waited = time.monotonic() - began
                if not is_busy(error) or waited > self._patience:
                    raise
            if waited > _SILENCE and not said:
                said = True
                warnings.warn(f"waiting for {self.path}: {HELD}", stacklevel=2)

    @contextmanager
    def transaction(self, kind: str = "IMMEDIATE", patience: float | None = None) -> Iterator[None]:
        try:
            self._patience = _PATIENCE if patience is None else patience
            self.execute(f"BEGIN {kind}")
            yield
            self.execute("COMMIT")
        finally:
            self._patience = _PATIENCE
            self._connection.rollback()

    def copy_to(self, other: "Connection") -> None:
        """It works on a file that has been removed since it was opened, too."""
        self._connection.backup(other._connection)

    def prepare_to_write(self) -> None:
        # SQLite opens a protected file without a word, and would refuse only a trial that is paid.
        try:
            self._connection.execute("BEGIN")
            self._connection.execute("DELETE FROM pending WHERE 0")
        except sqlite3.OperationalError as error:
            if not is_busy(error):
                raise
        finally:
            self._connection.rollback()
        # A database browser may have turned on a write-ahead log, which stays with the file. That
        # cannot be undone while the browser has it open, and a commit is safe even so.
        with suppress(sqlite3.OperationalError):
            self._connection.execute("PRAGMA journal_mode = DELETE").fetchall()


@contextmanager
def opened(path: Path, *, create: bool = False) -> Iterator[Connection]:
    if path.is_dir():
        raise ValueError(f"{path} is a folder; a study is one file")
    if not path.exists() and not (create and path.parent.is_dir()):
        missing = f"folder {path.parent} to keep the study in" if create else f"study {path}"
        raise ValueError(f"there is no {missing}")
    if path.with_name(f"{path.name}-wal").exists() and path.exists():
        # Merely opening another program's database would move its log into it.
        with path.open("rb") as header:
            if header.read(72)[68:] != APPLICATION_ID.to_bytes(4):
                raise no_study(path)
    with plain_errors(path):
        address = _address(path, "rwc" if create else "rw")
        connection = sqlite3.connect(address, uri=True, timeout=0.1, isolation_level=None)
    with closing(connection):
        file = Connection(path, connection)
        with plain_errors(path):
            # A commit is the removal of the journal, which only EXTRA makes sure of.
            file.execute("PRAGMA synchronous = EXTRA")
            # On macOS a plain fsync leaves the data in the drive's cache.
            file.execute("PRAGMA fullfsync = ON")
            file.execute("PRAGMA trusted_schema = OFF")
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
            raise no_study(path) from None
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
    sqlite3.SQLITE_BUSY: (errno.EBUSY, f"{HELD}, or {_NO_LOCKS}"),
    sqlite3.SQLITE_IOERR_LOCK: (errno.ENOLCK, _NO_LOCKS),
    sqlite3.SQLITE_IOERR_RDLOCK: (errno.ENOLCK, _NO_LOCKS),
}


def is_study(path: Path) -> bool:
    if not path.is_file():
        return False
    try:
        with opened(path.resolve()) as file, plain_errors(path):
            return file.execute("PRAGMA application_id") == [(APPLICATION_ID,)]
    except (OSError, ValueError):
        return False


def damaged(path: Path, cause: object) -> ValueError:
    return ValueError(
        f"{path} is damaged ({cause}); use a backup, or save what can be saved with "
        f"`evolvent recover {shlex.quote(str(path))}`"
    )


def no_study(path: Path) -> ValueError:
    return ValueError(f"{path} is not a study; it is left as it is, so name another file")
