"""Lets one writer at a time at a study file.

The lock is SQLite's own, on an empty file beside the study. So it holds wherever the study's
transactions do, binds threads as well as processes, and ends with its process, however that ends.
"""

import os
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from evolvent.archive.connection import is_busy

# How long a writer waits its turn behind brief ones, such as many jobs that tell at once.
PATIENCE = 60.0


class Turns:
    """The same rule among the threads that share one study."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._running = False

    @contextmanager
    def taken(self, *, brief: bool) -> Iterator[None]:
        while not self._lock.acquire(timeout=0.05):
            if self._running:
                raise RuntimeError(
                    "this study is being solved already; wait until that call returns"
                )
        try:
            self._running = not brief
            yield
        finally:
            self._running = False
            self._lock.release()


@contextmanager
def write_lock(study: Path, *, brief: bool) -> Iterator[None]:
    """Waits for a brief writer, and refuses at once to wait for a run."""
    path = study.with_name(f"{study.name}-lock")
    deadline = time.monotonic() + PATIENCE
    while True:
        with (
            _pinned(path) as before,
            closing(sqlite3.connect(path, timeout=0.05, isolation_level=None)) as lock,
        ):
            # A run's lock shuts out readers too, which is how it is told from a brief one.
            running = not _granted(lock, "PRAGMA journal_mode = OFF", "PRAGMA schema_version")
            held = not running and _granted(lock, "BEGIN IMMEDIATE" if brief else "BEGIN EXCLUSIVE")
            # The last holder removes the file, and a lock on that one would shut out no one.
            if held and before is not None and before == _identity(path):
                try:
                    yield
                finally:
                    with suppress(OSError):
                        path.unlink()
                return
        if running or time.monotonic() > deadline:
            raise ValueError(
                f"{study} is in use: another run is writing to it; wait until that ends, "
                "or use another file"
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
