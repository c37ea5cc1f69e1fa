"""The writer's lock by name: SQLite's own, on an empty file `NAME-lock` beside the study.

So it holds wherever the study's transactions do.
"""

import errno
import os
import sqlite3
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from evolvent.archive.storage.byte_locks import PENDING_BYTE, RESERVED_BYTE, listed_locks, try_lock
from evolvent.archive.storage.connection import is_busy

_NO_ACCESS = (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN)


@contextmanager
def lock_file(
    study: Path, wait: Callable[[bool], None], *, brief: bool, inode_locked: bool
) -> Iterator[None]:
    """`wait` is called while another writer is in the way, and told whether that is a run."""
    path, process = study.with_name(f"{study.name}-lock"), os.getpid()
    while True:
        with _pinned(path) as before, ExitStack() as holding:
            try:
                held, running = _try_own(path, holding, brief=brief)
            except sqlite3.OperationalError as error:
                now = _identity(path)
                if error.sqlite_errorcode & 0xFF not in _NO_ACCESS or before is now is None:
                    raise
                if before is None or before != now:
                    wait(False)  # another user's file has just come or gone
                    continue
                if not inode_locked:
                    if not _may_write(study):
                        raise
                    raise _in_the_way(study, path) from error
                holding.close()
                held, running = _try_foreign(path, before, holding)
            if before is None:
                _share_like(study, path)
            # The last holder removes the file, and a lock on that one would shut out no one.
            elif held and before == _identity(path):
                try:
                    yield
                finally:
                    with suppress(OSError):
                        if os.getpid() == process and before == _identity(path):
                            path.unlink()
                return
        if not held:
            wait(running)


def _try_own(path: Path, holding: ExitStack, *, brief: bool) -> tuple[bool, bool]:
    """Whether the lock is now held, and whether a run has it instead."""
    lock = holding.enter_context(closing(sqlite3.connect(path, timeout=0.05, isolation_level=None)))
    # A run's lock shuts out readers too, which is how it is told from a brief one.
    if not _granted(lock, "PRAGMA journal_mode = OFF", "PRAGMA schema_version"):
        return False, True
    # On a protected file SQLite begins without a word and with no lock. Only a write shows that.
    begin = "BEGIN IMMEDIATE" if brief else "BEGIN EXCLUSIVE"
    return _granted(lock, begin, "PRAGMA user_version = 0"), False


def _try_foreign(path: Path, inode: int, holding: ExitStack) -> tuple[bool, bool]:
    """The same for a file that this user may not write, and only under the inode's lock.

    That leaves the writers to be minded who know of this file alone.
    """
    try:
        descriptor = os.open(path, os.O_RDONLY)
    except FileNotFoundError:
        return False, False
    except PermissionError:
        starts = listed_locks(inode)
        return not starts, PENDING_BYTE in starts
    holding.callback(os.close, descriptor)
    return try_lock(descriptor, RESERVED_BYTE, 1, shared=True), False


def _share_like(study: Path, path: Path) -> None:
    """Whoever may write the study should be able to take a lock file that a kill leaves behind."""
    if sys.platform == "win32":
        return
    with suppress(OSError, NotImplementedError):
        status = study.stat()
        path.chmod(status.st_mode & 0o666 | 0o600, follow_symlinks=False)
        os.chown(path, -1, status.st_gid, follow_symlinks=False)


def _may_write(path: Path) -> bool:
    return os.access(path, os.W_OK, effective_ids=os.access in os.supports_effective_ids)


def _in_the_way(study: Path, path: Path) -> OSError:
    return OSError(
        errno.EACCES,
        f"cannot use {study}: {path.name} beside it is another user's, or read-only; "
        "if no run is writing to the study, have that file removed",
    )


def _granted(lock: sqlite3.Connection, *statements: str) -> bool:
    try:
        for statement in statements:
            lock.execute(statement).fetchall()
    except sqlite3.OperationalError as error:
        if not is_busy(error):
            raise
        return False
    return True


@contextmanager
def _pinned(path: Path) -> Iterator[int | None]:
    """The file's identity, which Linux would give to a new file once this one is gone.

    O_PATH keeps it taken. Closing any other kind of descriptor would drop this process's locks.
    """
    if not hasattr(os, "O_PATH"):
        yield _identity(path)
        return
    with ExitStack() as stack:
        identity = None
        with suppress(FileNotFoundError):
            pin = os.open(path, os.O_PATH)
            stack.callback(os.close, pin)
            identity = os.fstat(pin).st_ino
        yield identity


def _identity(path: Path) -> int | None:
    try:
        return path.stat().st_ino
    except FileNotFoundError:
        return None
